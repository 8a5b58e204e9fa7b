"""A verdict in a planner's words: which target fails, where, and by how much."""

import numpy as np
import pandas as pd

from reports.words import count, listing, percent, stated, time_of_day
from scenarios.schema.scenario import Scenario
from sim.records.results import Results
from sim.records.verdict import REACHED, Target, missed, misses_busy_hour

_NAMED = 3


def means_of(results: Results, planner: str) -> "pd.Series[float]":
    return pd.DataFrame(results.replications.loc[planner]).mean()


def cells_of(results: Results, planner: str) -> pd.DataFrame:
    return results.cells[results.cells["planner"] == planner].reset_index(drop=True)


def cell_blocking(scenario: Scenario) -> str:
    """The column of a cell's blocking that goes with the way blocking is judged."""
    return "blocking" if scenario.targets.blocking_over == "day" else "busy_hour_blocking"


def target_name(scenario: Scenario, name: str) -> str:
    targets = scenario.targets
    return {
        "blocking": f"the {stated(scenario.run.grade_of_service)} grade of service",
        "dropping": f"the {stated(targets.dropping)} target for dropping",
        "outage": f"the {stated(targets.outage)} target for outage",
        "coverage": f"the {stated(1 - targets.uncovered)} target for coverage",
    }[name]


def targets_text(scenario: Scenario, dropping: bool = True) -> str:
    targets = scenario.targets
    where = {
        "cell": f"in the busy hour of all but {stated(targets.cells_missing)} of the cells"
        if targets.cells_missing
        else "in each cell's own busy hour",
        "busy-hour": "in the network's busy hour",
        "day": "over the whole run",
    }[targets.blocking_over]
    return (
        f"The targets are at most {stated(scenario.run.grade_of_service)} blocking {where}, "
        f"{f'{stated(targets.dropping)} dropping, ' * dropping}{stated(targets.outage)} outage and "
        f"{stated(targets.uncovered)} uncovered."
    )


def misses(results: Results, planner: str, only: list[str] | None = None) -> str:
    """A clause for each target that the planner misses."""
    means = means_of(results, planner)
    return "; ".join(
        _miss(results, cells_of(results, planner), target, means[target.metric])
        for target in missed(results.scenario, means)
        if only is None or target.name in only
    )


def _miss(results: Results, cells: pd.DataFrame, target: Target, value: float) -> str:
    scenario = results.scenario
    accepted = f"where {stated(target.limit)} is accepted"
    grade = target_name(scenario, "blocking")
    match target.metric:
        case "cells_missing":
            failing, worst = int(cells["misses_grade"].sum()), _worst(cells, "busy_hour_blocking")
            silent = int((cells["hours_without_channel"] > 0).sum())
            text = (
                f"{count(failing)} of {count(len(cells))} cells miss{'es' * (failing == 1)} {grade}"
            )
            text += f", {count(silent)} of them left with no channel at times" * bool(silent)
            if cells["busy_hour_blocking"].max() <= scenario.run.grade_of_service:
                return text
            return f"{text}, worst {worst} in its busy hour"
        case "busy_hour_blocking" | "blocking":
            when = "its busy hour" if target.metric != "blocking" else "the run"
            worst = _worst(cells, cell_blocking(scenario))
            return (
                f"the network blocks {percent(value)} over {when}, missing {grade}, worst {worst}"
            )
        case "dropping":
            return f"dropping is {percent(value)}, {accepted}, worst {_worst(cells, 'dropping')}"
        case "outage":
            return f"outage is {percent(value)}, {accepted}, worst {_worst(cells, 'outage')}"
    network = results.network
    bare = ((1 - network["covered"]) * network["area_km2"]).to_numpy()
    what = "links" if scenario.layout.kind == "mesh" else "area"
    what = "population" if scenario.demand.population else what
    return (
        f"coverage misses {percent(value)} of the {what}, {accepted}, most around "
        f"{network['cell'].iloc[int(np.argmax(bare))]}"
    )


def _worst(cells: pd.DataFrame, column: str) -> str:
    row = cells.iloc[int(cells[column].argmax())]
    return f"{row['cell']} at {percent(row[column])}"


def worst_named(cells: pd.DataFrame, column: str, most: int = _NAMED) -> str:
    worst = cells[cells[column] > 0].nlargest(most, column)
    return listing([f"{row['cell']} ({percent(row[column])})" for _, row in worst.iterrows()])


def off_peak(results: Results) -> str:
    """A sentence if the run misses the busy hour; otherwise nothing."""
    scenario, network = results.scenario, results.network
    if "busy_hour_reached" not in network:
        return ""
    reached = network["busy_hour_reached"]
    if not len(short := reached[reached < REACHED]):
        return ""
    hours = f"{time_of_day(0, scenario)} to {time_of_day(scenario.time.duration_h, scenario)}"
    return (
        f"The run, {hours}, misses the busy hour of {count(len(short))} of the "
        f"{count(len(network))} cells, which reach only {100 * short.mean():.0f} % of that hour's "
        "load; simulate the whole day."
    )


def qualified(results: Results, headline: str) -> str:
    """A run that misses the busy hour says so before anything else."""
    if not misses_busy_hour(results.scenario, results.network):
        return headline
    return f"{off_peak(results)} In those hours alone: {headline}"


def stand_ins(results: Results) -> list[str]:
    """The notes that change what a planner's figures mean."""
    notes = [note for note in results.notes if "auto took over" in note or "stored without" in note]
    judged = not misses_busy_hour(results.scenario, results.network)
    return [*notes, off_peak(results) * judged]
