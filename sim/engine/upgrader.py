"""What the study of upgrades asks of a model: a plan for each year's busy hour."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from planners.base.arrays import Floats, Ints
from sim.network.network import Network
from sim.results.carriers import carrier_table, changed, existing_tunings, tunings

P = TypeVar("P")
_CLUSTER = 4


class Judged(NamedTuple):
    """A plan under one load."""

    plan: pd.DataFrame
    """Its columns in a table of plans."""
    cells: pd.DataFrame
    measures: dict[str, float]


class Shortfall(NamedTuple):
    """By cell."""

    lack: Ints
    """The carriers that it lacks; or 1 if it misses a target in another way."""
    reason: Sequence[str]


class Upgrader(ABC, Generic[P]):
    network: Network
    load: Floats
    """Each cell's, in its busy hour of today."""
    notes: list[str]

    @abstractmethod
    def schedule(self, loads: Floats) -> Iterator[P]:
        """A verified plan for each row of loads, the first of which is today's. A carrier is added
        in the first year that needs it, on a channel that suits the later years too."""

    @abstractmethod
    def judge(self, plan: P | None, load: Floats) -> Judged:
        """None stands for the current plan."""

    @abstractmethod
    def shortfall(self, plan: P, load: Floats, judged: Judged) -> Shortfall: ...

    @abstractmethod
    def is_enough(self, channels: int, plan: P, load: Floats) -> bool:
        """Whether a wider band would end the shortfall."""

    def interference(self) -> pd.DataFrame:
        return self.network.interference()

    def own_tables(self, plans: dict[str, P | None]) -> dict[str, pd.DataFrame]:
        return {}

    def clusters(self, cells: Ints, load: Floats) -> list[list[str]]:
        """For each of these cells, those that keep it from more spectrum. By default they are its
        strongest interferers."""
        arcs = self.interference().sort_values("weight", ascending=False, kind="stable")
        sources = arcs.groupby("target").head(_CLUSTER).groupby("target")["source"].agg(list)
        names = np.array(self.network.cells.ids, object)[cells]
        return [[name, *sources.get(name, [])] for name in names]

    def work(
        self, table: pd.DataFrame, before: pd.DataFrame | None, after: pd.DataFrame
    ) -> pd.DataFrame:
        """`cell`, `action`, `channel`, `previous` and more, from one year's plan to the next.
        `table` is the network's, which has the current plan."""
        scenario = self.network.scenario
        earlier = existing_tunings(scenario, table) if before is None else tunings(scenario, before)
        assert earlier is not None
        rows = changed(
            carrier_table(scenario, self.network.cells.ids, tunings(scenario, after), earlier)
        )
        rows = rows[rows["action"].isin(["add", "retune", "remove"])]
        further = ["role"] if scenario.band.has_control else []
        return rows[["cell", "action", "channel", "previous", *further]]
