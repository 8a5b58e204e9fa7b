"""5G NR: as LTE, with twice the identities and its own channel numbers."""

from functools import partial

from scenarios.technologies import lte
from scenarios.technologies.technology import Identity, Steps, Technology

_RASTERS = (
    (0, 599_999, 0.0, 0.005),
    (600_000, 2_016_666, 3000.0, 0.015),
    (2_016_667, 3_279_165, 24_250.08, 0.06),
)


def downlink_mhz(arfcn: float, _: float) -> float | None:
    """By TS 38.104, table 5.4.2.1-1."""
    for first, last, first_mhz, step_mhz in _RASTERS:
        if first <= arfcn <= last:
            return round(first_mhz + step_mhz * (arfcn - first), 3)
    return None


RSRP_STEPS = Steps("NR's SS-RSRP", -156, 126)
"""By TS 38.133, table 10.1.6.1-1."""
NR = Technology(
    "NR",
    partial(lte.defaults, 3500.0),
    downlink_mhz,
    lte.NOT_MODELLED,
    lte.KEYS,
    Identity("PCI", 1008, lte.CODE_KEYS),
    codes_only=True,
    rsrp_steps=RSRP_STEPS,
)
