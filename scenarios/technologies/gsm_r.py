"""GSM-R: GSM on the railways' own 19 channels, received on a train's roof."""

from typing import Any

from scenarios.technologies import gsm
from scenarios.technologies.technology import Document, Technology, stated

_FIRST, _CHANNELS = 955, 19


def _defaults(document: Document) -> dict[str, Any]:
    count = stated(document, "band.channels")
    count = count if isinstance(count, int) and count > 0 else _CHANNELS
    defaults = gsm.RULES | {
        "radio.frequency_mhz": 923.0,
        "radio.environment": "suburban",
        "radio.mobile_height_m": 4.0,
        "radio.least_signal_dbm": -98.0,
        "demand.erlangs_per_cell": 2.0,
    }
    if stated(document, "band.unit") != "mhz":
        defaults["band.numbers"] = [f"{_FIRST}-{_FIRST + count - 1}"]
    if stated(document, "layout.kind") == "corridor":  # trains keep to the line
        defaults["layout.width_m"] = 50.0
    return defaults


GSM_R = Technology("GSM-R", _defaults, gsm.downlink_mhz, gsm.NOT_MODELLED, identity=gsm.BSIC)
