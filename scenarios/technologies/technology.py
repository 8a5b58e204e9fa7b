"""What a technology is: defaults and checks for a scenario's keys, the frequencies of its
channels, and the names of the models that simulate it and plan it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

from scenarios.technologies.bands import OperatingBand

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
class AirInterface:
    """What the data model needs to turn a carrier into a rate."""

    blocks: Mapping[int, Mapping[float, int]]
    """The resource blocks, by subcarrier spacing in kHz and then by width in MHz."""
    subcarrier_khz: int
    most_bps_per_hz: float
    bands: Sequence[OperatingBand]
    band_of_channel: Callable[[float], OperatingBand | None] = lambda number: None
    grid: int | None = None
    """The number of its channels, if they are fixed by regulation."""
    power_limits: Mapping[str, float] = field(default_factory=dict)
    """The highest EIRP in 10 MHz for each category of device, in rising order."""

    def band_of(self, number: float, mhz: float, named: int | None) -> OperatingBand | None:
        """By a channel's number, else a band's, else the frequency if that settles FDD or TDD."""
        holding = [band for band in self.bands if math.isnan(mhz) or band.holds(mhz)]
        found = self.band_of_channel(number) or next(
            (b for b in holding if b.number == named), None
        )
        is_clear = len({band.duplex == "TDD" for band in holding}) == 1 and not math.isnan(mhz)
        return found or (holding[0] if is_clear else None)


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
    assigners: Mapping[str, str] = field(default_factory=dict)
    """What `plan` can assign, the default first, with the model for each. If this is empty, `model`
    assigns carriers."""
    load: Load = ERLANGS
    own_keys: tuple[str, ...] = ()
    """Keys that are refused under any other technology."""
    check: Callable[["Scenario"], None] = lambda scenario: None
    """Raises ValueError if the scenario does not suit the technology."""
    reader: str | None = None
    """`module:function` that reads its list and current plan, in place of the usual readers. What
    it returns has `notes`, `accounts`, and the `scenario` as the files complete it."""
    claims: str | None = None
    """`module:function` that tells whether a file is in a format of this technology alone. A
    layout from such a file needs no `technology`."""
    carriers_given: bool = False
    """Whether the site list gives each cell its carrier, on any band. Keys outside `keys` are then
    noted, not refused: one file can serve both networks of a site list."""
    rsrp_steps: Steps | None = None
    air: AirInterface | None = None
    left_open: tuple[str, ...] = ()
    """Keys that the inputs decide unless they are stated, so their defaults are not written out."""
    added_defaults: tuple[str, ...] = ()
    """Defaults that it did not always set. They stay out of a scenario's digest."""


def stated(document: Document, name: str) -> Any:
    """The value of a dotted key, or None."""
    value: Any = document
    for part in name.split("."):
        value = value.get(part) if isinstance(value, Mapping) else None
    return value


NO_TECHNOLOGY = Technology("", lambda document: {})
