"""LTE, of which only the physical cell identities are planned."""

from functools import partial
from typing import Any

from scenarios.technologies.technology import Document, Identity, Steps, Technology, stated

KEYS = (
    *("version", "name", "seed", "assumed", "technology", "layout", "radio", "existing_plan"),
    *("codes", "demand.population"),
)
CODE_KEYS = (
    *("neighbours", "overlap", "margin_db", "modulus", "co_site"),
    *("allowed", "reserved", "ranges", "locked"),
)
NOT_MODELLED = (
    "Traffic, throughput and coverage are not modelled, and PRACH root sequences are not planned."
)
_BANDS = {
    1: (0, 599, 2110.0),
    2: (600, 1199, 1930.0),
    3: (1200, 1949, 1805.0),
    4: (1950, 2399, 2110.0),
    5: (2400, 2649, 869.0),
    7: (2750, 3449, 2620.0),
    8: (3450, 3799, 925.0),
    12: (5010, 5179, 729.0),
    13: (5180, 5279, 746.0),
    14: (5280, 5379, 758.0),
    17: (5730, 5849, 734.0),
    18: (5850, 5999, 860.0),
    19: (6000, 6149, 875.0),
    20: (6150, 6449, 791.0),
    25: (8040, 8689, 1930.0),
    26: (8690, 9039, 859.0),
    28: (9210, 9659, 758.0),
    31: (9870, 9919, 462.5),
    32: (9920, 10359, 1452.0),
    34: (36200, 36349, 2010.0),
    38: (37750, 38249, 2570.0),
    39: (38250, 38649, 1880.0),
    40: (38650, 39649, 2300.0),
    41: (39650, 41589, 2496.0),
    42: (41590, 43589, 3400.0),
    43: (43590, 45589, 3600.0),
    48: (55240, 56739, 3550.0),
    66: (66436, 67335, 2110.0),
    71: (68586, 68935, 617.0),
}
"""The common ones of TS 36.101, table 5.7.3-1: first and last EARFCN, and the first's downlink."""


def downlink_mhz(earfcn: float, _: float) -> float | None:
    for first, last, first_mhz in _BANDS.values():
        if first <= earfcn <= last:
            return round(first_mhz + 0.1 * (earfcn - first), 1)
    return None


def defaults(usual_mhz: float, document: Document) -> dict[str, Any]:
    frequency = stated(document, "radio.frequency_mhz")
    mhz = frequency if isinstance(frequency, int | float) else usual_mhz
    model = "okumura-hata" if mhz < 1500 else "cost-231" if mhz <= 2000 else "38.901-uma"
    return {"radio.frequency_mhz": usual_mhz, "radio.model": model, "codes.modulus": 3}


RSRP_STEPS = Steps("LTE's RSRP", -140, 97)
LTE = Technology(
    "LTE",
    partial(defaults, 1800.0),
    downlink_mhz,
    NOT_MODELLED,
    KEYS,
    Identity("PCI", 504, CODE_KEYS),
    codes_only=True,
    rsrp_steps=RSRP_STEPS,
)
