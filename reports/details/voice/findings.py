"""What a run shows, in plain words."""

from dataclasses import replace

import pandas as pd

from planners.base.numbers import counted
from reports.details.general import Details
from reports.text.words import count, percent, tenths, time_of_day
from scenarios.schema.scenario import Scenario
from sim.results.results import Results
from sim.results.targets import stated
from sim.voice.policies import FOLLOWING


def of_run(details: Details, planner: str) -> list[str]:
    results = details.results
    mine, means = results.means_of(planner), results.summary["mean"].unstack(sort=False)
    return [
        _day(results, planner, mine),
        _worst_cells(details, planner),
        _worst_hour(details, planner),
        _signal(results, mine),
        _following(results, means),
        _other_rules(results, means, planner),
    ]


def covered_thing(scenario: Scenario) -> str:
    if scenario.demand.population:
        return "population"
    return "links" if scenario.layout.kind == "mesh" else "area"


def _day(results: Results, planner: str, mine: "pd.Series[float]") -> str:
    moves = (
        f"makes {counted(round(mine['retunes']), 'retune')}" if mine["retunes"] else "never retunes"
    )
    if "changes" in mine:
        moves = (
            f"makes {counted(round(mine['changes']), 'change')}"
            if mine["changes"]
            else "changes nothing"
        )
    return (
        f"Over {results.scenario.time.duration_h:g} h, {planner} blocks "
        f"{percent(mine['blocking'])} of {count(mine['calls_offered'])} calls, drops "
        f"{percent(mine['dropping'])}, uses {tenths(mine['channels_used'])} channels on average "
        f"and {moves}."
    )


def _worst_hour(details: Details, planner: str) -> str:
    results = details.results
    scenario, cells = results.scenario, results.cells_of(planner)
    if "worst_hour_h" not in results.replications:
        return ""
    hours = pd.DataFrame(results.replications.loc[planner])
    worst = hours.iloc[int(hours["worst_hour_blocking"].argmax())]
    if worst["worst_hour_blocking"] < 5e-5:
        return ""
    text = (
        f"The network blocks {percent(hours['busy_hour_blocking'].mean())} in its busy hour. Its "
        f"worst hour blocks {percent(worst['worst_hour_blocking'])}, from "
        f"{time_of_day(worst['worst_hour_h'], scenario)}."
    )
    bad = cells["worst_hour_blocking"] > 1.05 * scenario.run.grade_of_service
    if not len(off_peak := cells[bad & ~cells["misses_grade"]]):
        return text
    in_any_hour = replace(results.targets[0], cell_metric="worst_hour_blocking")
    return (
        f"{text} In {counted(len(off_peak), 'cell')}, blocking meets the grade of service in the "
        "busy hour but exceeds it in another hour, worst in "
        f"{details.worst(off_peak, in_any_hour)}."
    )


def _worst_cells(details: Details, planner: str) -> str:
    results = details.results
    cells, target = results.cells_of(planner), results.targets[0]
    if not (named := details.worst(cells, target)):
        return ""
    if target.cell_metric == "blocking":
        return f"Blocking over the run is highest in {named}."
    unsure = int((cells["busy_hour_high"] > results.scenario.run.grade_of_service).sum())
    basis = (
        "as calculated by Erlang's formula from the true load and each cell's circuits."
        if cells["busy_hour_high"].isna().all()
        else f"as counted over all replications. In {counted(int(unsure), 'cell')} the 95 % "
        "interval reaches above the grade of service."
    )
    return f"Busy-hour blocking is highest in {named}, {basis}"


def _signal(results: Results, mine: "pd.Series[float]") -> str:
    text = (
        f"With every assigned channel on air, {percent(mine['outage'])} of covered traffic is "
        f"below the SINR threshold of {results.scenario.interference.threshold_db:g} dB or has no "
        "channel. With channels on air only while they carry calls, the figure is "
        f"{percent(mine['outage_loaded'])}."
    )
    if mine["uncovered"] < 0.0005:
        return text
    what = covered_thing(results.scenario)
    return f"{text} Of the {what}, {percent(mine['uncovered'])} has no usable signal."


def _following(results: Results, means: pd.DataFrame) -> str:
    """The spectrum saved by adapting to the load, against the best plan that never changes."""
    policies = {entry.name: entry.policy for entry in results.scenario.run.planners}
    passing = [name for name, fails in results.verdict.fails.items() if not fails]
    still = next((name for name, policy in policies.items() if policy == "static"), None)
    moving = means["peak_channels"][[name for name in passing if policies[name] in FOLLOWING]]
    if still is None or moving.empty:
        return ""
    name, peak = str(moving.idxmin()), float(moving.min())
    if still not in passing:
        return (
            f"The plan must adapt to the load here: {still}, which never changes its plan, does "
            "not meet the targets."
        )
    fixed_peak = float(means["peak_channels"][still])
    if fixed_peak - peak < 1:
        return (
            f"Adapting the plan to the load saves no spectrum here: {still} needs "
            f"{tenths(fixed_peak)} channels with no changes, and {name} needs {tenths(peak)}. "
            "Adapting helps only where cells that share channels peak at different hours, and "
            "their loads differ by more than the forecast error."
        )
    return (
        f"Adapting the plan to the load saves {stated(round(1 - peak / fixed_peak, 2))} of the "
        f"spectrum: {name} needs {tenths(peak)} channels at peak, while {still}, the best plan "
        f"that never changes, needs {tenths(fixed_peak)}. There would be no saving if all cells "
        "peaked together."
    )


def _other_rules(results: Results, means: pd.DataFrame, planner: str) -> str:
    """What planning by another kind of interference saves in channels and costs in outage."""
    scenario, rows = results.scenario, dict(means.iterrows())
    kinds = {entry.name: scenario.kind_for(entry) for entry in scenario.run.planners}
    sentences = []
    for name, kind in kinds.items():
        if kind != kinds[planner]:
            saved = rows[planner]["peak_channels"] - rows[name]["peak_channels"]
            sentences.append(
                f"On {kind if kind == 'outage' else kind + ' rules'}, {name} uses "
                f"{tenths(abs(saved))} "
                "channels "
                f"{'fewer' if saved >= 0 else 'more'} at peak, at an outage of "
                f"{percent(rows[name]['outage'])}."
            )
    return " ".join(sentences)
