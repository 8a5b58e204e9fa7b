"""What the simulation loop asks of a traffic model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import pandas as pd

from planners.base.arrays import Floats, Ints
from scenarios.schema.run import Planner
from scenarios.schema.scenario import Scenario
from sim.demand.forecast import Forecast
from sim.network.events import Event

D = TypeVar("D")


@dataclass(frozen=True)
class Job:
    """One planner through one replication."""

    planner: Planner
    replication: int = 0
    load: float = 1.0
    """A factor on all traffic."""
    channels: int | None = None
    """A band other than the scenario's."""
    keep_plans: bool = False
    seed: int | None = None
    """For the traffic and the planner, in place of the scenario's. The network keeps that one."""

    def seed_in(self, scenario: Scenario) -> int:
        return scenario.seed if self.seed is None else self.seed


@dataclass(frozen=True)
class Trial:
    """The tables of one job. Cells are known by their position."""

    epochs: pd.DataFrame
    cells: pd.DataFrame
    plans: pd.DataFrame
    by_epoch: pd.DataFrame
    """A row beside each of `plans`."""
    remarks: pd.DataFrame
    own: Mapping[str, pd.DataFrame] = field(default_factory=dict)


Trials = Mapping[Job, Trial]


@dataclass(frozen=True)
class Outlook:
    """What is known at the start of an epoch. Times are on the simulation's clock."""

    index: int
    """From 0 at the start of measurement; negative in the warm-up."""
    start: int
    end: int
    forecast: Forecast
    events: Sequence[Event]


class TrafficModel(ABC, Generic[D]):
    """Serves one job's load. The loop owns the time, the events and the forecasts."""

    usual_forecast = "last-epoch"
    holding_s = 0.01
    """For forecasts: the seconds of unit load per arrival. A larger value makes counts noisier."""

    @abstractmethod
    def decide(self, outlook: Outlook) -> D:
        """Make the epoch's plan."""

    @abstractmethod
    def apply(self, decision: D, events: Sequence[Event], now: int) -> None:
        """Put a plan on the air. The same plan comes again whenever an event starts or ends."""

    @abstractmethod
    def serve(self, start: int, end: int, load: Floats) -> Floats:
        """Serve a time of constant load, and return the load as the network measured it."""

    @abstractmethod
    def close_epoch(self, outlook: Outlook) -> Callable[[], object] | None:
        """It may return bookkeeping to be done while the next epoch is planned."""

    @abstractmethod
    def finish(self) -> Trial: ...

    def seen_before(self, load: Floats, duration: int) -> Floats:
        """What the network measured of this load just before the run, for the first forecast."""
        return load

    def load_changed(self, now: int) -> None:
        """For a plan that follows the load within an epoch."""
        return


class Steerable(TrafficModel[D]):
    """A traffic model in which an agent can say how many channels each cell asks for. Its job's
    policy is `on-call`, and granting the usual demand gives that policy's plan."""

    @abstractmethod
    def usual_demand(self, outlook: Outlook) -> Ints:
        """It is asked once in each epoch, before `grant`."""

    @abstractmethod
    def grant(self, outlook: Outlook, demand: Ints) -> D:
        """In place of `decide`. A demand that a cell cannot have is moved to the nearest that it
        can."""

    @abstractmethod
    def held(self) -> Ints:
        """How many channels each cell has on the air."""

    @abstractmethod
    def last_epoch(self) -> tuple[dict[str, float], float]:
        """Its row of `epochs`, and the share of its load that was lost."""


def stacked(trials: Trials, table: str) -> pd.DataFrame:
    """One table of all the trials, each row led by its planner and replication."""
    parts = {
        (job.planner.name, job.replication): {**vars(trial), **trial.own}[table]
        for job, trial in trials.items()
    }
    joined: pd.DataFrame = pd.concat(parts, names=["planner", "replication", "row"])
    return joined.reset_index().drop(columns="row")


def by_cell_id(ids: Sequence[str], trials: Trials, table: str) -> pd.DataFrame:
    """A table that only the first replication keeps, such as the plans, with the cells' ids."""
    rows = stacked(trials, table).drop(columns="replication")
    return rows.assign(cell=pd.Series(ids).to_numpy(object)[rows["cell"].to_numpy(int)])
