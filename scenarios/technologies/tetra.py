"""TETRA. The separation is that of a 150 kHz combiner."""

from scenarios.technologies.technology import Technology

TRUNKED = {
    "band.control_carrier": True,
    "band.control_circuits": [1],
    "demand.queue": True,
    "radio.frequency_mhz": 420.0,
}
NOT_MODELLED = (
    "Group calls across cells, priorities, intermodulation and the uplink are not modelled."
)
_RULES = TRUNKED | {
    "band.width_khz": 25.0,
    "band.calls_per_channel": 4,
    "interference.threshold_db": 19.0,
    "separation.co_cell": 6,
    "separation.co_site": 6,
}

TETRA = Technology("TETRA", lambda document: _RULES, not_modelled=NOT_MODELLED)
