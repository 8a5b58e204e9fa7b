"""The results of a run, as tidy tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import ClassVar

import pandas as pd

from planners.base.arrays import Ragged
from scenarios.notes import is_urgent
from scenarios.schema.scenario import Scenario
from sim.layout.projection import Projection
from sim.radio.rasters import Raster
from sim.results.carriers import PlanTables
from sim.results.scorecard import Scorecard
from sim.results.study import Study
from sim.results.targets import Target
from sim.results.verdict import REACHED, Verdict, missed, ranked


@dataclass(frozen=True, eq=False, repr=False)
class Results(Study):
    """The columns of each table are described in docs/guides/results.md."""

    model: Scorecard
    scenario: Scenario
    notes: tuple[str, ...]
    """What was assumed, merged or extrapolated."""
    projection: Projection | None
    digest: str
    """Of the scenario and the contents of its files."""
    network: pd.DataFrame
    """A row for each cell: its position, and its service area as a Shapely polygon in metres."""
    interference: pd.DataFrame
    cells: pd.DataFrame
    """A row for each planner and cell, over all replications."""
    plans: pd.DataFrame
    """Each planner's channels by epoch and cell, in the first replication."""
    measures: pd.DataFrame
    """By planner and replication, the metrics that do not follow from `epochs`."""
    epochs: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row for each planner, replication and epoch."""
    by_epoch: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Beside each row of `plans`, that cell's figures in that epoch."""
    own: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """The tables that only this model has."""
    rasters: Sequence[Raster] = ()
    """The coverage, under each planner's plan at its key epoch."""

    kind: ClassVar[str] = "results"
    question: ClassVar[str] = "run"
    usual_rows: ClassVar[str] = "cells"
    """What an export has a row for, where the scenario states no technology."""

    def table(self, name: str) -> pd.DataFrame:
        """One of the model's own tables; empty if it has no such table."""
        return self.own.get(name, pd.DataFrame())

    @property
    def slots(self) -> pd.DataFrame:
        """Each cell's slot by epoch, for the planners that schedule."""
        return self.table("slots")

    @property
    def sinr(self) -> pd.DataFrame:
        """For each planner, the share of traffic below each SINR."""
        return self.table("sinr")

    @property
    def track(self) -> pd.DataFrame:
        """For a corridor: by kilometre, the median signal of the strongest cells, best first."""
        return self.table("track")

    @property
    def base(self) -> "Results":
        """Every study has the results of one run or plan as its base."""
        return self

    @property
    def planners(self) -> list[str]:
        return list(self.measures["planner"].unique())

    @property
    def replication_count(self) -> int:
        return int(self.measures["replication"].nunique())

    @property
    def urgent_notes(self) -> list[str]:
        return list(filter(is_urgent, self.notes))

    @cached_property
    def replications(self) -> pd.DataFrame:
        """The metrics, by planner and replication."""
        return self.model.replications(self.epochs, self.measures)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The `mean`, and the `low` and `high` of its 95 % interval, by planner and metric."""
        return self.model.summarise(self.replications, ["planner"])

    @cached_property
    def targets(self) -> Sequence[Target]:
        declared = self.model.targets(self.scenario)
        return [t for t in declared if not t.is_optional or t.metric in self.measures]

    @cached_property
    def verdict(self) -> Verdict:
        return self.judge(self.replications)

    @property
    def passes(self) -> bool:
        """Whether the study passes, which is what its headline reports."""
        return self.verdict.recommended is not None

    @property
    def misses_busy_hour(self) -> bool:
        """Whether the run leaves out the hours by which it was to be judged."""
        if "busy_hour_reached" not in self.network:
            return False
        short = self.network["busy_hour_reached"] < REACHED
        return bool(short.mean() > self.model.cells_off_peak(self.scenario))

    def judge(self, replications: pd.DataFrame) -> Verdict:
        """The verdict on these metrics, by planner and replication."""
        means = replications.groupby("planner", sort=False).mean()
        fails = {str(p): [t.name for t in missed(self.targets, row)] for p, row in means.iterrows()}
        best = self.ranked(replications)[0]
        return Verdict(None if fails[best] or self.misses_busy_hour else best, fails, best)

    def ranked(self, replications: pd.DataFrame) -> list[str]:
        means = replications.groupby("planner", sort=False).mean()
        return ranked(self.targets, replications, self.model.preference(self.scenario, means))

    def means_of(self, planner: str) -> "pd.Series[float]":
        return pd.DataFrame(self.replications.loc[planner]).mean()

    def cells_of(self, planner: str) -> pd.DataFrame:
        return self.cells[self.cells["planner"] == planner].reset_index(drop=True)

    def timeline(self, planner: str) -> pd.DataFrame:
        """A planner's epochs, averaged over the replications."""
        return self.epochs[self.epochs["planner"] == planner].groupby("epoch").mean(True)

    @property
    def times_h(self) -> list[float]:
        """When each epoch starts."""
        return self.timeline(self.planners[0])["time_h"].tolist()

    @property
    def years(self) -> list["Results"]:
        """Where an epoch is a year: the results of each."""
        return []

    @property
    def busiest_epoch(self) -> int:
        return int(self.timeline(self.planners[0])[self.model.offered].argmax())

    @property
    def places(self) -> pd.DataFrame:
        """The network, with its positions in degrees if it is on Earth, and otherwise in metres."""
        unused = ["x_m", "y_m"] if self.projection else ["lat", "lon"]
        return self.network.drop(columns=unused, errors="ignore")

    def plan_at(self, planner: str, epoch: int) -> pd.DataFrame:
        is_wanted = (self.plans["planner"] == planner) & (self.plans["epoch"] == epoch)
        return self.plans[is_wanted].reset_index(drop=True)

    def key_plans(self) -> dict[str, Ragged]:
        """Each planner's channels at the epoch that is exported, numbered from 1."""
        texts = {
            p: self.plan_at(p, self.model.key_epoch(self, p))["channels"] for p in self.planners
        }
        return {
            p: Ragged.from_rows([*map(int, t.split())] for t in own) for p, own in texts.items()
        }

    def plan_before(self, planner: str, epoch: int) -> pd.DataFrame | None:
        """What changes are counted from, where the network has no current plan."""
        return self.plan_at(planner, max(epoch - 1, 0))

    def plan_tables(self, planner: str, epoch: int | None = None) -> PlanTables:
        epoch = self.model.key_epoch(self, planner) if epoch is None else epoch
        return self.model.plan_tables(self, planner, epoch)

    def for_export(self, planner: str) -> "Results":
        """The results whose plans are the study's answer for this planner."""
        return self

    def __repr__(self) -> str:
        return f"<Results of {self.scenario.name!r}: {len(self.network)} cells, {self.planners}>"


