"""What a run shows, in plain words."""

from dataclasses import dataclass

import pandas as pd

from reports import verdicts
from reports.words import count, listing, megahertz, percent, stated, tenths, time_of_day
from sim.policies import FOLLOWING
from sim.records.metrics import with_shares
from sim.records.results import Results
from sim.records.verdict import targets_of


@dataclass(frozen=True)
class Finding:
    planner: str
    met: bool
    headline: str
    details: list[str]


def find(results: Results) -> Finding:
    scenario, means = results.scenario, results.summary["mean"].unstack(sort=False)
    verdict = results.verdict
    planner, mine = verdict.closest, verdicts.means_of(results, verdict.closest)
    peak = int(results.epochs["channels_used"][results.epochs["planner"] == planner].max())
    spectrum = f"{peak} of the {scenario.band.channels} channels ({megahertz(peak, scenario)})"
    if verdict.fails[planner]:
        closest = "comes closest, with" if len(results.planners) > 1 else "uses"
        headline = (
            f"No planner meets every target. {planner} {closest} {spectrum}: "
            f"{verdicts.misses(results, planner)}."
        )
    else:
        headline = f"{planner} meets every target with {spectrum}."
    details = [
        verdicts.targets_text(scenario),
        _day(results, planner, mine),
        _doubt(results, planner),
        _worst_cells(results, planner),
        _worst_hour(results, planner),
        _signal(results, mine),
        _following(results, means),
        _other_rules(results, means, planner),
        *_others(results, means, planner),
        *verdicts.stand_ins(results),
    ]
    return Finding(
        planner,
        verdict.recommended is not None,
        verdicts.qualified(results, headline),
        [text for text in details if text],
    )


def by_epoch(results: Results, planner: str) -> pd.DataFrame:
    """A planner's epochs, averaged over the replications."""
    epochs = results.epochs[results.epochs["planner"] == planner]
    return with_shares(epochs.groupby("epoch").mean(numeric_only=True))


def busiest_plan(results: Results, planner: str) -> tuple[int, str, list[list[int]]]:
    """The epoch with most load, its time of day, and each cell's channels then."""
    plans, busiest, when = results.plans, 0, "the busy hour"
    if not results.epochs.empty:
        epochs = by_epoch(results, planner)
        busiest = int(epochs["offered_erlangs"].argmax())
        when = time_of_day(float(epochs["time_h"].iloc[busiest]), results.scenario)
    held = plans["channels"][(plans["planner"] == planner) & (plans["epoch"] == busiest)]
    return busiest, when, [[int(word) for word in text.split()] for text in held]


def _day(results: Results, planner: str, mine: "pd.Series[float]") -> str:
    moves = f"makes {count(mine['retunes'])} retunes" if mine["retunes"] else "never retunes"
    if "changes" in mine:
        moves = f"makes {count(mine['changes'])} changes" if mine["changes"] else "changes nothing"
    return (
        f"Over {results.scenario.time.duration_h:g} hours {planner} blocks "
        f"{percent(mine['blocking'])} of {count(mine['calls_offered'])} calls, drops "
        f"{percent(mine['dropping'])}, uses {tenths(mine['channels_used'])} channels on average "
        f"and {moves}."
    )


def _doubt(results: Results, planner: str) -> str:
    scenario, rows, close = results.scenario, dict(results.summary.iterrows()), []
    for target in targets_of(scenario):
        metric, limit = target.metric, target.limit
        if metric == "cells_missing" and not limit:
            metric, limit = "worst_cell_blocking", scenario.run.grade_of_service
        ends = rows.get((planner, metric))
        if ends is not None and ends["low"] < limit < ends["high"]:
            close.append(f"{target.name} ({percent(ends['low'])} to {percent(ends['high'])})")
    if not close:
        return ""
    return (
        f"The verdict is not sure on {listing(close)}: the 95 % interval includes the target. "
        "More replications would settle it."
    )


