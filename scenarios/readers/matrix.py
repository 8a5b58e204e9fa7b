"""Measured pairs of cells: interference, handovers or overlap."""

from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Floats
from planners.base.errors import InputError, choices, located
from planners.base.numbers import counted
from scenarios.notes import Note, is_large_share, prefixed
from scenarios.readers.key_titles import pair_columns
from scenarios.readers.roster import Roster, cell_names, few_left_out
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
        table = read_table(spec.file, _VOCABULARY.under("interference.matrix"), spec).optional()
        source, target = _ends(table, roster)
        column, weights = table.find("ci_db"), table.find("weight")
        if column is not None and (weights is None or weights in table.guessed):
            ci_db = table.amounts(column, "ci_db", -200, 200)
            weight = 10 ** ((threshold_db - ci_db) / 10)
        else:
            column = table.require("weight")
            weight = table.numbers(column, 0, 1e9 if column in table.guessed else 1e6)
        first: dict[tuple[str, str], int] = {}
        whole = _whole_rows(table, source, target, weight)
        for row in whole:
            arc = source[row], target[row]
            if weight[first.setdefault(arc, row)] != weight[row]:
                raise InputError(
                    f"{table.place(row)}: {arc[0]} to {arc[1]} has another value on "
                    f"{table.place(first[arc])}; keep one"
                )
        rows = [row for (u, v), row in first.items() if u != v]
        if len(rows) < len(whole):
            table.notes.append(
                f"{counted(len(whole) - len(rows), 'repeated or self-paired row')} "
                "had to be left out."
            )
        return _matrix(spec, table, rows, source, target, weight, roster)


def read_relations(spec: TableFile, roster: Roster | None, weighted: bool) -> Matrix:
    """Pairs that hand over, or with `weighted`, that overlap. A pair may be on several rows."""
    if not weighted:
        spec = spec.model_copy(update={"columns": {"weight": "", "ci_db": ""} | spec.columns})
    with located(spec.file):
        setting = "codes.overlap" if weighted else "codes.neighbours"
        table = read_table(spec.file, _VOCABULARY.under(setting), spec).optional()
        source, target = _ends(table, roster)
        weight = _overlaps(table) if weighted else np.ones(len(table))
        whole = _whole_rows(table, source, target, weight)
        rows = [row for row in whole if source[row] != target[row]]
        if not rows:
            raise InputError("no row pairs two different cells")
        if len(rows) < len(whole):
            table.note(f"{counted(len(whole) - len(rows), 'self-paired row')} had to be left out.")
        repeats = len(rows) - len({(source[row], target[row]) for row in rows})
        if weighted and repeats:
            table.note(
                f"{counted(repeats, 'row repeats', 'rows repeat')} a pair of cells, so the weights "
                "of each pair were added up."
            )
        return _matrix(spec, table, rows, source, target, weight, roster)


def _overlaps(table: Table) -> Floats:
    if table.find("weight") is None and (column := table.find("ci_db")) is not None:
        table.note(
            "There is no column of weights, so each weight is the power ratio I/C from "
            f"{table.header[column]!r}, however few samples it is based on. To use another column, "
            f"say {table.vocabulary.advice('weight')}."
        )
        return 10 ** (-table.amounts(column, "ci_db", -100, 200) / 10)
    return table.numbers(table.require("weight"), 0, 1e30)


def _whole_rows(table: Table, source: list[str], target: list[str], weight: Floats) -> list[int]:
    named = [bool(u and v) for u, v in zip(source, target, strict=True)]
    few_left_out(table, named, "has an empty cell name")
    valued = few_left_out(table, (~np.isnan(weight)).tolist(), "has a value that is empty or bad")
    return [row for row in range(len(table)) if named[row] and valued[row]]


def _ends(table: Table, roster: Roster | None) -> tuple[list[str], list[str]]:
    source, target = (
        cell_names(table, end, roster, columns=columns, complete=False)
        or table.names(table.require(end))
        for end, columns in zip(("source", "target"), pair_columns(table), strict=True)
    )
    return source, target


def _matrix(
    spec: TableFile,
    table: Table,
    rows: list[int],
    source: list[str],
    target: list[str],
    weight: Floats,
    roster: Roster | None,
) -> Matrix:
    if roster is not None:
        rows = _among_listed(table, rows, source, target, set(roster.ids))
    table.used(len(rows))
    return Matrix(
        [source[row] for row in rows],
        [target[row] for row in rows],
        weight[rows],
        [table.place(row) for row in rows],
        prefixed(spec.file.name, [*table.notes, *column_notes(table)]),
    )


def _among_listed(
    table: Table, rows: list[int], source: list[str], target: list[str], ids: set[str]
) -> list[int]:
    """The rows between listed cells."""
    strangers = {
        name: row for row in rows[::-1] for name in (target[row], source[row]) if name not in ids
    }
    if not strangers:
        return rows
    kept = [row for row in rows if source[row] in ids and target[row] in ids]
    name = min(strangers, key=strangers.__getitem__)
    if not kept:
        raise InputError(
            f"{table.place(strangers[name])}: no cell has the id {name!r}; "
            f"{choices(name, sorted(ids), 8)}"
        )
    table.notes.append(
        Note(
            f"{len(rows) - len(kept):,} of {len(rows):,} rows had to be left out, because of "
            f"{counted(len(strangers), 'cell that is', 'cells that are')} not in the site list. "
            f"The first is {name!r} on {table.place(strangers[name])}.",
            urgent=is_large_share(len(rows) - len(kept), len(rows)),
        )
    )
    return kept
