"""Saying how a table's columns were taken, and which were not read."""

from collections.abc import Iterator

from planners.base.errors import InputError
from scenarios.readers.tables.table import Table

_MOST_NAMED = 100


def column_notes(table: Table) -> Iterator[str]:
    """For when the reader has taken all that it wants."""
    guessed = {
        column: name
        for column, name in table.guessed.items()
        if column in table.claimed and table.header[column].casefold() != name
    }
    if guessed:
        listed = ", ".join(f"{table.header[i]!r} as {guessed[i]}" for i in sorted(guessed))
        yield f"Some columns were recognised by the words in their titles: {listed}."
    if not (columns := unread(table)):
        return
    titles = [
        repr(table.header[i][:80]) if table.header[i] else f"column {i + 1} (no title)"
        for i in columns[:_MOST_NAMED]
    ]
    rest = f" and {len(columns) - len(titles):,} more" if len(columns) > len(titles) else ""
    yield f"These columns were not read: {', '.join(titles)}{rest}."
    for name, term in table.vocabulary.titles.terms.items():
        if term.holds != "numbers" or not is_open(table, name):
            continue
        for i in [i for i in columns if term.mentioned_in(table.header[i])][:2]:
            yield suggestion(table, i, name)


def refuse_guess(table: Table, field: str, purpose: str) -> None:
    """Ask about an unread column that looks like a field on which the job rests. Call it when the
    reader has taken all that it wants. `purpose` is the job, as in "planning PCIs"."""
    term = table.vocabulary.titles.terms[field]
    for column in unread(table) if is_open(table, field) else []:
        title = table.header[column]
        if term.mentioned_in(title) and not term.denied_by(title):
            raise InputError(
                f"the column {title!r} was not read, but it may hold {field}, on which {purpose} "
                f"depends. {suggestion(table, column, field)} If the file has no such column, "
                f"leave the name empty, as in {table.vocabulary.advice(field, '')}"
            )


def unread(table: Table) -> list[int]:
    """The columns that were not read, apart from empty ones."""
    columns = range(len(table.header))
    return [i for i in columns if i not in table.claimed and any(table.peek(i))]


def is_open(table: Table, field: str) -> bool:
    """Whether nothing was read for a field, and not by the user's wish."""
    return field not in table.vocabulary.chosen and table.claimed.isdisjoint(
        table.candidates(field)
    )


def suggestion(table: Table, column: int, field: str) -> str:
    title = table.header[column]
    advice = table.vocabulary.advice(field, title)
    if table.vocabulary.elsewhere(field):
        advice += " (the scenario key layout.columns)"
    return f"If {title!r} holds {field}, use {advice}."
