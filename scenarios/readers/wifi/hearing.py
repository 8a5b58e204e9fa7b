"""Who hears whom, from a table of pairs, a matrix or a walk survey."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Bools, Floats
from planners.base.errors import InputError, choices, located
from planners.base.numbers import counted
from scenarios.notes import Note, is_large_share, prefixed
from scenarios.readers.roster import Roster, cell_names
from scenarios.readers.tables import Table, Vocabulary, column_notes, read_table, units
from scenarios.readers.tables.evidence import are_few, numbers_in
from scenarios.readers.tables.table import Ambiguous
from scenarios.readers.wifi.channels import in_band
from scenarios.readers.wifi.names import resolved
from scenarios.readers.wifi.points import AccessPoints
from scenarios.schema.sources import TableFile
from scenarios.schema.wifi import Wifi
from scenarios.technologies.wifi import WifiChannel

_DBM = units.Quantity({"dbm": 1}, frozenset({"%", "percent"}))
_QUANTITIES = {"rssi_dbm": _DBM, "share": units.Quantity({"%": 0.01})}
_VOCABULARY = Vocabulary.of("hearing", _QUANTITIES).under("wifi.hearing")
_WEAKEST_DBM, _ANY = -150, 1e10
Shares = dict[tuple[str, str], float]
"""By source and target: the share of the target's airtime that is blocked while the source
transmits."""


class ForeignRadio(NamedTuple):
    block: WifiChannel
    heard_by: list[str]


@dataclass(frozen=True)
class HearingTable:
    shares: Shares
    notes: list[str]
    foreign: list[ForeignRadio] = field(default_factory=list)
    """The networks that scans found."""
    signals_dbm: Shares = field(default_factory=dict)
    """For the pairs whose signal was measured."""

    @cached_property
    def sources(self) -> set[str]:
        return {source for source, _ in self.shares}


def read_hearing(spec: TableFile, points: AccessPoints, wifi: Wifi) -> HearingTable:
    """The form is told from the titles. A source may also be a named entry of `wifi.foreign`."""
    own, others = set(points.bssids), set(points.other_bands)
    foreign = [network.name for network in wifi.foreign if network.name]
    roster = points.roster(foreign)
    signals: Shares = {}
    with located(spec.file):
        table, known = read_table(spec.file, _VOCABULARY, spec), set(roster.ids)
        titles = resolved(table.header, roster, "title")
        columns = [i for i, title in enumerate(titles) if title in known]
        if not columns or None not in (table.find("source"), table.find("target")):
            rows = table.where(in_band(table, wifi, says_what_is_left=not points.planned_apart))
            shares = _pairs(rows, roster, wifi.heard_dbm, signals)
        elif (heads := _row_heads(table, columns, roster)) is not None:
            shares = _matrix(table, heads, titles, roster, wifi.heard_dbm, signals)
        else:
            table.claim(*columns)
            names = {i: titles[i] for i in columns if titles[i] not in others}
            shares = _survey(table, names, own, wifi.heard_dbm)
        if named := {*titles, *(name for pair in shares for name in pair)} & {*points.left_out}:
            table.note(f"{counted(len(named), 'radio')} in other bands had to be left out.")
        notes = prefixed(spec.file.name, [*table.notes, *column_notes(table)])
    kept = {(u, v): x for (u, v), x in shares.items() if u != v and v in own and u not in others}
    return HearingTable(kept, notes, [], {pair: signals[pair] for pair in kept if pair in signals})


def _row_heads(table: Table, columns: list[int], roster: Roster) -> int | None:
    """The column that names a matrix's rows. A survey has none, though it may have a column for
    the serving access point, in which names repeat."""
    known = set(roster.ids)
    for column in sorted(set(range(len(table.header))) - set(columns)):
        texts = table.peek(column)
        if column > 0 and (len(texts) > len(known) or numbers_in(texts)):
            continue
        named = [name for name in resolved(texts, roster, "row") if name in known]
        if 2 * len(named) >= len(texts) and 10 * len(set(named)) >= 9 * len(named):
            return column
    return None


def _unknown(place: str, name: str, roster: Roster) -> InputError:
    return InputError(
        f"{place}: no access point, and no entry of wifi.foreign, is called {name!r}; "
        + choices(name, roster.ids, 8)
    )


def _without(table: Table, lacking: Sequence[bool], what: str) -> Table:
    if all(lacking):
        raise InputError(f"no row has {what}")
    if any(lacking):
        table.note(
            Note(
                f"{counted(sum(lacking), 'row was', 'rows were')} left out for lack of {what}. The "
                f"first is {table.place(list(lacking).index(True))}.",
                urgent=is_large_share(sum(lacking), len(lacking)),
            )
        )
    return table.where([not lacks for lacks in lacking])


def _pairs(table: Table, roster: Roster, heard_dbm: float, signals: Shares) -> Shares:
    """The levels, if it has any, are added to `signals`."""
    ends = [table.peek(table.require(end)) for end in ("source", "target")]
    table = _without(table, [not all(pair) for pair in zip(*ends, strict=True)], "both names")
    if (column := table.find("share")) is not None:
        values = table.optional().amounts(column, "share", 0, 1)
        dbm = values * np.nan
    else:
        column = table.require("rssi_dbm")
        dbm = table.optional().amounts(column, "rssi_dbm", _WEAKEST_DBM, 0)
        values = np.where(np.isnan(dbm), np.nan, dbm >= heard_dbm)
    table = _without(table, np.isnan(values).tolist(), f"a value in {table.header[column]!r}")
    values, dbm = values[~np.isnan(values)], dbm[~np.isnan(values)]
    source, target = (cell_names(table, end, roster) or [] for end in ("source", "target"))
    shares: Shares = {}
    known = set(roster.ids)
    for row, pair in enumerate(zip(source, target, strict=True)):
        for name in pair:
            if name not in known:
                raise _unknown(table.place(row), name, roster)
        shares[pair] = max(shares.get(pair, 0), float(values[row]))
        signals[pair] = float(np.fmax(signals.get(pair, np.nan), dbm[row]))
    table.used(len(table))
    if repeats := len(table) - len(shares):
        table.note(
            f"{counted(repeats, 'row repeats', 'rows repeat')} a pair, so the strongest reading of "
            "each pair is used."
        )
    if not any(pair[::-1] in shares for pair in shares):
        table.note(
            "No pair is listed both ways, so each target hears a source that cannot hear it."
        )
    return shares


def _readings(table: Table, columns: Sequence[int]) -> Floats:
    """The numbers in these columns. A few bad ones are named, and are NaN like the empty ones."""
    faults: list[tuple[int, int, str]] = []

    def column_of(column: int) -> Floats:
        number, texts = table.numeral_reader(column, -_ANY, _ANY), table.peek(column)

        def read(text: str) -> float:
            try:
                return number(_DBM.split(text)[0])
            except Ambiguous:
                raise
            except InputError:
                faults.extend((row, column, text) for row, own in enumerate(texts) if own == text)
                return math.nan

        return table.values(column, read)

    values = np.column_stack([column_of(column) for column in columns])
    if faults:
        row, column, text = min(faults)
        first = f"{table.place(row, column)}: found {text!r}; it must be a number"
        if not are_few(len(faults), len(faults) + int(np.isfinite(values).sum())):
            raise InputError(f"{first} ({counted(len(faults), 'value')} in all cannot be read)")
        table.note(
            f"{counted(len(faults), 'bad value was', 'bad values were')} read as empty. The first "
            f"is on {first}."
        )
    return values


def _is_signal(values: Floats) -> Bools:
    """Loggers write 100, 0, -1, -200 and the like for "not heard"."""
    return (values >= _WEAKEST_DBM) & (values < -1)


def _signals(table: Table, values: Floats) -> Floats:
    """In dBm, with minus infinity for what is not heard."""
    _note_placeholders(table, values[~_is_signal(values) & ~np.isnan(values)])
    return np.where(_is_signal(values), values, -np.inf)


def _note_placeholders(table: Table, values: Floats) -> None:
    if len(values):
        count = counted(len(values), "place")
        listed = " or ".join(f"{value:.10g}" for value in np.unique(values)[:4])
        table.note(f'{listed} was read as a placeholder for "not heard" in {count}.')


def _matrix(
    table: Table, heads: int, titles: list[str], roster: Roster, heard_dbm: float, signals: Shares
) -> Shares:
    """A row is a source. An empty entry whose mirror image is filled takes that one's value."""
    names, known = resolved(table.names(heads), roster, "row"), set(roster.ids)
    columns = [
        i
        for i, title in enumerate(titles)
        if i != heads and (title in known or numbers_in(table.peek(i)))
    ]
    targets = [titles[i] for i in columns]
    for place, name in [
        *(("the header", target) for target in targets),
        *((table.place(row), name) for row, name in enumerate(names)),
    ]:
        if name not in known:
            raise _unknown(place, name, roster)
    values = _readings(table, columns)
    values[np.array(names)[:, None] == np.array(targets)] = np.nan
    empty = np.isnan(values)
    table.used(len(table))
    only_placeholders = (values < 0).any() and not ((values > 0) & (values != 100)).any()
    if _is_signal(values).any() or only_placeholders:
        table.note("It was read as a matrix of dBm.")
        signals |= {
            (names[u], targets[v]): values[u, v] for u, v in np.argwhere(_is_signal(values))
        }
        values = (_signals(table, values) >= heard_dbm).astype(float)
    else:
        _note_placeholders(table, values[values < 0])
        values = np.where(values > 0, values, 0)
        most = max(1, values.max())
        values /= most
        table.note(
            "It was read as a matrix of shares."
            if most == 1
            else Note(
                "Its weights are neither shares nor dBm, so each was divided by the greatest, "
                f"{most:g}. They can rank plans, but the resulting airtime is only a guess.",
                urgent=True,
            )
        )
    given = {(names[u], targets[v]): float(values[u, v]) for v, u in np.argwhere(~empty.T).tolist()}
    return {pair[::-1]: value for pair, value in given.items()} | given


