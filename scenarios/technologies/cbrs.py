"""The Citizens Broadband Radio Service: 150 MHz from 3,550 MHz, which operators share."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from scenarios.technologies import lte, nr
from scenarios.technologies.technology import Document, stated

if TYPE_CHECKING:
    from scenarios.schema.scenario import Scenario

_BAND, _CHANNELS = 48, 15


def defaults(document: Document) -> dict[str, Any]:
    """Small cells of category A."""
    count = stated(document, "band.channels")
    return {
        "radio.frequency_mhz": 3625.0,
        "radio.model": "38.901-umi",
        "radio.height_m": 6.0,
        "radio.power_dbm": 24.0,
        "radio.omni_gain_dbi": 6.0,
        "radio.gain_dbi": 6.0,
        "codes.modulus": 3,
        "band.width_khz": 10_000.0,
        "band.numbers": [f"1-{count if isinstance(count, int) and count > 0 else _CHANNELS}"],
        "run.planners": ["reuse-1", "split", "static"],
    }


def downlink_mhz(number: float, _: float = 0) -> float | None:
    """Channel 1 is from 3,550 to 3,560 MHz. A site list may also give an EARFCN or an NR-ARFCN."""
    if number in range(1, _CHANNELS + 1):
        return 3545.0 + 10 * number
    return nr.downlink_mhz(number) if number >= nr.FIRST_ARFCN else lte.downlink_mhz(number)


def check(scenario: "Scenario") -> None:
    lte.check(scenario)
    if outside := [n for n in scenario.band.labels if n not in range(1, _CHANNELS + 1)]:
        raise ValueError(
            f"the band has {outside[0]:.10g}, outside CBRS's channels 1 to {_CHANNELS}"
        )
    if scenario.band.width_khz != 10_000:
        raise ValueError(
            "CBRS's channels are 10 MHz wide, so leave band.width_khz out; for wider carriers, set "
            "band.contiguous"
        )


assert lte.LTE.air is not None
CBRS = replace(
    lte.LTE,
    title="CBRS",
    defaults=defaults,
    downlink_mhz=downlink_mhz,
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
        grid=_CHANNELS,
        power_limits={"category A": 30.0, "category B": 47.0},
    ),
    added_defaults=(),
)
