"""The columns of a trace of data traffic: a rate or a volume, and perhaps the PRB utilisation."""

import re

import numpy as np

from planners.base.arrays import Floats
from planners.base.errors import InputError
from scenarios.readers.tables import Table, Vocabulary, units
from scenarios.schema.demand import TraceFile

_BYTES = {"bytes": 8e-6, "kb": 8e-3, "kbyte": 8e-3, "mb": 8, "mbyte": 8, "gb": 8e3, "gbyte": 8e3}
_VOLUME = units.Quantity(_BYTES | {"tb": 8e6, "bit": 1e-6, "kbit": 1e-3, "mbit": 1, "gbit": 1e3})
"""In Mbit, with decimal prefixes."""
VOCABULARY = Vocabulary.of(
    "counters",
    {"value": units.RATE, "volume": _VOLUME, "utilisation": units.Quantity({"%": 1})},
)


def volume_column(table: Table) -> int | None:
    """The column of data volumes, unless the traffic is given as a rate or in no unit at all."""
    value, chosen = table.find("value"), table.vocabulary.chosen
    if value is not None and units.TRAFFIC.unit_in(table.header[value], "") not in (None, "e"):
        raise InputError(
            f"the column {table.header[value]!r} is in Erlangs, but this network carries data; "
            "give the traffic in Mbit/s, or as a volume such as 'DL volume (GB)'"
        )
    if value is not None and table.unit(value, "value") and "volume" not in chosen:
        return None
    columns = [value] if "value" in chosen else [table.find("volume"), value]
    column = next((i for i in columns if i is not None and table.unit(i, "volume")), None)
    if column is None and value is None and (bare := table.find("volume")) is not None:
        raise InputError(
            f"the column {table.header[bare]!r} states no unit; add one to its title, as in "
            f"'{table.header[bare]} (GB)'"
        )
    if column is not None and (unit := re.search(r"\b[kKMGT]b\b", table.header[column])):
        raise InputError(
            f"{unit[0]} in {table.header[column]!r} could be bits or bytes; write "
            f"{unit[0].upper()} or {unit[0]}it"
        )
    return column


def period_s(hours: Floats) -> float:
    """The time that one row's volume was counted over."""
    if len(times := np.unique(hours.round(6))) < 2:
        raise InputError("a volume needs at least two times, to tell how long it was counted for")
    return float(3600 * np.quantile(np.diff(times), 0.5, method="lower").round(5))


def utilisation(table: Table, spec: TraceFile) -> Floats | None:
    """As a share, in each row. Values that could be a share or a per cent are asked about."""
    if (column := table.find("utilisation")) is None:
        return None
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
