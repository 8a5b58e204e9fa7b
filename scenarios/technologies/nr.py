"""5G NR: as LTE, with twice the identities and its own channel numbers."""

from dataclasses import replace
from functools import partial

from scenarios.technologies import lte
from scenarios.technologies.bands import NR_BANDS
from scenarios.technologies.technology import AirInterface, Identity, Steps

_RASTERS = (
    (0, 599_999, 0.0, 0.005),
    (600_000, 2_016_666, 3000.0, 0.015),
    (2_016_667, 3_279_165, 24_250.08, 0.06),
)
FIRST_ARFCN = 100_000
"""No NR band has a lower NR-ARFCN, and no downlink EARFCN is as high."""
WIDTHS_MHZ = (5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100, 200, 400)


def downlink_mhz(arfcn: float, _: float = 0) -> float | None:
    """By TS 38.104, table 5.4.2.1-1."""
    for first, last, first_mhz, step_mhz in _RASTERS:
        if first <= arfcn <= last:
            return round(first_mhz + step_mhz * (arfcn - first), 3)
    return None


def arfcn_at(mhz: float) -> int:
    """The nearest NR-ARFCN."""
    first, _, first_mhz, step_mhz = [raster for raster in _RASTERS if raster[2] <= mhz][-1]
    return first + round((mhz - first_mhz) / step_mhz)


def ssb_mhz(gscn: int) -> float | None:
    """The centre of the SSB with this GSCN, by TS 38.104, table 5.4.3.1-1."""
    if 2 <= gscn <= 7498:
        step, place = divmod(gscn + 1, 3)
        return round(1.2 * step + 0.05 * (2 * place + 1), 2)
    if 7499 <= gscn <= 22_255:
        return round(3000 + 1.44 * (gscn - 7499), 2)
    if 22_256 <= gscn <= 26_639:
        return round(24_250.08 + 17.28 * (gscn - 22_256), 2)
    return None


def _channel_mhz(arfcn: float, _: float) -> float | None:
    """None below `FIRST_ARFCN`, where a number is an EARFCN or a band number."""
    return downlink_mhz(arfcn) if arfcn >= FIRST_ARFCN else None


RSRP_STEPS = Steps("NR's SS-RSRP", -156, 126)
"""By TS 38.133, table 10.1.6.1-1."""
_BLOCKS: dict[int, dict[float, int]] = {
    15: {5: 25, 10: 52, 15: 79, 20: 106, 25: 133, 30: 160, 40: 216, 50: 270},
    30: {5: 11, 10: 24, 15: 38, 20: 51, 25: 65, 30: 78, 40: 106, 50: 133}
    | {60: 162, 70: 189, 80: 217, 90: 245, 100: 273},
}
NR = replace(
    lte.LTE,
    title="NR",
    defaults=partial(lte.defaults, 3500.0, 100_000.0),
    downlink_mhz=_channel_mhz,
    identity=Identity("PCI", 1008, lte.CODE_KEYS),
    rsrp_steps=RSRP_STEPS,
    air=AirInterface(_BLOCKS, 30, 5.98, NR_BANDS),
)
