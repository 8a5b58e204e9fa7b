"""LTE: data traffic, and physical cell identities."""

from functools import partial
from typing import TYPE_CHECKING, Any

from scenarios.technologies.bands import LTE_BANDS, OperatingBand
from scenarios.technologies.technology import (
    AirInterface,
    Document,
    Identity,
    Load,
    Steps,
    Technology,
    stated,
)

if TYPE_CHECKING:
    from scenarios.schema.scenario import Scenario

PCI_KEYS = (
    *("version", "name", "seed", "assumed", "technology", "layout", "radio", "existing_plan"),
    *("codes", "demand.population"),
)
"""Those that a plan of PCIs uses."""
KEYS = (
    *PCI_KEYS,
    *("data", "barred", "locked", "failures", "openings", "withdrawals", "protected", "time"),
    *("prices", "band.contiguous", "band.most_per_cell", "interference.threshold_db"),
    *(f"band.{name}" for name in ("channels", "numbers", "unit", "width_khz", "zero_mhz")),
    *(f"demand.{name}" for name in ("mbps_per_cell", "spread", "profile", "trace", "repeat_h")),
    *(f"demand.{name}" for name in ("growth_per_year", "years_ahead", "base_year", "drift")),
    *("demand.drift_h", "demand.hotspots", "demand.surges"),
    *("run.planners", "run.replications", "run.most_replications", "run.forecast"),
    *(f"targets.{name}" for name in ("utilisation", "edge_mbps", "cells_missing")),
    *("targets.outage", "targets.uncovered"),
)
CODE_KEYS = (
    *("neighbours", "overlap", "margin_db", "modulus", "co_site"),
    *("allowed", "reserved", "ranges", "locked"),
)
NOT_MODELLED = (
    "The uplink, mobility, beamforming, reference signals in idle cells and carrier aggregation "
    "across bands are not modelled, and PRACH root sequences are not planned."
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


def usual_model(mhz: float) -> str:
    return "okumura-hata" if mhz < 1500 else "cost-231" if mhz <= 2000 else "38.901-uma"


def defaults(usual_mhz: float, width_khz: float, document: Document) -> dict[str, Any]:
    """Where the scenario states no band, the site list's carriers are the band and the plan."""
    frequency = stated(document, "radio.frequency_mhz")
    has_band = stated(document, "band.channels") or stated(document, "band.numbers")
    is_listed = stated(document, "layout.file") and not has_band
    return {
        "radio.frequency_mhz": usual_mhz,
        "radio.model": usual_model(frequency if isinstance(frequency, int | float) else usual_mhz),
        "codes.modulus": 3,
        "band.width_khz": width_khz,
        **({} if has_band else {"band.channels": 1}),
        "run.planners": ["existing" if is_listed else "reuse-1"],
    }


def check(scenario: "Scenario") -> None:
    if scenario.layout.kind == "mesh":
        raise ValueError("a mesh has links, not cells with users and PCIs; choose another layout")


RSRP_STEPS = Steps("LTE's RSRP", -140, 97)
LTE = Technology(
    "LTE",
    partial(defaults, 1800.0, 20_000.0),
    downlink_mhz,
    NOT_MODELLED,
    KEYS,
    Identity("PCI", 504, CODE_KEYS),
    model="data",
    assigners={"codes": "identities", "carriers": "data"},
    load=Load("Mbit/s", "mbps", "demand.mbps_per_cell"),
    own_keys=(
        *("data", "demand.mbps_per_cell", "targets.utilisation", "targets.edge_mbps"),
        *("protected", "band.contiguous", "layout.operators"),
    ),
    check=check,
    carriers_given=True,
    left_open=("band.channels",),
    rsrp_steps=RSRP_STEPS,
    air=AirInterface(
        {15: {mhz: blocks for blocks, mhz in WIDTHS_MHZ.items()}},
        15,
        4.4,
        list(LTE_BANDS.values()),
        band_of,
    ),
    added_defaults=("band.channels", "band.width_khz", "run.planners"),
)
