"""A step of the environment, beside an epoch of `on-call`: `python benchmarks/environment.py`."""

from functools import partial

from harness import header, national, row, timed

import chanplan
from scenarios.inputs import gather
from scenarios.schema.run import Planner
from sim.engine.traffic_model import Job
from sim.jobs.job import run_job
from sim.registry import traffic_model

SETTINGS = {"run.planners": ["on-call"], "time.duration_h": 6, "time.warmup_h": 0}


def episode(env, seed: int) -> int:
    (_, info), steps, over = env.reset(seed=seed), 0, False
    while not over:
        *_, over, info = env.step(info["demand"])
        steps += 1
    return steps


if __name__ == "__main__":
    header("Network", "A step, ms", "An epoch of on-call, ms", "Ratio")
    sources = {name: chanplan.example(name) for name in ("city", "cbrs")}
    for name, source in (sources | {"1,002 cells": national(334)}).items():
        scenario = chanplan.load_scenario(source, SETTINGS)
        network = traffic_model(scenario).prepare(gather(scenario))
        stepped, steps = timed(partial(episode, chanplan.environment(scenario), scenario.seed), 3)
        whole, _ = timed(partial(run_job, network, Job(Planner.model_validate("on-call"))), 3)
        row(name, *(f"{1000 * x / steps:.1f}" for x in (stepped, whole)), f"{stepped / whole:.2f}")
