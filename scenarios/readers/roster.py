"""Joining another table to a site list, by whichever columns name the same cells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from scenarios.readers.tables import Table
from scenarios.readers.tables.evidence import numbers_in


@dataclass(frozen=True)
class Roster:
    ids: Sequence[str]
    aliases: Sequence[Mapping[str, str]] = ()
    """For each other column of the list that tells its cells apart, the id of each name."""


def cell_names(
    table: Table, field: str, roster: Roster | None, any_column: bool = False
) -> list[str] | None:
    """Each row's cell, by the list's id where it has one; None if no column holds the field.

    With `any_column`, a column of text serves whatever its title, if no other names a cell.
    """
    usual = table.find(field)
    if roster is None:
        return None if usual is None else table.names(usual)
    columns = [i for i in dict.fromkeys([usual, *table.candidates(field)]) if i is not None]
    namings = [{name: name for name in roster.ids}, *roster.aliases]

    def matches(columns: list[int]) -> dict[tuple[int, int], int]:
        names = {i: set(table.peek(i)) for i in columns}
        return {
            (i, n): count
            for n, naming in enumerate(namings)
            for i in columns
            if "" not in names[i] and (count := len(names[i] & naming.keys()))
        }

    counts = matches(columns)
    if not counts and any_column and field not in table.vocabulary.chosen:
        counts = matches([i for i in range(len(table.header)) if not numbers_in(table.peek(i))])
    if not counts:
        return None if usual is None else table.names(usual)
    column, naming = max(counts, key=counts.__getitem__)
    if column != usual or naming:
        table.notes.append(
            f"The column {table.header[column]!r} was read as {field}, since it matches "
            f"{'other names in ' * bool(naming)}the site list."
        )
    return [namings[naming].get(name, name) for name in table.names(column)]
