"""Trunked DMR. Its C/I is an assumption, and its separations depend on the combiner."""

from scenarios.technologies.technology import Technology
from scenarios.technologies.tetra import NOT_MODELLED, TRUNKED

_RULES = TRUNKED | {
    "band.width_khz": 12.5,
    "band.calls_per_channel": 2,
    "interference.threshold_db": 12.0,
}

DMR = Technology("DMR", lambda document: _RULES, not_modelled=NOT_MODELLED)
