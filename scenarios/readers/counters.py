"""The columns of a trace of data traffic: a rate or a volume, and perhaps the PRB utilisation."""

import re

import numpy as np

from planners.base.arrays import Floats
from planners.base.errors import InputError
from scenarios.readers.tables import Table, Vocabulary, units
from scenarios.readers.tables.lexicon import plain, words_in
from scenarios.schema.demand import TraceFile

_PER_SECOND = re.compile(r"(?i)(?<![^\W\d_])([kmg]?)b(?:its?|ytes?)? ?(?:/ ?s(?:ec)?|ps)(?![a-z])")
_BYTES_PER_SECOND = re.compile(r"[kKMG]?(B|[Bb]ytes?) ?(/ ?s|ps)")
_DOWNLINK = re.compile(r"\b(dl|downlink|down|pdsch)\b|下 行")
_COUNTER_UNITS = {"pmpdcpvoldldrb": "kbit", "lthrpbitsdl": "bit"}
"""The units that Ericsson and Huawei define for their counters."""


class _Rate(units.Quantity):
    def unit_in(self, title: str, usual_names: str) -> str | None:
        rate = _PER_SECOND.search(title)
        return f"{rate[1].lower()}bps" if rate else super().unit_in(title, usual_names)


class _Volume(units.Quantity):
    def unit_in(self, title: str, usual_names: str) -> str | None:
        if _PER_SECOND.search(title):
            return None
        spaced = re.sub(r"[\u3400-\u9fff]", " ", title)  # Chinese has no space before a unit.
        return super().unit_in(spaced, usual_names) or _COUNTER_UNITS.get(plain(title))


_MBIT = {
    prefix + name: size * bits
    for prefix, size in {"": 1e-6, "k": 1e-3, "m": 1, "g": 1e3, "t": 1e6}.items()
    for name, bits in {"bit": 1, "bits": 1, "byte": 8, "bytes": 8, "b": 8}.items()
    if prefix + name != "b"
} | {f"{prefix}ib": 8e-6 * 1024**power for power, prefix in enumerate("kmgt", 1)}
VOCABULARY = Vocabulary.of(
    "counters",
    {
        "value": _Rate({"bps": 1e-6, **units.RATE.units}),
        "volume": _Volume(_MBIT),
        "utilisation": units.Quantity({"%": 1}),
    },
)


def volume_column(table: Table) -> int | None:
    """The column of data volumes, unless the traffic is given as a rate or in no unit at all."""
    value, chosen = table.find("value"), table.vocabulary.chosen
    title = "" if value is None else table.header[value]
    if value is not None and table.unit(value, "value") and not chosen.get("volume"):
        if unit := _BYTES_PER_SECOND.search(title):
            raise InputError(f"{unit[0]} in {title!r} is in bytes; give the rate in Mbit/s")
        return None
    volume = None if chosen.get("value") else _downlink_column(table, "volume")
    column = next((i for i in (volume, value) if i is not None and table.unit(i, "volume")), None)
    if column is None:
        if units.TRAFFIC.unit_in(title, "") not in (None, "e"):
            raise InputError(
                f"the column {title!r} is in Erlangs, but this network carries data; give the "
                "traffic in Mbit/s, or as a volume such as 'DL volume (GB)'"
            )
        if volume is not None and (value is None or "volume" in chosen):
            raise InputError(
                f"the column {table.header[volume]!r} states no unit; add the one that it is "
                "counted in to its title, such as (kbit), (MB) or (GB)"
            )
        return None
    title, table.account.fields[column] = table.header[column], "volume"
    if unit := re.search(r"(?<![A-Za-z])[kKMGT]b(?![A-Za-z])", title):
        raise InputError(
            f"{unit[0]} in {title!r} could be bits or bytes; write {unit[0].upper()} or {unit[0]}it"
        )
    if plain(title) in _COUNTER_UNITS:
        table.note(f"The counter {title!r} was read in {_COUNTER_UNITS[plain(title)]}.")
    elif not _is_downlink(title):
        table.note(f"The title {title!r} names no direction, so all of it is taken as downlink.")
    return column


def _downlink_column(table: Table, field: str) -> int | None:
    """A column for the downlink wins over a total. Several that are equally likely are asked
    about."""
    found, candidates = table.find(field), table.candidates(field)
    if found is not None and _is_downlink(table.header[found]):
        return found
    downlink = [i for i in candidates if _is_downlink(table.header[i])]
    if found is not None and not downlink:
        return found
    if len(likely := downlink or candidates) > 1:
        first, second = (table.header[i] for i in likely[:2])
        raise InputError(
            f"both {first!r} and {second!r} could hold the {field}; say which, as in "
            f"{table.vocabulary.advice(field, first)}"
        )
    for column in likely:
        table.account.fields[column] = table.guessed[column] = field
    return next(iter(likely), None)


def _is_downlink(title: str) -> bool:
    return plain(title) in _COUNTER_UNITS or bool(_DOWNLINK.search(" ".join(words_in(title))))


def period_s(hours: Floats) -> float:
    """The time that one row's volume was counted over."""
    if len(times := np.unique(hours.round(6))) < 2:
        raise InputError("a volume needs at least two times, to tell how long it was counted for")
    return float(3600 * np.quantile(np.diff(times), 0.5, method="lower").round(5))


def utilisation(table: Table, spec: TraceFile) -> Floats | None:
    """As a share, in each row. Values that could be a share or a per cent are asked about."""
    if (column := _downlink_column(table, "utilisation")) is None:
        return _used_over_available(table)
    values = table.optional().amounts(column, "utilisation", 0, 100)
    title, highest = table.header[column], np.nanmax(values, initial=0)
    has_sign = "%" in title or any("%" in text for text in table.peek(column))
    option = "demand.trace.utilisation_unit"
    if spec.utilisation_unit == "share" and highest > 1:
        raise InputError(
            f"{option} is share, but {title!r} reaches {highest:g}; set it to per-cent"
        )
    if spec.utilisation_unit is None and has_sign and highest <= 1:
        raise InputError(
            f"{title!r} is marked as a per cent but never passes 1, so it may be a share; set "
            f"{option} to share or per-cent"
        )
    is_share = spec.utilisation_unit == "share" or (spec.utilisation_unit is None and highest <= 1)
    if spec.utilisation_unit is None and not has_sign:
        table.note(
            f"{title!r} reaches {highest:g}, so it was read as a "
            f"{'share' if is_share else 'per cent'}."
        )
    return values if is_share else values / 100


def _used_over_available(table: Table) -> Floats | None:
    used, available = table.find("prbs_used"), table.find("prbs_available")
    if used is None or available is None:
        return None
    top, bottom = (table.optional().numbers(i, 0, 1e12) for i in (used, available))
    share = top / np.where(bottom > 0, bottom, np.nan)
    if (over := share > 1.01).any():
        raise InputError(
            f"{table.place(int(over.argmax()), used)}: more PRBs are used than "
            f"{table.header[available]!r} has available"
        )
    return np.asarray(np.minimum(share, 1))
