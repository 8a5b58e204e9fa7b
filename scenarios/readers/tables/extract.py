"""Finding the table in a grid: its header, and the rows that are data."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from planners.base.errors import InputError, choices
from planners.base.limits import within
from planners.base.numbers import counted
from scenarios.readers.tables.account import Account
from scenarios.readers.tables.grid import MOST_COLUMNS, Grid
from scenarios.readers.tables.names import Vocabulary, columns_called, plain
from scenarios.readers.tables.numerals import reading, tidy
from scenarios.readers.tables.table import Table
from scenarios.schema.sources import TableOptions

_TITLE_ROWS = 60
_MARKED_AS_TEXT = re.compile(r"^'(?=[=+\-@])|^=\"(.*)\"$")
_UNIT = re.compile(r"(?i)[(\[][^\d]{1,12}[)\]]|°|deg|degrees|m|ft|dbm|dbw|db|w|mhz|erl|h|min|s|-")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt|razem|totale|somme):?")
_INVISIBLE = "\u200b\u200e\u200f\u2060"


def table_in(grid: Grid, vocabulary: Vocabulary, options: TableOptions) -> Table:
    within(max(map(len, grid.rows), default=0), MOST_COLUMNS, "columns")
    cleaned = (
        (n, [_clean(text) for text in row]) for n, row in zip(grid.numbers, grid.rows, strict=True)
    )
    numbered = [(number, row) for number, row in cleaned if any(row)]
    rows = [row for _, row in numbered]
    if not rows:
        raise InputError("it holds no rows")
    at = _header_position(rows, vocabulary) if options.header else -1
    header = rows[at] if at >= 0 else [str(i + 1) for i in range(max(map(len, rows)))]
    header = [header[0].lstrip("# "), *header[1:]]
    if 0 <= at < len(rows) - 1 and _is_units(rows[at + 1], header):
        units = numbered.pop(at + 1)[1] + [""] * len(header)
        header = [
            f"{title} ({unit.strip('[]()')})" if unit else title
            for title, unit in zip(header, units, strict=False)
        ]
    body = replace(grid, rows=[], numbers=[])
    for number, row in _data_rows(numbered, at, header, grid):
        body.numbers.append(number)
        body.rows.append(row)
    if not body.rows:
        raise InputError("it has a header but no rows of data")
    table = Table(header, body, vocabulary, options.decimal, account=Account(len(body.rows)))
    for name, wanted in options.where.items():
        table = _filtered(table, name, wanted if isinstance(wanted, list) else [wanted])
    return table


def _clean(text: str) -> str:
    text = text.strip() if text.isascii() else text.strip(_INVISIBLE).replace("\u00a0", " ").strip()
    return _MARKED_AS_TEXT.sub(r"\1", text) if text[:1] in "'=" else text


def _header_position(rows: list[list[str]], vocabulary: Vocabulary) -> int:
    """The row that names most fields: near the top, or else wherever a sort has left it."""
    wordy = (i for i, row in enumerate(rows) if not any(t[:1].isdigit() for t in row))
    scores = {i: vocabulary.recognised(rows[i]) for i in range(min(len(rows), _TITLE_ROWS))}
    if max(scores.values()) < 2:
        scores |= {
            i: vocabulary.recognised(rows[i]) for i, _ in zip(wordy, range(1000), strict=False)
        }
    at = max(scores, key=lambda i: (scores[i], sum(map(bool, rows[i])) * bool(scores[i])))
    if scores[at]:
        return at
    width = max(sum(map(bool, row)) for row in rows[:_TITLE_ROWS])
    at = next(i for i, row in enumerate(rows) if 2 * sum(map(bool, row)) > width)
    if sum(_is_number(text) for text in rows[at]) >= min(2, width):
        advice = "it seems to have no header row; add one"
        if (setting := vocabulary.setting) is not None:
            option = f"--set {setting}.header=false" if setting else "--no-header (header = false)"
            example = vocabulary.advice(next(iter(vocabulary.names)), "2")
            advice += f", or use {option} and name the columns by number, as in {example}"
        raise InputError(advice)
    return at


def _data_rows(
    numbered: list[tuple[int, list[str]]], at: int, header: list[str], grid: Grid
) -> Iterator[tuple[int, list[str]]]:
    """Leave out titles, comments, footers and repeats of the header, and say so."""
    width, titles, skipped = len(header), [plain(title) for title in header], []
    last = max(
        (i for i, (_, row) in enumerate(numbered) if sum(map(bool, row)) > 1), default=len(numbered)
    )
    for i, (number, row) in enumerate(numbered):
        filled = len(row) - row.count("")
        if i == at:
            continue
        title = i < at and not (2 * filled > width and any(map(_is_number, row)) and filled > 1)
        comment = row[0].startswith("#") and (len(row) != width or filled == 1)
        repeat = (
            at >= 0
            and row[0][:1].casefold() == header[0][:1].casefold()
            and plain(row[0]) == titles[0]
        )
        footer = width > 1 and (
            i > last or (i == last and _TOTAL.fullmatch(next(filter(None, row))))
        )
        if title or comment or footer or (repeat and list(map(plain, row)) == titles):
            skipped.append(number)
        elif any(row[width:]):
            hint = " Is a comma used as the decimal mark too?" if grid.separator == "," else ""
            raise InputError(
                f"{grid.unit} {number} has {len(row)} values for {width} columns.{hint}"
            )
        elif repeat and sorted(map(plain, row)) == sorted(titles):
            raise InputError(
                f"{grid.unit} {number} repeats the header with its columns in another order"
            )
        else:
            yield number, row[:width] + [""] * (width - len(row))
    if skipped:
        listed = ", ".join(map(str, skipped[:8]))
        if len(skipped) > 8:
            listed += ", ..."
        grid.notes.append(
            f"{counted(len(skipped), 'row was', 'rows were')} left out as a title, comment, "
            f"total or repeated header ({grid.unit} {listed})."
        )


def _is_units(row: list[str], header: list[str]) -> bool:
    return len(row) <= len(header) and all(_UNIT.fullmatch(text) for text in row if text)


def _is_number(text: str) -> bool:
    return any(reading(tidy(text), mark) is not None for mark in ".,")


def _filtered(table: Table, name: str, wanted: Sequence[object]) -> Table:
    columns = columns_called(name, table.header)
    if not columns:
        raise InputError(f"where: there is no column {name!r}; {choices(name, table.header)}")

    def form(text: str) -> str:
        return re.sub(r"(?<=\d)[.,]0+$", "", text.strip().casefold())

    texts, forms = table.texts(columns[0]), {form(str(value)) for value in wanted}
    kept = table.where([form(text) in forms for text in texts])
    if not len(kept):
        found = str(wanted[0]) if wanted else ""
        raise InputError(
            f"where: no remaining row has {name} = {found!r}; {choices(found, sorted(set(texts)))}"
        )
    return kept
