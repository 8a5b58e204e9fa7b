"""Who hears whom, from a table of pairs, a matrix or a walk survey."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from planners.base.arrays import Floats
from planners.base.errors import InputError, choices, located
from scenarios.readers.tables import Table, Vocabulary, column_notes, read_table
from scenarios.schema.sources import TableFile
from scenarios.schema.wifi import Foreign

_VOCABULARY = Vocabulary.of("hearing").under("wifi.hearing")
Shares = dict[tuple[str, str], float]
"""By source and target: the part of the target's air that the source takes while it sends."""


@dataclass(frozen=True)
class HearingTable:
    shares: Shares
    notes: list[str]
    foreign: list[Foreign] = field(default_factory=list)
    """The networks that scans found."""

    @cached_property
    def sources(self) -> set[str]:
        return {source for source, _ in self.shares}


def read_hearing(
    spec: TableFile, ids: Sequence[str], foreign: Sequence[str], heard_dbm: float
) -> HearingTable:
    """The form is told from the titles. `foreign` are further names that a source may have."""
    with located(spec.file):
        table, known = read_table(spec.file, _VOCABULARY, spec), {*ids, *foreign}
        columns = [i for i, title in enumerate(table.header) if title in known]
        if table.find("source") is not None or not columns:
            shares = _pairs(table, ids, known, heard_dbm)
        elif columns[0] > 0 and known.intersection(table.peek(0)):
            shares = _matrix(table, known, heard_dbm)
        else:
            shares = _survey(table, columns, set(ids), heard_dbm)
        notes = [f"{spec.file.name}: {note}" for note in [*table.notes, *column_notes(table)]]
    own = set(ids)
    return HearingTable({(u, v): x for (u, v), x in shares.items() if u != v and v in own}, notes)


def _unknown(place: str, name: str, known: Sequence[str]) -> InputError:
    return InputError(
        f"{place}: no access point, and no entry of wifi.foreign, is called {name!r}; "
        + choices(name, known, 8)
    )


def _pairs(table: Table, ids: Sequence[str], known: set[str], heard_dbm: float) -> Shares:
    source, target = (table.names(table.require(end)) for end in ("source", "target"))
    if (column := table.find("share")) is not None:
        values = table.complete(column, table.numbers(column, 0, 1))
    else:
        column = table.require("rssi_dbm")
        values = (table.complete(column, table.numbers(column, -150, 0)) >= heard_dbm).astype(float)
    shares: Shares = {}
    for row, pair in enumerate(zip(source, target, strict=True)):
        for name in set(pair) - known:
            raise _unknown(table.place(row), name, ids)
        shares[pair] = max(shares.get(pair, 0), float(values[row]))
    if repeats := len(table) - len(shares):
        table.note(f"Of pairs that repeat, the strongest reading holds: {repeats:,}.")
    if not any(pair[::-1] in shares for pair in shares):
        table.note(
            "No pair is listed both ways, so each target hears a source that cannot hear it."
        )
    return shares


def _matrix(table: Table, known: set[str], heard_dbm: float) -> Shares:
    """A row is a source. An empty entry whose mirror image is filled takes that one's value."""
    names, given = table.names(0), {}
    for column, target in list(enumerate(table.header))[1:]:
        if target not in known:
            raise _unknown("the header", target, sorted(known))
        for row, value in enumerate(table.numbers(column, -150, 1e9).tolist()):
            if names[row] not in known:
                raise _unknown(table.place(row), names[row], sorted(known))
            if not np.isnan(value) and names[row] != target:
                given[names[row], target] = value
    given = {pair[::-1]: value for pair, value in given.items()} | given
    if min(given.values(), default=0) < 0:
        table.note("It was read as a matrix of dBm.")
        return {pair: float(heard_dbm <= value < 0) for pair, value in given.items()}
    most = max([1, *given.values()])
    table.note(
        "It was read as a matrix of shares."
        if most == 1
        else f"Its weights are neither shares nor dBm, so each was divided by the greatest, "
        f"{most:g}. They rank plans, but the airtime that follows is only a guess."
    )
    return {pair: value / most for pair, value in given.items()}


def _survey(table: Table, columns: list[int], ids: set[str], heard_dbm: float) -> Shares:
    """Each point is a user of the strongest listed access point that it hears."""
    names = [table.header[i] for i in columns]
    dbm: Floats = np.column_stack([table.numbers(i, -150, 1000) for i in columns])
    silent = (dbm >= 0) if (dbm == 0).mean() > 0.01 else (dbm > 0)  # loggers write 0 or 100
    heard = (dbm >= heard_dbm) & ~silent
    serving = np.where(heard & np.isin(names, list(ids)), dbm, -np.inf)
    served = np.isfinite(serving.max(axis=1))
    if not served.any():
        raise InputError(f"as a walk survey, it has no reading of {heard_dbm:g} dBm or more")
    server, heard = serving.argmax(axis=1)[served], heard[served]
    table.note(
        f"It was read as a walk survey. Of its {len(table):,} points, {np.sum(~served):,} hear no "
        f"listed access point; {len(ids) - len(set(server)):,} access points serve no point, and "
        "are taken to hear nothing."
    )
    shares: Shares = {}
    for v in np.unique(server).tolist():
        part = heard[server == v].mean(axis=0)
        shares |= {(names[u], names[v]): float(part[u]) for u in np.flatnonzero(part)}
    return shares
