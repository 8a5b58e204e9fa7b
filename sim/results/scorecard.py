"""The part of a model that stored results need: its metrics, its targets and its plans."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from planners.base.numbers import counted
from scenarios.schema.scenario import Scenario
from sim.results.carriers import PlanTables, plan_tables
from sim.results.metrics import OF_STUDIES, Metric, Use
from sim.results.statistics import of_metrics
from sim.results.targets import Target

if TYPE_CHECKING:
    from sim.results.results import Results


class Scorecard(ABC):
    name: str
    """It is stored with the model's results."""
    metrics: Sequence[Metric]
    offered = "offered_mbps"
    """The column of `epochs` and of `cells` that holds the offered load."""

    @abstractmethod
    def targets(self, scenario: Scenario) -> Sequence[Target]: ...

    @cached_property
    def metric(self) -> dict[str, Metric]:
        return {metric.name: metric for metric in (*self.metrics, *OF_STUDIES)}

    def named_for(self, use: Use) -> list[str]:
        return [metric.name for metric in self.metrics if use & metric.use]

    def summarise(self, metrics: pd.DataFrame, by: list[str]) -> pd.DataFrame:
        """The mean and 95 % interval of each metric, cut to the values that it can take."""
        summary = of_metrics(metrics, by)
        summary = summary[~summary.index.isin(self.named_for(Use.WORKING), level="metric")]
        limits = [self.metric[name].limits for name in summary.index.get_level_values("metric")]
        low, high = np.reshape(limits, (-1, 2, 1)).transpose(1, 0, 2)
        return pd.DataFrame(np.clip(summary.to_numpy(), low, high), summary.index, summary.columns)

    def replications(self, epochs: pd.DataFrame, measures: pd.DataFrame) -> pd.DataFrame:
        """All the metrics of a simulation, by planner and replication."""
        return measures.set_index(["planner", "replication"])

    def preference(self, scenario: Scenario, means: pd.DataFrame) -> pd.DataFrame:
        """Keys that rank planners which meet the targets equally well. Less is better."""
        return means[["changes"]]

    def cells_off_peak(self, scenario: Scenario) -> float:
        """The share of the cells whose busy hour a run may leave out and still be judged."""
        return 0.0

    def reservations(self, results: "Results") -> list[str]:
        """Sentences on what keeps a plan from being used, although it meets its targets."""
        return []

    def key_epoch(self, results: "Results", planner: str) -> int:
        """The epoch of a simulation whose plan is exported by default."""
        return results.busiest_epoch

    def plan_tables(self, results: "Results", planner: str, epoch: int) -> PlanTables:
        now, earlier = results.plan_at(planner, epoch), results.plan_before(planner, epoch)
        return plan_tables(results.scenario, results.places, now, earlier)

    def in_wider_band(self, results: "Results", channels: int) -> "Results":
        """With a band of so many channels to number the plans by. It goes on upwards from the
        highest, into frequencies that the user may not have or that a technology may not know."""
        scenario = results.scenario
        if (added := channels - scenario.band.channels) <= 0:
            return results
        update: dict[str, Any] = {"band": scenario.band.widened(channels)}
        note = (
            f"The plan needs {counted(int(added), 'channel')} beyond the band, numbered upwards "
            "from the band's highest channel."
        )
        technology, wider = scenario.traits, scenario.model_copy(update=update)
        if technology.downlink_mhz and np.isnan(wider.frequencies_mhz(wider.band.labels)).any():
            wider = Scenario.model_validate(wider.model_dump() | {"technology": "none"})
            note += f" Some of those numbers are not valid {technology.title} channels."
        return replace(results, scenario=wider, notes=(*results.notes, note))
