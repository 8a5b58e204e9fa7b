"""Each cell's channel bandwidth, from MHz, kHz or resource blocks as the vendors write it."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from planners.base.arrays import Floats
from planners.base.errors import InputError
from planners.base.numbers import shown
from scenarios.readers.tables import Table, units
from scenarios.readers.tables.lexicon import words_in
from scenarios.readers.tables.names import plain
from scenarios.readers.tables.numerals import MISSING
from scenarios.technologies import lte, nr

_WIDTH = re.compile(
    r"(?i)(?:cell_bw_)?(?P<prefix>n|mhz|bw)?(?P<number>\d+(?:[.,]\d+)?) ?"
    r"(?P<unit>[kmg]?hz|[km]|p?rbs?)?(?: ?\(.*\))?"
)
"""As in `20`, `20 MHz`, `20M`, `100 RB`, `n100` and Huawei's `CELL_BW_N100`."""
_BLOCKS = ("rb", "rbs", "prb", "prbs")
_LTE_MHZ = {mhz: mhz for mhz in lte.WIDTHS_MHZ.values()}
_LTE_BLOCKS = {float(blocks): mhz for blocks, mhz in lte.WIDTHS_MHZ.items()}
_LTE_TENTHS = {float(round(10 * mhz)): mhz for mhz in _LTE_MHZ}
"""Nokia's `dlChBw`, in a raw dump."""
_NR_MHZ = {float(mhz): float(mhz) for mhz in nr.WIDTHS_MHZ}
_NR_BLOCKS: dict[float, float] = {
    **{25: 5, 52: 10, 79: 15, 160: 30, 216: 40, 270: 50},
    **{51: 20, 78: 30, 162: 60, 189: 70, 217: 80, 245: 90, 273: 100},
}
"""At a subcarrier spacing of 15 kHz, then of 30 kHz. Both have 106 and 133, which are left out."""


def widths_mhz(table: Table, earfcns: Sequence[str], bands: Sequence[str]) -> Floats:
    """A bare 100 is 20 MHz for LTE and 100 MHz for NR, so a row's channel number or band has to
    show which it is. A column that cannot be understood is left unread."""
    if (column := table.find("width_mhz")) is None:
        return np.full(len(table), np.nan)
    kinds = [_kind(*row) for row in zip(earfcns, bands, strict=True)]
    rows = list(zip(table.given(column, "width_mhz"), kinds, strict=True))
    title, in_title = table.header[column], table.unit(column, "width_mhz")
    in_title = "rb" if not set(_BLOCKS).isdisjoint(words_in(title)) else in_title
    known, faults = {}, {}
    for kind in set(kinds):
        texts = [text for text, own in dict.fromkeys(rows) if own == kind]
        scale = _scale_of_bare_numbers(texts, kind, plain(title))
        for text in texts:
            known[text, kind] = _in_mhz(text, kind, in_title, scale)
            if math.isnan(known[text, kind]) and text.casefold() not in MISSING:
                faults[text] = f"found {shown(text)}; give the bandwidth with a unit, as in 20 MHz"
    try:
        table.forgive(column, faults)
    except InputError as error:
        table.claimed.discard(column)
        table.note(f"The column {title!r} was not read as width_mhz: {error}.")
        return np.full(len(table), np.nan)
    table.account.numbers[column] = np.array([known[row] for row in rows], float)
    return table.account.numbers[column].copy()


def _kind(earfcn: str, band: str) -> str | None:
    if earfcn.isdecimal():
        return "nr" if int(earfcn) >= nr.FIRST_ARFCN else "lte"
    return "nr" if re.fullmatch(r"[nN]\d+", band) else None


def _scale_of_bare_numbers(
    texts: Sequence[str], kind: str | None, title: str
) -> Mapping[float, float]:
    """The reading that explains most of a column's numbers."""
    scales = [_LTE_MHZ]
    if kind == "nr":
        scales = [_NR_MHZ, _NR_BLOCKS]
    elif kind == "lte":
        scales += [_LTE_TENTHS] if "chbw" in title else [_LTE_BLOCKS, _LTE_TENTHS]
    numbers = [float(text) for text in texts if re.fullmatch(r"\d+(\.\d+)?", text)]
    return max(scales, key=lambda scale: sum(number in scale for number in numbers))


def _in_mhz(
    text: str, kind: str | None, in_title: str | None, scale: Mapping[float, float]
) -> float:
    if not (match := _WIDTH.fullmatch(text)):
        return math.nan
    digits = re.sub(r"^([1-9]\d{0,2}),(\d00)$", r"\1\2", match["number"])
    number, prefix = float(digits.replace(",", ".")), (match["prefix"] or "").lower()
    unit = (match["unit"] or "").lower() or in_title
    if prefix:
        # Huawei's CELL_BW_N100 is 100 resource blocks for LTE, and 100 MHz for NR.
        unit = "rb" if prefix == "n" and kind != "nr" else "mhz"
    if unit in _BLOCKS:
        return (_NR_BLOCKS if kind == "nr" else _LTE_BLOCKS).get(number, math.nan)
    if unit:
        mhz = number * units.FREQUENCY.units[unit if unit.endswith("hz") else f"{unit}hz"]
        if 0.005 <= mhz <= 2000:
            return round(mhz, 6)
    for size in (1e3, 1e6):
        if number / size in _LTE_MHZ or number / size in _NR_MHZ:
            return number / size
    return scale.get(number, math.nan)
