"""The scenario: every key, with its unit, default and range."""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    ModelWrapValidatorHandler,
    model_validator,
)

from scenarios.schema.band import Band
from scenarios.schema.codes import Codes, codes_in
from scenarios.schema.demand import Demand
from scenarios.schema.events import Failure, Opening, Withdrawal
from scenarios.schema.fields import Section, key
from scenarios.schema.interference import Interference, RulesKind
from scenarios.schema.layouts import Layout, ListedSites
from scenarios.schema.radio import Radio
from scenarios.schema.relevance import only, stray_keys
from scenarios.schema.rules import Barred, Locked, Separation
from scenarios.schema.run import Planner, Run, Time
from scenarios.schema.sources import TableFile
from scenarios.schema.targets import Targets
from scenarios.schema.wifi import Wifi
from scenarios.technologies import TECHNOLOGIES
from scenarios.technologies.technology import Identity, Technology, stated
from scenarios.technologies.wifi import block_of


class Scenario(Section):
    """A network, its traffic and the planners to run on it."""

    version: Literal[1] = key(..., "The version of this format.")
    name: str = key("Scenario", "The report's title.", max_length=200)
    seed: int = key(1, "Fixes the network, the calls and the plans.", ge=0, lt=2**63)
    assumed: bool = key(False, "Have the report say that every setting is an assumption.")
    technology: Literal["gsm", "gsm-r", "tetra", "dmr", "wifi", "lte", "nr", "none"] | None = key(
        None, "Sets the defaults and rules of a technology; any key that you state wins."
    )
    layout: Layout
    radio: Radio = Radio()
    interference: Interference = Interference()
    separation: Separation = Separation()
    band: Annotated[Band, AfterValidator(Band.counted)] = Band()
    wifi: Wifi | None = None
    codes: Codes | None = None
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
    def identity(self) -> Identity | None:
        """The kind of code that a plan gives each cell. A BSIC needs a control carrier."""
        technology = self.technology_rules
        has_one = technology and (technology.codes_only or self.band.has_control)
        return technology.identity if technology and has_one else None

    @property
    def codes_only(self) -> bool:
        return bool(self.technology_rules and self.technology_rules.codes_only)

    @property
    def load_unit(self) -> str:
        return "Mbit/s" if self.wifi else "Erlangs"

    def in_force(self) -> dict[str, Any]:
        """Every key that has a value and means something under its technology."""
        document, technology = self.model_dump(exclude_none=True), self.technology_rules
        if self.codes and self.identity:
            document["codes"] = only(document["codes"], self.identity.keys)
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
        if technology and technology.downlink_mhz and not technology.codes_only:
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
        if technology and technology.keys and not technology.codes_only:
            for name in stray_keys(self, technology.keys):
                raise ValueError(f"{name} means nothing for {technology.title}; leave it out")
        return self

    @model_validator(mode="after")
    def _fits_its_codes(self) -> Self:
        if (codes := self.codes) is None:
            return self
        if (identity := self.identity) is None:
            raise ValueError("[codes] needs the technology lte or nr, or GSM's control carriers")
        for name in stray_keys(codes, identity.keys):
            raise ValueError(f"codes.{name} means nothing for a {identity.name}; leave it out")
        lists = {"allowed": codes.allowed or [], "reserved": codes.reserved}
        lists |= {f"ranges[{i}].allowed": own.allowed for i, own in enumerate(codes.ranges)}
        for name, entries in lists.items():
            if (highest := max(codes_in(entries), default=0)) >= identity.count:
                raise ValueError(
                    f"codes.{name} has {highest}; a {identity.name} is at most {identity.count - 1}"
                )
        if self.codes_only and (self.barred or self.locked):
            raise ValueError(
                f"barred and locked are for channels; for {identity.name}s there are "
                "codes.reserved, codes.ranges and codes.locked"
            )
        if self.codes_only and self.layout.kind == "mesh":
            raise ValueError(f"a mesh has links, which take no {identity.name}s")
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
