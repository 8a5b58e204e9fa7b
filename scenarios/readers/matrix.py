"""A measured interference matrix."""

from dataclasses import dataclass

from planners.base.arrays import Floats
from planners.base.errors import InputError, choices, located
from scenarios.readers.roster import Roster, cell_names
from scenarios.readers.tables import Table, Vocabulary, column_notes, read_table, units
from scenarios.schema.sources import TableFile

_VOCABULARY = Vocabulary.of("matrix", {"weight": units.WEIGHT, "ci_db": units.DECIBELS})


@dataclass(frozen=True)
class Matrix:
    source: list[str]
    target: list[str]
    weight: Floats
    places: list[str]
    notes: list[str]


def read_matrix(spec: TableFile, threshold_db: float, roster: Roster | None = None) -> Matrix:
    """A C/I at the threshold is a weight of 1. Cells that the roster lacks are left out."""
    with located(spec.file):
        table = read_table(spec.file, _VOCABULARY, spec)
        source, target = (
            cell_names(table, end, roster) or table.names(table.require(end))
            for end in ("source", "target")
        )
        column, weights = table.find("ci_db"), table.find("weight")
        if column is not None and (weights is None or weights in table.guessed):
            ci_db = table.complete(column, table.amounts(column, "ci_db", -200, 200))
            weight = 10 ** ((threshold_db - ci_db) / 10)
        else:
            column = table.require("weight")
            weight = table.complete(
                column, table.numbers(column, 0, 1e9 if column in table.guessed else 1e6)
            )
        first: dict[tuple[str, str], int] = {}
        for row, arc in enumerate(zip(source, target, strict=True)):
            if weight[first.setdefault(arc, row)] != weight[row]:
                raise InputError(
                    f"{table.place(row)}: {arc[0]} to {arc[1]} has another value on "
                    f"{table.place(first[arc])}; keep one"
                )
        rows = [row for (u, v), row in first.items() if u != v]
        if len(rows) < len(table):
            table.notes.append(
                f"{len(table) - len(rows)} repeated or self-paired rows were left out."
            )
        if roster is not None:
            rows = _among_listed(table, rows, source, target, set(roster.ids))
        return Matrix(
            [source[row] for row in rows],
            [target[row] for row in rows],
            weight[rows],
            [table.place(row) for row in rows],
            [f"{spec.file.name}: {note}" for note in [*table.notes, *column_notes(table)]],
        )


def _among_listed(
    table: Table, rows: list[int], source: list[str], target: list[str], ids: set[str]
) -> list[int]:
    """The rows between listed cells. One that is merely spelt otherwise is refused."""

    def spelling(name: str) -> str:
        return "".join(name.casefold().split()).lstrip("0")

    strangers = {
        name: row for row in rows[::-1] for name in (target[row], source[row]) if name not in ids
    }
    if not strangers:
        return rows
    kept = [row for row in rows if source[row] in ids and target[row] in ids]
    listed = set(map(spelling, ids))
    misspelt = [name for name in strangers if spelling(name) in listed]
    name = min(misspelt or strangers, key=strangers.__getitem__)
    if misspelt or not kept:
        raise InputError(
            f"{table.place(strangers[name])}: no cell has the id {name!r}; "
            f"{choices(name, sorted(ids), 8)}"
        )
    table.notes.append(
        f"Rows with a cell that is not among the sites were left out: {len(rows) - len(kept):,} of "
        f"{len(rows):,}, for {len(strangers):,} such cells, first {name!r} on "
        f"{table.place(strangers[name])}."
    )
    return kept
