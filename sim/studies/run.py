"""The scenario as it stands: every planner in every replication."""

from dataclasses import replace

import pandas as pd

from sim.demand.traffic import Traffic
from sim.engine.traffic_model import Trials, by_cell_id
from sim.jobs.runner import Runner
from sim.policies.remarks import notes_on
from sim.results.results import Results


def run(runner: Runner) -> Results:
    trials = runner.settled(runner.jobs)
    runner.network.release()
    return with_rasters(runner, assemble(runner, trials))


def assemble(runner: Runner, trials: Trials, study: Trials | None = None) -> Results:
    """`study` has every trial of the study that these are a part of."""
    network, regular = runner.network, Traffic(runner.network)
    tables, notes = runner.model.tabulate(network, trials), [*network.notes(), *regular.notes]
    for planner in network.scenario.run.planners:
        shown, every = (
            [trial.remarks for job, trial in group.items() if job.planner == planner]
            for group in (trials, study or trials)
        )
        notes += notes_on(planner, shown, every)
    notes += _on_replications(runner)
    return Results(
        runner.model,
        network.scenario,
        tuple(notes),
        network.layout.projection,
        network.inputs.digest,
        network.table().assign(busy_hour_reached=regular.busy_hour_reached().round(4)),
        network.interference(),
        tables.cells,
        by_cell_id(network.cells.ids, trials, "plans"),
        tables.measures,
        tables.epochs,
        pd.concat([trial.by_epoch for trial in trials.values()], ignore_index=True),
        tables.own,
    )


def with_rasters(runner: Runner, results: Results) -> Results:
    return replace(results, rasters=tuple(runner.model.rasters(runner.network, results)))


def _on_replications(runner: Runner) -> list[str]:
    if (run := runner.network.scenario.run).replications != "auto":
        return []
    if runner.replications == run.most_replications:
        return [f"{runner.replications} replications were run, which is run.most_replications."]
    return [f"{runner.replications} replications were enough to leave no close call."]
