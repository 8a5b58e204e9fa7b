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
    """Codes run from 0 to `count` - 1."""
    keys: tuple[str, ...]
    """The keys of `[codes]` that apply to it."""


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
    """The site list's field for a cell's busy-hour load."""
    key: str
    """The scenario key that gives the load where the site list has none."""


ERLANGS = Load("Erlangs", "erlangs", "demand.erlangs_per_cell")


@dataclass(frozen=True)
class Technology:
    title: str
    defaults: Callable[[Document], dict[str, Any]]
    """The defaults by dotted key, given the scenario's document, which is not yet validated."""
    downlink_mhz: Callable[[float, float], float | None] | None = None
    """A channel number's frequency, given `radio.frequency_mhz`; None if there is no such
    channel."""
    not_modelled: str = ""
    keys: tuple[str, ...] | None = None
    """The sections and dotted keys that apply; None if all do."""
    identity: Identity | None = None
    model: str = "voice"
    """The model that simulates its traffic, by its name in `sim.registry`."""
    assigner: str | None = None
    """The model that `plan` uses, if it differs from `model`."""
    load: Load = ERLANGS
    own_keys: tuple[str, ...] = ()
    """Keys that are refused under any other technology."""
    check: Callable[["Scenario"], None] = lambda scenario: None
    """Raises ValueError if the scenario does not suit the technology."""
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
