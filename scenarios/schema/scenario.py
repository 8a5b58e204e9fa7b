"""The scenario: every key, with its unit, default and range."""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    ModelWrapValidatorHandler,
    field_validator,
    model_validator,
)

from scenarios.schema.band import Band
from scenarios.schema.demand import Demand
from scenarios.schema.events import Failure, Opening, Withdrawal
from scenarios.schema.fields import Gap, Section, key
from scenarios.schema.layouts import Layout, ListedSites
from scenarios.schema.radio import Radio
from scenarios.schema.relevance import only, stray_keys
from scenarios.schema.rules import Barred, Locked, Separation
from scenarios.schema.sources import TableFile
from scenarios.schema.targets import Targets
from scenarios.schema.wifi import Wifi
from scenarios.technologies import TECHNOLOGIES
from scenarios.technologies.technology import Technology, stated
from scenarios.technologies.wifi import block_of

MOST_EPOCHS = 20_000

InterferenceKind = Literal["sinr", "pairwise", "hops", "matrix"]
RulesKind = Literal[InterferenceKind, "outage"]


class Interference(Section):
    """Which cells may share a channel."""

    kind: InterferenceKind = key("sinr", "How the rules are derived.")
    threshold_db: float = key(9.0, "The least usable SINR.", ge=-20, le=50)
    control_threshold_db: float | None = key(
        None, "The least usable SINR on a control carrier; by default the same.", ge=-20, le=50
    )
    weights: Literal["share", "quantile"] = key(
        "share", "An arc weighs the share of its target's users that it spoils, or a quantile."
    )
    protect: float = key(0.95, "The share of a cell's area that its arcs protect.", gt=0, le=1)
    separations: list[Gap] = key(
        [1, 1], "For hops: the separation 1, 2, ... cells apart.", min_length=1, max_length=16
    )
    pairwise_weight: float = key(
        1.0, "For pairwise: the weight that forbids sharing.", gt=0, le=100
    )
    matrix: TableFile | None = key(None, "For matrix: source, target, and weight or C/I.")
    adjacent_rejection_db: float | None = key(
        None,
        "How much weaker an adjacent channel is heard (GSM: 18). By default, not at all.",
        ge=0,
        le=100,
    )
    adjacent_weight: float = key(
        0.5, "The leaked weight that forbids adjacent channels.", gt=0, le=100
    )


class Time(Section):
    """The clock."""

    start_h: float = key(0.0, "Time of day when measurement starts.", ge=0, le=24)
    duration_h: float = key(24.0, "Time measured, after the warm-up.", gt=0, le=24 * 366)
    warmup_h: float = key(1.0, "Time simulated first and not measured.", ge=0, le=24 * 31)
    epoch_min: float = key(60.0, "Time between plans.", ge=0.5, le=60 * 24 * 366)
    delay_min: float = key(0.0, "Time before a new plan takes effect.", ge=0)

    @property
    def epoch_h(self) -> float:
        return self.epoch_min / 60

    @property
    def epochs(self) -> int:
        return max(1, math.ceil(self.duration_h / self.epoch_h - 1e-9))

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.delay_min >= self.epoch_min:
            raise ValueError("delay_min must be less than epoch_min")
        count = self.epochs + math.ceil(self.warmup_h / self.epoch_h)
        if count > MOST_EPOCHS:
            raise ValueError(
                f"{count:,} epochs is past the limit of {MOST_EPOCHS:,}; "
                "raise epoch_min or lower duration_h"
            )
        return self


class Planner(Section):
    """An entry of `run.planners`. A plain string is both its name and its policy."""

    name: str = key(..., "Its name in tables and figures.", min_length=1, max_length=80)
    policy: str = key(..., "A built-in policy, or `module:object`; by default the name.")
    method: str = key("auto", "The method that the policy solves with, or `module:object`.")
    interference: RulesKind | None = key(
        None,
        "Its own kind of rules. With outage, static and adaptive plan as `chanplan plan` does.",
    )
    retune_price: float = key(0.3, "For adaptive: a retune costs so many lost calls.", ge=0, le=1e6)
    effort: float = key(1.0, "Multiplies the work allowed for each plan.", gt=0, le=10_000)

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, entry: Any) -> Any:
        if isinstance(entry, str):
            return {"name": entry, "policy": entry}
        if isinstance(entry, dict) and (either := entry.get("name", entry.get("policy"))):
            return {"name": either, "policy": either} | entry
        return entry

    @model_validator(mode="after")
    def _can_plan_on_outage(self) -> Self:
        if self.interference == "outage" and self.policy not in ("static", "adaptive"):
            raise ValueError(f"only static and adaptive can plan on outage, not {self.policy}")
        return self


