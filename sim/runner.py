"""Run every planner of a scenario through every replication."""

from collections.abc import Callable

from planners.errors import located
from planners.registry import find_method
from scenarios.inputs import gather
from scenarios.schema import Scenario
from sim.clock import Timetable
from sim.network import Network
from sim.policies import GOALS, new_policy
from sim.results import Results, assemble
from sim.simulation import Job, Simulation

Progress = Callable[[float], object]
"""Told the share of the work that is done."""


def simulate(scenario: Scenario, progress: Progress = lambda done: None) -> Results:
    for number, planner in enumerate(scenario.run.planners):
        with located(f"run.planners[{number}]"):
            new_policy(planner.policy)
            find_method(GOALS.get(planner.policy, "span"), planner.method)
    network = Network(gather(scenario))
    jobs = [Job(p, r) for p in scenario.run.planners for r in range(scenario.run.replications)]
    total = len(jobs) * len(Timetable.of(scenario.time).epochs())
    done = iter(range(1, total + 1))
    trials = {
        job: Simulation(network, job).run(lambda: progress(next(done) / total)) for job in jobs
    }
    return assemble(network, trials)