def _worst_hour(results: Results, planner: str) -> str:
    scenario, cells = results.scenario, verdicts.cells_of(results, planner)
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
    return (
        f"{text} Outside their busy hour, {count(len(off_peak))} cells that meet the grade have an "
        f"hour above it, worst {verdicts.worst_named(off_peak, 'worst_hour_blocking')}."
    )


def _worst_cells(results: Results, planner: str) -> str:
    cells, column = verdicts.cells_of(results, planner), verdicts.cell_blocking(results.scenario)
    if not (named := verdicts.worst_named(cells, column)):
        return ""
    if column == "blocking":
        return f"Blocking over the run is highest in {named}."
    unsure = int((cells["busy_hour_high"] > results.scenario.run.grade_of_service).sum())
    basis = (
        "by Erlang's formula for the true load and the circuits held."
        if cells["busy_hour_high"].isna().all()
        else f"from counts pooled over the replications. In {count(unsure)} cells the 95 % "
        "interval of the count reaches above the grade."
    )
    return f"Busy-hour blocking is highest in {named}, {basis}"


def _signal(results: Results, mine: "pd.Series[float]") -> str:
    text = (
        f"With every assigned channel on air, {percent(mine['outage'])} of covered traffic is "
        f"below the SINR threshold of {results.scenario.interference.threshold_db:g} dB or has no "
        f"channel; at the simulated occupancy, {percent(mine['outage_loaded'])}."
    )
    if mine["uncovered"] < 0.0005:
        return text
    what = "links" if results.scenario.layout.kind == "mesh" else "area"
    what = "population" if results.scenario.demand.population else what
    return f"{text} Of the {what}, {percent(mine['uncovered'])} has no usable signal."


def _following(results: Results, means: pd.DataFrame) -> str:
    """What following the load saves over the best plan that never changes."""
    policies = {entry.name: entry.policy for entry in results.scenario.run.planners}
    passing = [name for name, fails in results.verdict.fails.items() if not fails]
    still = next((name for name, policy in policies.items() if policy == "static"), None)
    moving = means["peak_channels"][[name for name in passing if policies[name] in FOLLOWING]]
    if still is None or moving.empty:
        return ""
    name, peak = str(moving.idxmin()), float(moving.min())
    if still not in passing:
        return (
            f"Following the load is needed here: no unchanging plan of {still} meets the targets."
        )
    fixed_peak = float(means["peak_channels"][still])
    if fixed_peak - peak < 1:
        return (
            f"Following the load saves no spectrum here: {still} needs {tenths(fixed_peak)} "
            f"channels without a change, and {name} {tenths(peak)}. It pays only where cells that "
            "share channels peak at different hours, by more than the forecast's error."
        )
    return (
        f"Following the load saves {stated(round(1 - peak / fixed_peak, 2))} of the spectrum: "
        f"{name} needs {tenths(peak)} channels at peak, and {still}, the best plan that never "
        f"changes, {tenths(fixed_peak)}. It would save none if the cells peaked together."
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
                f"On {kind}{' rules' * (kind != 'outage')}, {name} uses {tenths(abs(saved))} "
                "channels "
                f"{'fewer' if saved >= 0 else 'more'} at peak, at an outage of "
                f"{percent(rows[name]['outage'])}."
            )
    return " ".join(sentences)


def _others(results: Results, means: pd.DataFrame, planner: str) -> list[str]:
    fails = {name: own for name, own in results.verdict.fails.items() if name != planner}
    cost = "changes" if "changes" in means else "retunes"
    passing = [
        f"{name} ({tenths(means['peak_channels'][name])} at peak, "
        f"{count(means[cost][name])} {cost})"
        for name, own in fails.items()
        if not own
    ]
    return [
        f"Every target is also met by {listing(passing)}." * bool(passing),
        *(f"Under {name}, {verdicts.misses(results, name)}." for name, own in fails.items() if own),
    ]