class Run(Section):
    """What to compare, and how carefully."""

    planners: Annotated[list[Planner], Field(validate_default=True)] = key(
        ["fixed", "static", "reassign", "on-call", "extend"],
        "The planners.",
        min_length=1,
        max_length=24,
    )
    replications: int = key(3, "Independent runs of the calls.", ge=1, le=1000)
    grade_of_service: float = key(0.02, "The share of calls that may be blocked.", ge=1e-6, lt=1)
    longest_wait_s: float = key(
        0.0, "In a queue, a longer wait counts as blocked.", ge=0, le=86_400
    )
    forecast: Literal["recent", "oracle"] = key("recent", "From past calls, or the true load.")

    @field_validator("planners")
    @classmethod
    def _named_apart(cls, planners: list[Planner]) -> list[Planner]:
        names = [planner.name for planner in planners]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two planners are called {repeated[0]!r}; give each its own name")
        return planners


class Scenario(Section):
    """A network, its traffic and the planners to run on it."""

    version: Literal[1] = key(..., "The version of this format.")
    name: str = key("Scenario", "The report's title.", max_length=200)
    seed: int = key(1, "Fixes the network, the calls and the plans.", ge=0, lt=2**63)
    assumed: bool = key(False, "Have the report say that every setting is an assumption.")
    technology: Literal["gsm", "gsm-r", "tetra", "dmr", "wifi", "none"] | None = key(
        None, "Sets the defaults and rules of a technology; any key that you state wins."
    )
    layout: Layout
    radio: Radio = Radio()
    interference: Interference = Interference()
    separation: Separation = Separation()
    band: Annotated[Band, AfterValidator(Band.counted)] = Band()
    wifi: Wifi | None = None
    existing_plan: TableFile | None = key(None, "Today's plan, unless the site list has it.")
    barred: list[Barred] = key([], "Channels closed to some cells.")
    locked: list[Locked] = key([], "Channels that a cell always has.")
    demand: Demand = Demand()
    failures: list[Failure] = key([], "Sites that fail for a time.")
    openings: list[Opening] = key([], "Sites that open during the run.")
    withdrawals: list[Withdrawal] = key([], "Channels withdrawn for a time.")
    time: Time = Time()
    run: Run = Run()
    targets: Targets = Targets()

    @property
    def technology_rules(self) -> Technology | None:
        return TECHNOLOGIES.get(self.technology or "")

    @property
    def load_unit(self) -> str:
        return "Mbit/s" if self.wifi else "Erlangs"

    def in_force(self) -> dict[str, Any]:
        """Every key that has a value and means something under its technology."""
        document, technology = self.model_dump(exclude_none=True), self.technology_rules
        if technology and technology.keys:
            return only(document, technology.keys)
        del document["targets"]["unserved"]
        return document

    def frequencies_mhz(self, numbers: Iterable[float]) -> list[float]:
        """The downlink's centre for each of the user's channel numbers; NaN where unknown."""
        band, technology = self.band, self.technology_rules
        if band.unit == "mhz":
            return list(numbers)
        if band.zero_mhz is not None:
            return [round(band.zero_mhz + n * band.width_khz / 1000, 6) for n in numbers]
        downlink = (technology and technology.downlink_mhz) or (lambda *_: None)
        return [downlink(n, self.radio.frequency_mhz) or math.nan for n in numbers]

    @property
    def shadowing_is_known(self) -> bool:
        """A mesh's links are few, and each can be measured."""
        is_listed = isinstance(self.layout, ListedSites) and self.layout.file is not None
        return not is_listed if self.radio.shadowing_known is None else self.radio.shadowing_known

    @property
    def weighs_shares(self) -> bool:
        """A mesh's link has two ends and no users to share out, so it takes the quantile."""
        return self.interference.weights == "share" and self.layout.kind != "mesh"

    def kind_for(self, planner: Planner) -> RulesKind:
        return planner.interference or self.interference.kind

    @model_validator(mode="wrap")
    @classmethod
    def _with_technology(cls, document: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """Its defaults fill the keys that are not stated, and still count as not stated."""
        name = stated(document, "technology")
        if not isinstance(name, str) or name not in TECHNOLOGIES:
            return validate(document)
        filled, merged = [], dict(document)
        for dotted, value in TECHNOLOGIES[name].defaults(document).items():
            section, last = dotted.split(".")
            if isinstance(table := merged.get(section, {}), dict) and last not in table:
                merged[section] = table | {last: value}
                filled.append((section, last))
        scenario = validate(merged)
        for section, last in filled:
            getattr(scenario, section).model_fields_set.discard(last)
        return scenario

    @model_validator(mode="after")
    def _fits_its_technology(self) -> Self:
        technology, band = self.technology_rules, self.band
        if technology and technology.downlink_mhz:
            for number, mhz in zip(band.labels, self.frequencies_mhz(band.labels), strict=True):
                if math.isnan(mhz):
                    raise ValueError(
                        f"the band has {number:.10g}, which is no {technology.title} channel; "
                        "correct band.numbers, or lower band.channels"
                    )
        per_call = [p.name for p in self.run.planners if p.policy in ("dynamic", "packing")]
        if self.demand.queue and per_call:
            raise ValueError(
                f"the planner {per_call[0]} has no queue; leave it out, or set demand.queue "
                "to false"
            )
        if not self.demand.queue and (self.run.longest_wait_s or self.demand.patience_s):
            raise ValueError("run.longest_wait_s and demand.patience_s need demand.queue = true")
        return self

    @model_validator(mode="after")
    def _means_something(self) -> Self:
        technology = self.technology_rules
        if self.technology != "wifi" and (self.wifi or self.targets.unserved != Targets().unserved):
            raise ValueError("[wifi] and targets.unserved need technology = 'wifi'")
        for name in stray_keys(self, technology.keys) if technology and technology.keys else ():
            title = technology and technology.title
            raise ValueError(f"{name} means nothing for {title}; leave it out")
        return self

    @model_validator(mode="after")
    def _fits_wifi(self) -> Self:
        if (wifi := self.wifi) is None:
            return self
        is_listed = self.layout.kind == "sites"
        if not is_listed and self.layout.kind not in ("hex", "random"):
            raise ValueError("for Wi-Fi, layout.kind is sites, hex or random; see wifi.links")
        if getattr(self.layout, "crs", None) not in (None, "local"):
            raise ValueError("for Wi-Fi, positions are metres on a floor plan: layout.crs is local")
        if wifi.floors > 1 if is_listed else wifi.hearing:
            raise ValueError("wifi.floors needs a generated layout, and wifi.hearing a list")
        for number in self.band.labels:
            if block_of(number, 20, wifi.band_ghz) is None:
                raise ValueError(
                    f"band.numbers has {number:g}, no channel at {wifi.band_ghz:g} GHz"
                )
        for planner in self.run.planners:
            if planner.policy not in ("existing", "static", "adaptive"):
                raise ValueError(
                    f"the policy {planner.policy} means nothing for Wi-Fi; choose from existing, "
                    "static and adaptive"
                )
            for name in stray_keys(planner, ("name", "policy", "effort")):
                raise ValueError(f"a planner's {name} means nothing for Wi-Fi; leave it out")
        return self

    @model_validator(mode="after")
    def _has_its_matrix(self) -> Self:
        kinds = {self.interference.kind, *map(self.kind_for, self.run.planners)}
        if "matrix" in kinds and self.interference.matrix is None:
            raise ValueError("the interference kind matrix needs a file in interference.matrix")
        return self