class Snapshot(Results):
    """The results of one plan in the busy hour. No time passes, so it has no epochs."""

    usual_rows = "carriers"

    @cached_property
    def replications(self) -> pd.DataFrame:
        return self.measures.set_index(["planner", "replication"])

    @property
    def times_h(self) -> list[float]:
        return []

    @property
    def busiest_epoch(self) -> int:
        return 0

    def plan_before(self, planner: str, epoch: int) -> None:
        return None

    def plan_tables(self, planner: str, epoch: int | None = None) -> PlanTables:
        tables, reasons = self.model.plan_tables(self, planner, 0), self.table("reasons")
        if reasons.columns.empty:
            return tables
        return tables._replace(changes=tables.changes.join(reasons.set_index("cell"), on="cell"))


class Yearly(Snapshot):
    """Plans for the busy hours of several years. An epoch is a year, and 0 is today; `cells` and
    `measures` are the last year's, and `by_epoch` has the columns of `cells`."""

    @property
    def busiest_epoch(self) -> int:
        return int(self.plans["epoch"].max())

    @cached_property
    def years(self) -> list[Results]:
        return [self._of_year(year) for year in range(self.busiest_epoch + 1)]

    def _of_year(self, year: int) -> Snapshot:
        rows = self.plans["epoch"] == year
        tables = {
            "cells": self.plans.loc[rows, ["planner", "cell"]].join(self.by_epoch[rows]),
            "plans": self.plans[rows].assign(epoch=0),
            "measures": self.epochs[self.epochs["epoch"] == year].drop(columns="epoch"),
            "epochs": pd.DataFrame(),
            "by_epoch": pd.DataFrame(),
        }
        values = {own.name: getattr(self, own.name) for own in fields(self)}
        values.update({name: table.reset_index(drop=True) for name, table in tables.items()})
        return Snapshot(**values)

    def plan_tables(self, planner: str, epoch: int | None = None) -> PlanTables:
        return self.model.plan_tables(self, planner, self.busiest_epoch if epoch is None else epoch)
