"""What a technology is: defaults for a scenario's keys, and the frequencies of its channels."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

Document: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Identity:
    """The code that tells a cell from its neighbours."""

    name: str
    count: int
    """The codes are 0 to one less than this."""
    keys: tuple[str, ...]
    """Those of `[codes]` that mean something."""


@dataclass(frozen=True)
class Steps:
    """The whole numbers that phones report in place of dBm, 1 dB apart."""

    name: str
    zero_dbm: int
    last: int


@dataclass(frozen=True)
class Technology:
    title: str
    defaults: Callable[[Document], dict[str, Any]]
    """By dotted key, given what the scenario states. That has not been checked yet."""
    downlink_mhz: Callable[[float, float], float | None] | None = None
    """Of a channel number, given `radio.frequency_mhz`; None for a number that does not exist."""
    not_modelled: str = ""
    keys: tuple[str, ...] | None = None
    """The sections and dotted keys that mean something, if not all do."""
    identity: Identity | None = None
    codes_only: bool = False
    """Whether its carriers are given and its traffic is not simulated, so that only identities are
    planned. Keys outside `keys` are then noted, not refused: one file can serve both networks of
    a site list."""
    rsrp_steps: Steps | None = None


def stated(document: Document, name: str) -> Any:
    """The value of a dotted key, or None."""
    value: Any = document
    for part in name.split("."):
        value = value.get(part) if isinstance(value, Mapping) else None
    return value
