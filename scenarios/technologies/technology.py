"""What a technology is: defaults and checks for a scenario's keys, the frequencies of its
channels, and the names of the models that simulate it and plan it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from scenarios.schema.scenario import Scenario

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
class Load:
    """What traffic is measured in."""

    unit: str
    column: str
    """The site list's field for a cell's busy hour."""
    key: str
    """The scenario's key for the cells that the list gives no load."""


ERLANGS = Load("Erlangs", "erlangs", "demand.erlangs_per_cell")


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
    model: str = "voice"
    """The model that simulates its traffic, by its name in `sim.registry`."""
    assigner: str | None = None
    """The model that `plan` uses, if that is another."""
    load: Load = ERLANGS
    own_keys: tuple[str, ...] = ()
    """Those that no other technology may state."""
    check: Callable[["Scenario"], None] = lambda scenario: None
    """Raises ValueError for a scenario that it cannot take."""
    reader: str | None = None
    """`module:function` that reads its list and current plan, in place of the usual readers."""
    carriers_given: bool = False
    """Whether the site list gives each cell its carrier, on any band. Keys outside `keys` are then
    noted, not refused: one file can serve both networks of a site list."""
    rsrp_steps: Steps | None = None


def stated(document: Document, name: str) -> Any:
    """The value of a dotted key, or None."""
    value: Any = document
    for part in name.split("."):
        value = value.get(part) if isinstance(value, Mapping) else None
    return value


NO_TECHNOLOGY = Technology("", lambda document: {})
