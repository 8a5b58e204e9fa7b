"""The simulation loop as a Gymnasium environment. A step is an epoch."""

from collections.abc import Iterator
from typing import Any, cast

import gymnasium
import numpy as np
from gymnasium import spaces

from planners.base.arrays import Ints, ints
from planners.base.errors import InputError
from scenarios.inputs import Inputs
from scenarios.schema.run import Planner
from sim.clock import HOUR
from sim.demand.traffic import Traffic
from sim.engine.simulation import Simulation
from sim.engine.traffic_model import Job, Outlook, Steerable
from sim.registry import traffic_model

Observation = dict[str, Any]
_NAME, _MOST_LOAD = "agent", 1e7


class ChannelEnvironment(gymnasium.Env[Observation, Ints]):
    """The action is the number of channels that each of `cells` asks for, and the reward is minus
    the share of the epoch's load that was lost."""

    def __init__(self, inputs: Inputs) -> None:
        scenario, self._model = inputs.scenario, traffic_model(inputs.scenario)
        self._network = network = self._model.prepare(inputs)
        listed = [planner for planner in scenario.run.planners if planner.policy == "on-call"]
        self._planner = listed[0] if listed else Planner.model_validate("on-call")
        if "on-call" not in self._model.policies or not isinstance(
            self._model.traffic(network, Job(self._planner), Traffic(network)), Steerable
        ):
            raise InputError(
                f"the model {self._model.name} has no environment, as its cells do not ask for "
                "numbers of channels; write a policy instead"
            )
        self._model.check(network, self._planner)
        self.cells: tuple[str, ...] = tuple(network.cells.ids)
        self._most = np.minimum(network.most_per_cell, network.scenario.band.channels)
        self.action_space = spaces.MultiDiscrete(self._most + 1)
        counts = spaces.Box(0, float(network.scenario.band.channels), (len(self.cells),))
        loads = spaces.Box(0, _MOST_LOAD, (len(self.cells),))
        clock = spaces.Box(0, 24, (1,))
        parts: dict[str, spaces.Space[Any]] = {
            "load": loads,
            "spread": loads,
            "demand": counts,
            "channels": counts,
            "hour": clock,
        }
        self.observation_space = cast(spaces.Space[Observation], spaces.Dict(parts))
        self._job: Job | None = None
        self._outlook: Outlook | None = None
        self._steps: Iterator[Outlook] = iter(())

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """A seed starts its first replication, and each reset without one takes the next. The
        warm-up is played with the usual demand."""
        super().reset(seed=seed)
        if seed is None and self._job is not None:
            self._job = Job(self._planner, self._job.replication + 1, seed=self._job.seed)
        else:
            seed = int(self.np_random.integers(2**62)) if seed is None else seed
            self._job = Job(self._planner, seed=seed)
        self._simulation = Simulation(self._model, self._network, self._job)
        assert isinstance(self._simulation.traffic, Steerable)
        self._traffic, self._steps = self._simulation.traffic, self._simulation.steps()
        self._advance()
        while self._outlook is not None and self._outlook.index < 0:
            self._advance(self._demand)
        return self._observation(), {"demand": np.minimum(self._demand, self._most)}

    def step(self, action: Ints) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """The end of the run truncates the episode, since the network itself goes on."""
        if self._outlook is None or self._job is None:
            raise gymnasium.error.ResetNeeded("the run is over or has not begun; call reset")
        asked = self._checked(action)
        # In an overload the usual demand may pass the band, and so the greatest action.
        self._advance(np.where(asked == self._most, np.maximum(asked, self._demand), asked))
        row, lost = self._traffic.last_epoch()
        info = {
            "demand": np.minimum(self._demand, self._most),
            "metrics": {"planner": _NAME, "replication": self._job.replication} | row,
        }
        return self._observation(), 0.0 - lost, False, self._outlook is None, info

    def _checked(self, action: Ints) -> Ints:
        asked = np.asarray(action)
        is_whole = asked.dtype.kind in "iu" or (asked.dtype.kind == "f" and not (asked % 1).any())
        if asked.shape != self._most.shape or not is_whole or (asked < 0).any():
            raise InputError(
                f"an action must be {len(self.cells)} whole numbers from 0, one for each cell"
            )
        return ints(np.minimum(asked, self._most))

    def _advance(self, demand: Ints | None = None) -> None:
        """Play the epoch with this demand, up to the start of the next."""
        if demand is not None and self._outlook is not None:
            self._simulation.proposal = self._traffic.grant(self._outlook, demand)
        self._outlook = next(self._steps, None)
        if self._outlook is not None:
            self._forecast = self._outlook.forecast
            self._demand = self._traffic.usual_demand(self._outlook)

    def _observation(self) -> Observation:
        hour = self._network.scenario.time.start_h + self._simulation.now / HOUR
        values = {
            "load": np.clip(self._forecast.load, 0, _MOST_LOAD),
            "spread": np.clip(self._forecast.spread, 0, _MOST_LOAD),
            "demand": np.minimum(self._demand, self._most),
            "channels": self._traffic.held(),
            "hour": [hour % 24],
        }
        return {name: np.array(value, np.float32) for name, value in values.items()}