def _survey(table: Table, titles: dict[int, str], ids: set[str], heard_dbm: float) -> Shares:
    """Each point is a user of the strongest listed access point that it hears. Several columns
    for one access point, as for its SSIDs, count by the strongest."""
    if not titles:
        raise InputError("as a walk survey, it has no column for a radio of this band")
    readings = _signals(table, _readings(table, list(titles)))
    names = list(dict.fromkeys(titles.values()))
    owner = np.array(list(titles.values()))
    dbm = np.column_stack([readings[:, owner == name].max(axis=1) for name in names])
    heard = dbm >= heard_dbm
    serving = np.where(heard & np.isin(names, list(ids)), dbm, -np.inf)
    served = np.isfinite(serving.max(axis=1))
    if not served.any():
        raise InputError(f"as a walk survey, it has no reading of {heard_dbm:g} dBm or more")
    server, heard = serving.argmax(axis=1)[served], heard[served]
    table.used(len(server))
    table.note(
        f"It was read as a walk survey of {counted(len(table), 'point')}. No listed access point "
        f"is heard at {counted(int(np.sum(~served)), 'point')}. "
        f"{counted(len(ids) - len(set(server)), 'access point serves', 'access points serve')} "
        "no point; any such access point is taken to hear nothing."
    )
    shares: Shares = {}
    for v in np.unique(server).tolist():
        part = heard[server == v].mean(axis=0)
        shares |= {(names[u], names[v]): float(part[u]) for u in np.flatnonzero(part)}
    return shares
