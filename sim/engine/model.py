"""A model: one kind of network, with its traffic, its metrics and what `plan` assigns in it."""

from collections.abc import Iterable, Mapping
from typing import Any, Generic, TypeVar, cast

import numpy as np
import pandas as pd

from planners.base.arrays import Ragged
from planners.base.errors import InputError
from scenarios.inputs import Inputs
from scenarios.schema.run import Planner
from sim.demand.traffic import Traffic
from sim.engine.assigner import Assigner, Request
from sim.engine.logbook import Tables, measured, tabulated
from sim.engine.traffic_model import Job, TrafficModel, Trials
from sim.engine.upgrader import Upgrader
from sim.network.network import Network
from sim.radio.rasters import Raster
from sim.results.results import Results
from sim.results.scorecard import Scorecard

N = TypeVar("N", bound=Network)


class Model(Scorecard, Generic[N]):
    """A model refuses a study by raising InputError, as `assigner` does by default."""

    policies: Mapping[str, object] = {}
    """The built-in policies, by name."""

    def prepare(self, inputs: Inputs) -> N:
        """All that the jobs of a study share."""
        return cast(N, Network(inputs))

    def traffic(self, network: N, job: Job, offered: Traffic) -> TrafficModel[Any]:
        raise InputError(f"the model {self.name} has no traffic")

    def assigner(self, inputs: Inputs, request: Request) -> Assigner[Any]:
        raise InputError(
            f"`chanplan plan` has nothing to assign for the technology "
            f"{inputs.scenario.technology}; use `chanplan run`"
        )

    def upgrader(self, inputs: Inputs) -> Upgrader[Any]:
        raise InputError(f"the model {self.name} makes no schedule of upgrades")

    def check(self, network: N, planner: Planner) -> None:
        """Refuse a planner that cannot run on this network, before any job starts."""

    def check_inputs(self, inputs: Inputs) -> list[str]:
        """For `chanplan check`: join the tables that only later steps would, and return notes."""
        return []

    def measure(self, network: N, trials: Trials) -> pd.DataFrame:
        """All the metrics of one planner's trials, by planner and replication."""
        return measured(trials, self.offered, list(self.metric))

    def tabulate(self, network: N, trials: Trials) -> Tables:
        """The tables of a run. The default is for trials from `sim.engine.logbook`."""
        return tabulated(trials, network.cells.ids, self.offered, self.measure(network, trials))

    def rasters(self, network: N, results: Results) -> Iterable[Raster]:
        """The coverage maps, each with the layer that declares its unit and threshold."""
        return ()

    def work_for(self, network: N, plans: pd.DataFrame) -> dict[str, float]:
        """What it takes to get from the current plan to one planner's plans: the carriers that
        cells need at their peak beyond today's, and those that are then on other channels."""
        if network.existing is None or "channels" not in plans:
            return {}
        today = network.spectrum.positions(network.existing)
        held = Ragged.from_rows([*map(int, text.split())] for text in plans["channels"])
        count, had = today.rows, np.array(list(map(len, network.existing_numbers or [])))
        peak = held.take(held.sizes.reshape(-1, count).argmax(axis=0) * count + np.arange(count))
        kept = peak.where(peak.found_in(today)).sizes
        return {
            "carriers_added": float(np.maximum(peak.sizes - had, 0).sum()),
            "carriers_retuned": float((np.minimum(peak.sizes, had) - kept).sum()),
        }

    def cells_at_limit(self, network: N, trials: Trials) -> pd.DataFrame:
        """Each cell's figures, from one planner's trials just past its capacity."""
        return self.tabulate(network, trials).cells
