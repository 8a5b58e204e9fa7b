"""LTE, of which only the physical cell identities are planned."""

from functools import partial
from typing import TYPE_CHECKING, Any

from scenarios.technologies.bands import LTE_BANDS, OperatingBand
from scenarios.technologies.technology import Document, Identity, Steps, Technology, stated

if TYPE_CHECKING:
    from scenarios.schema.scenario import Scenario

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
WIDTHS_MHZ = {6: 1.4, 15: 3.0, 25: 5.0, 50: 10.0, 75: 15.0, 100: 20.0}
"""The channel bandwidths, by their number of resource blocks."""


def band_of(earfcn: float) -> OperatingBand | None:
    """The band of a downlink EARFCN, which gives its duplex mode."""
    return next((band for own, band in LTE_BANDS.items() if own.start <= earfcn < own.stop), None)


def downlink_mhz(earfcn: float, _: float = 0) -> float | None:
    for earfcns, band in LTE_BANDS.items():
        if earfcns.start <= earfcn < earfcns.stop:
            return round(band.low_mhz + 0.1 * (earfcn - earfcns.start), 1)
    return None


def defaults(usual_mhz: float, document: Document) -> dict[str, Any]:
    frequency = stated(document, "radio.frequency_mhz")
    mhz = frequency if isinstance(frequency, int | float) else usual_mhz
    model = "okumura-hata" if mhz < 1500 else "cost-231" if mhz <= 2000 else "38.901-uma"
    return {"radio.frequency_mhz": usual_mhz, "radio.model": model, "codes.modulus": 3}


def check(scenario: "Scenario") -> None:
    if scenario.codes and (scenario.barred or scenario.locked):
        raise ValueError(
            "barred and locked are for channels; for PCIs there are codes.reserved, codes.ranges "
            "and codes.locked"
        )
    if scenario.layout.kind == "mesh":
        raise ValueError(
            "a mesh has links, not cells, so it has no PCIs to plan; choose another layout.kind"
        )


RSRP_STEPS = Steps("LTE's RSRP", -140, 97)
LTE = Technology(
    "LTE",
    partial(defaults, 1800.0),
    downlink_mhz,
    NOT_MODELLED,
    KEYS,
    Identity("PCI", 504, CODE_KEYS),
    model="identities",
    check=check,
    carriers_given=True,
    rsrp_steps=RSRP_STEPS,
)
