"""The scenario: every key, with its unit, default and range."""

import math
from collections.abc import Iterable
from operator import attrgetter
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    ModelWrapValidatorHandler,
    field_validator,
    model_validator,
)

from planners.base.errors import choices
from scenarios.schema.band import Band
from scenarios.schema.codes import Codes, codes_in
from scenarios.schema.data import Data
from scenarios.schema.demand import Demand
from scenarios.schema.events import Failure, Opening, Protected, Withdrawal
from scenarios.schema.fields import Section, key
from scenarios.schema.interference import Interference, RulesKind
from scenarios.schema.layouts import Layout, ListedSites
from scenarios.schema.prices import Prices
from scenarios.schema.radio import Radio
from scenarios.schema.relevance import is_changed, only, stray_keys, without
from scenarios.schema.rules import Barred, Locked, Separation
from scenarios.schema.run import Planner, Run, Time
from scenarios.schema.sources import TableFile
from scenarios.schema.targets import Targets
from scenarios.schema.wifi import Wifi
from scenarios.technologies import TECHNOLOGIES
from scenarios.technologies.technology import NO_TECHNOLOGY, Identity, Technology, stated


class Scenario(Section):
    """A network, its traffic and the planners to run on it."""

    version: Literal[1] = key(..., "The version of this format.")
    name: str = key("Scenario", "The report's title.", max_length=200)
    seed: int = key(
        1, "The random seed. The same seed gives the same network, calls and plans.", ge=0, lt=2**63
    )
    assumed: bool = key(False, "Have the report say that every setting is an assumption.")
    technology: str | None = key(
        None,
        "Sets the defaults and rules of a technology; any key that you state wins. One of "
        f"{', '.join(f'`{name}`' for name in [*TECHNOLOGIES, 'none'])}.",
    )
    layout: Layout
    radio: Radio = Radio()
    interference: Interference = Interference()
    separation: Separation = Separation()
    band: Annotated[Band, AfterValidator(Band.counted)] = Band()
    wifi: Wifi | None = None
    data: Data = Data()
    codes: Codes | None = None
    existing_plan: TableFile | None = key(
        None, "The current frequency plan, if the site list does not hold it."
    )
    barred: list[Barred] = key([], "Forbidden channels for some cells.")
    locked: list[Locked] = key([], "Channels that a cell keeps in every plan.")
    demand: Demand = Demand()
    failures: list[Failure] = key([], "Sites that fail for a time.")
    openings: list[Opening] = key([], "Sites that open during the run.")
    withdrawals: list[Withdrawal] = key([], "Channels withdrawn for a time.")
    protected: list[Protected] = key([], "Receivers that a shared band must protect.")
    time: Time = Time()
    run: Run = Run()
    targets: Targets = Targets()
    prices: Prices | None = None

    @property
    def technology_rules(self) -> Technology | None:
        return TECHNOLOGIES.get(self.technology or "")

    @property
    def traits(self) -> Technology:
        """The scenario's technology, or a plain voice network if it names none."""
        return self.technology_rules or NO_TECHNOLOGY

    @property
    def identity(self) -> Identity | None:
        """The kind of code that a plan gives each cell. A BSIC needs a control carrier."""
        return self.traits.identity if self.traits.carriers_given or self.band.has_control else None

    @property
    def load_unit(self) -> str:
        return self.traits.load.unit

    @property
    def usual_load(self) -> float:
        """A cell's load in its busy hour, where the site list gives none."""
        return float(attrgetter(self.traits.load.key)(self))

    @property
    def has_events(self) -> bool:
        return bool(self.failures or self.openings or self.withdrawals)

    def in_force(self) -> dict[str, Any]:
        """Every key that has a value and applies to the scenario's technology."""
        document = without(self.model_dump(exclude_none=True), self._foreign_keys())
        for section, name in (dotted.split(".") for dotted in self.traits.left_open):
            if name not in getattr(self, section).model_fields_set:
                document[section].pop(name, None)
        if self.codes and self.identity:
            document["codes"] = only(document["codes"], self.identity.keys)
        return only(document, self.traits.keys) if self.traits.keys else document

    def _foreign_keys(self) -> dict[str, list[str]]:
        """The keys that belong only to other technologies, each with those technologies' names."""
        owners: dict[str, list[str]] = {}
        for name, technology in TECHNOLOGIES.items():
            for dotted in set(technology.own_keys) - set(self.traits.own_keys):
                owners.setdefault(dotted, []).append(name)
        return owners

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
        """By default true except for a site list. A mesh has few links, so each can be measured."""
        is_listed = isinstance(self.layout, ListedSites) and self.layout.file is not None
        return not is_listed if self.radio.shadowing_known is None else self.radio.shadowing_known

    @property
    def weighs_shares(self) -> bool:
        """Whether weights are shares of users. A mesh link has no users, so it uses the
        quantile."""
        return self.interference.weights == "share" and self.layout.kind != "mesh"

    def kind_for(self, planner: Planner) -> RulesKind:
        return planner.interference or self.interference.kind

    @model_validator(mode="wrap")
    @classmethod
    def _with_technology(cls, document: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """Fill unstated keys with the technology's defaults, without marking them as stated."""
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
        if technology and technology.downlink_mhz and not technology.carriers_given:
            for number, mhz in zip(band.labels, self.frequencies_mhz(band.labels), strict=True):
                if math.isnan(mhz):
                    raise ValueError(
                        f"the band has {number:.10g}, which is not a {technology.title} channel; "
                        "correct band.numbers, or lower band.channels"
                    )
        per_call = [p.name for p in self.run.planners if p.policy in ("dynamic", "packing")]
        if self.demand.queue and per_call:
            raise ValueError(
                f"the planner {per_call[0]} cannot queue calls; leave it out, or set demand.queue "
                "to false"
            )
        if not self.demand.queue and (self.run.longest_wait_s or self.demand.patience_s):
            raise ValueError("run.longest_wait_s and demand.patience_s need demand.queue = true")
        return self

    @model_validator(mode="after")
    def _means_something(self) -> Self:
        technology = self.traits
        for name, owners in sorted(self._foreign_keys().items()):
            if is_changed(self, name):
                raise ValueError(f"{name} needs technology = {' or '.join(map(repr, owners))}")
        if technology.keys and not technology.carriers_given:
            for name in stray_keys(self, technology.keys):
                raise ValueError(f"{name} does not apply to {technology.title}; leave it out")
        technology.check(self)
        return self

    @field_validator("technology")
    @classmethod
    def _is_known(cls, name: str | None) -> str | None:
        if name not in (None, "none", *TECHNOLOGIES):
            raise ValueError(f"found {name!r}; {choices(str(name), [*TECHNOLOGIES, 'none'])}")
        return name

    @model_validator(mode="after")
    def _fits_its_codes(self) -> Self:
        if (codes := self.codes) is None:
            return self
        if (identity := self.identity) is None:
            raise ValueError("[codes] needs the technology lte or nr, or GSM's control carriers")
        for name in stray_keys(codes, identity.keys):
            raise ValueError(f"codes.{name} does not apply to a {identity.name}; leave it out")
        lists = {"allowed": codes.allowed or [], "reserved": codes.reserved}
        lists |= {f"ranges[{i}].allowed": own.allowed for i, own in enumerate(codes.ranges)}
        for name, entries in lists.items():
            if (highest := max(codes_in(entries), default=0)) >= identity.count:
                raise ValueError(
                    f"codes.{name} has {highest}; a {identity.name} is at most {identity.count - 1}"
                )
        return self

    @model_validator(mode="after")
    def _has_its_matrix(self) -> Self:
        kinds = {self.interference.kind, *map(self.kind_for, self.run.planners)}
        if "matrix" in kinds and self.interference.matrix is None:
            raise ValueError("the interference kind matrix needs a file in interference.matrix")
        return self
