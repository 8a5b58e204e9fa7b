"""GSM. Signalling, separations and the control carrier's C/I are usual practice, not standards."""

from contextlib import suppress
from typing import Any

from scenarios.schema.band import Band
from scenarios.technologies.technology import Document, Identity, Technology, stated

RULES: dict[str, Any] = {
    "band.width_khz": 200.0,
    "band.calls_per_channel": 8,
    "band.control_carrier": True,
    "band.control_circuits": [1, 2, 2, 2, 3, 3, 3, 4],
    "interference.threshold_db": 9.0,
    "interference.control_threshold_db": 12.0,
    "interference.adjacent_rejection_db": 18.0,
    "separation.co_cell": 3,
    "separation.co_site": 2,
    "run.planners": [
        "fixed",
        {"name": "static", "interference": "outage"},
        "reassign",
        "on-call",
        "extend",
    ],
}
NOT_MODELLED = "Hopping, intermodulation, power control and the uplink are not modelled."
BSIC = Identity(
    "BSIC",
    64,
    ("neighbours", "margin_db", "allowed", "reserved", "ranges", "locked", "nccs", "bsic_as"),
)
_USUAL_CHANNELS, _AMERICAS_MHZ = 48, 1900


def downlink_mhz(arfcn: float, frequency_mhz: float) -> float | None:
    """From 512 up, the numbers are those of DCS 1800, or in the Americas of PCS 1900."""
    high = (512, 810, 1930.2) if frequency_mhz >= _AMERICAS_MHZ else (512, 885, 1805.2)
    for first, last, first_mhz in ((0, 124, 935.0), (940, 1023, 918.2), (128, 251, 869.2), high):
        if first <= arfcn <= last and arfcn == int(arfcn):
            return round(first_mhz + 0.2 * (arfcn - first), 1)
    return None


def _defaults(document: Document) -> dict[str, Any]:
    """The default channel numbers follow from the frequency, or the frequency from the numbers."""
    frequency, numbers = stated(document, "radio.frequency_mhz"), stated(document, "band.numbers")
    in_mhz, defaults = stated(document, "band.unit") == "mhz", dict(RULES)
    if not isinstance(frequency, int | float):
        frequency = 900.0
        with suppress(ValueError):  # the schema will say what is wrong with the numbers
            labels = Band(numbers=numbers, unit="mhz" if in_mhz else "arfcn").labels
            middle = labels[len(labels) // 2]
            frequency = (middle if in_mhz else numbers and downlink_mhz(middle, 0)) or frequency
        defaults["radio.frequency_mhz"] = float(frequency)
    count = stated(document, "band.channels") or _USUAL_CHANNELS
    if numbers is None and not in_mhz and isinstance(count, int) and count > 0:
        defaults["band.numbers"] = _first_numbers(frequency, count)
    return defaults | {"radio.model": "cost-231" if frequency >= 1500 else "okumura-hata"}


def _first_numbers(frequency_mhz: float, count: int) -> list[str]:
    first = 512 if frequency_mhz >= 1500 else 128 if 800 <= frequency_mhz < 895 else 1
    if first == 1 and 125 < count <= 209:  # on into E-GSM and R-GSM, which lie below
        return [f"{1024 - (count - 125)}-1023", "0-124"]
    first -= first == 1 and count == 125
    return [f"{first}-{first + count - 1}"]


GSM = Technology("GSM", _defaults, downlink_mhz, NOT_MODELLED, identity=BSIC)
