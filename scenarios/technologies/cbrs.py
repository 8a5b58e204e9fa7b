"""The Citizens Broadband Radio Service: 150 MHz from 3,550 MHz, which operators share."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from scenarios.technologies import lte
from scenarios.technologies.technology import Document, stated

if TYPE_CHECKING:
    from scenarios.schema.scenario import Scenario

_BAND, _CHANNELS = 48, 15


def defaults(document: Document) -> dict[str, Any]:
    """Small cells of category A. Channel 1 is from 3,550 to 3,560 MHz."""
    return {
        "radio.frequency_mhz": 3625.0,
        "radio.model": "38.901-umi",
        "radio.height_m": 6.0,
        "radio.power_dbm": 24.0,
        "radio.omni_gain_dbi": 6.0,
        "radio.gain_dbi": 6.0,
        "codes.modulus": 3,
        "band.width_khz": 10_000.0,
        "band.zero_mhz": 3545.0,
        **({} if stated(document, "band.numbers") else {"band.channels": _CHANNELS}),
        "run.planners": ["reuse-1", "split", "static"],
    }


def check(scenario: "Scenario") -> None:
    lte.check(scenario)
    band = scenario.band
    for number, mhz in zip(band.labels, scenario.frequencies_mhz(band.labels), strict=True):
        if not 3550 <= mhz - band.width_khz / 2000 <= 3700 - band.width_khz / 1000:
            raise ValueError(
                f"channel {number:.10g} would be at {mhz:g} MHz, outside CBRS's 3550 to 3700 MHz; "
                f"its channels are 1 to {_CHANNELS}, of 10 MHz each"
            )


assert lte.LTE.air is not None
CBRS = replace(
    lte.LTE,
    title="CBRS",
    defaults=defaults,
    not_modelled=(
        "This is a study, and not a Spectrum Access System (SAS): it grants no channel, and does "
        f"not use the SAS's propagation model. {lte.NOT_MODELLED}"
    ),
    assigners={"carriers": "data", "codes": "identities"},
    check=check,
    air=replace(
        lte.LTE.air,
        bands=[band for band in lte.LTE.air.bands if band.number == _BAND],
        band_of_channel=lambda number: None,
        power_limits={"category A": 30.0, "category B": 47.0},
    ),
    added_defaults=(),
)
