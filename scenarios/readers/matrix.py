"""A measured interference matrix."""

from dataclasses import dataclass

from planners.base.arrays import Floats
from planners.base.errors import InputError, located
from scenarios.readers.tables import Vocabulary, read_table, units
from scenarios.schema.sources import TableFile

_VOCABULARY = Vocabulary(
    {
        "source": "source interferer interferingcell sourcecell aggressor from src",
        "target": "target victim victimcell targetcell servingcell server to dst",
        "weight": "weight interference",
        "ci_db": "cidb ci cir cirdb coveri sir sirdb",
    },
    {"weight": units.WEIGHT, "ci_db": units.DECIBELS},
)


@dataclass(frozen=True)
class Matrix:
    source: list[str]
    target: list[str]
    weight: Floats
    places: list[str]
    notes: list[str]


def read_matrix(spec: TableFile, threshold_db: float) -> Matrix:
    """A C/I at the threshold is a weight of 1."""
    with located(spec.file):
        table = read_table(spec.file, _VOCABULARY, spec)
        source, target = (table.names(table.require(end)) for end in ("source", "target"))
        if (column := table.find("ci_db")) is not None and table.find("weight") is None:
            ci_db = table.complete(column, table.amounts(column, "ci_db", -200, 200))
            weight = 10 ** ((threshold_db - ci_db) / 10)
        else:
            column = table.require("weight")
            weight = table.complete(column, table.numbers(column, 0, 1e6))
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
        return Matrix(
            [source[row] for row in rows],
            [target[row] for row in rows],
            weight[rows],
            [table.place(row) for row in rows],
            [f"{spec.file.name}: {note}" for note in table.notes],
        )
