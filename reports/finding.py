"""What a run shows, in plain words."""

from dataclasses import dataclass

import pandas as pd

from reports.words import count, listing, megahertz, percent, tenths, time_of_day
from sim.records.metrics import with_shares
from sim.records.results import Results


@dataclass(frozen=True)
class Finding:
    planner: str
    met: bool
    headline: str
    details: list[str]


def find(results: Results) -> Finding:
    scenario, means = results.scenario, results.summary["mean"].unstack(sort=False)
    grade, band = scenario.run.grade_of_service, scenario.band.channels
    planner = _ranked(results, means)[0]
    mine = dict(means.iterrows())[planner]
    blocking, met = float(mine["blocking"]), bool(mine["blocking"] <= grade)
    peak = int(results.epochs["channels_used"][results.epochs["planner"] == planner].max())
    spectrum = f"{peak} of the {band} channels ({megahertz(peak, scenario)})"
    if met:
        headline = f"{planner} meets the {100 * grade:g} % grade of service with {spectrum}."
    else:
        headline = (
            f"No planner meets the {100 * grade:g} % grade of service. "
            f"{planner} comes closest, with {spectrum}."
        )
    retunes = f"makes {count(mine['retunes'])} retunes" if mine["retunes"] else "never retunes"
    details = [
        f"Over {scenario.time.duration_h:g} hours it blocks {percent(blocking)} of "
        f"{count(mine['calls_offered'])} calls, uses {tenths(mine['channels_used'])} channels on "
        f"average and {retunes}.",
        _doubt(results, planner),
        _worst_hour(results, planner),
        _worst_cells(results, planner),
        _signal(results, mine["outage"], mine["outage_loaded"]),
        _other_rules(results, means, planner),
        _others(results, means, planner),
        *(note for note in results.notes if "auto took over" in note),
    ]
    return Finding(planner, met, headline, [text for text in details if text])


def by_epoch(results: Results, planner: str) -> pd.DataFrame:
    """A planner's epochs, averaged over the replications."""
    epochs = results.epochs[results.epochs["planner"] == planner]
    return with_shares(epochs.groupby("epoch").mean(numeric_only=True))


def busiest_plan(results: Results, planner: str) -> tuple[int, str, list[list[int]]]:
    """The epoch with most load, its time of day, and each cell's channels then."""
    epochs, plans = by_epoch(results, planner), results.plans
    busiest = int(epochs["offered_erlangs"].argmax())
    held = plans["channels"][(plans["planner"] == planner) & (plans["epoch"] == busiest)]
    when = time_of_day(float(epochs["time_h"].iloc[busiest]), results.scenario)
    return busiest, when, [[int(word) for word in text.split()] for text in held]


def _ranked(results: Results, means: pd.DataFrame) -> list[str]:
    """Of those that surely meet the grade and protect the signal, the leanest comes first."""
    scenario = results.scenario
    tolerable = max(1 - scenario.interference.protect, means["outage"].min() + 0.01)
    high = results.summary["high"].unstack(sort=False)["blocking"]
    keys = pd.DataFrame(
        {
            "excess": (means["blocking"] - scenario.run.grade_of_service).clip(lower=0).round(4),
            "misses": means["blocking"] > scenario.run.grade_of_service,
            "unprotected": means["outage"] > tolerable,
            "doubtful": high > scenario.run.grade_of_service,
            "peak": means["peak_channels"].round(),
            "mean": means["channels_used"].round(),
            "retunes": means["retunes"],
        }
    )
    order = ["misses", "unprotected", "excess", "doubtful", "peak", "retunes", "mean"]
    return list(keys.sort_values(order, kind="stable").index)


def _doubt(results: Results, planner: str) -> str:
    ends = dict(results.summary.iterrows())[planner, "blocking"]
    if not ends["low"] <= results.scenario.run.grade_of_service <= ends["high"]:
        return ""
    return (
        f"The 95 % interval of its blocking, {percent(ends['low'])} to {percent(ends['high'])}, "
        "includes the grade of service; more replications would settle it."
    )


def _worst_hour(results: Results, planner: str) -> str:
    epochs = by_epoch(results, planner)
    worst = epochs.iloc[int(epochs["blocking"].argmax())]
    if not worst["blocking"]:
        return ""
    side = "above" if worst["blocking"] > results.scenario.run.grade_of_service else "within"
    return (
        f"The worst time is the {worst['duration_h'] * 60:.0f} minutes from "
        f"{time_of_day(worst['time_h'], results.scenario)}, at {percent(worst['blocking'])} "
        f"blocking: {side} the grade of service."
    )


def _worst_cells(results: Results, planner: str) -> str:
    cells = results.cells[results.cells["planner"] == planner]
    worst = cells[cells["blocking"] > 0].nlargest(3, "blocking")
    if worst.empty:
        return ""
    named = [f"{row['cell']} ({percent(row['blocking'])})" for _, row in worst.iterrows()]
    failing = int((cells["blocking"] > results.scenario.run.grade_of_service).sum())
    return (
        f"Blocking is highest in {listing(named)}. Of the {count(len(cells))} cells, "
        f"{count(failing) if failing else 'none'} {'misses' if failing <= 1 else 'miss'} the grade."
    )


def _signal(results: Results, outage: float, loaded: float) -> str:
    network = results.network
    uncovered = 1 - (network["covered"] * network["area_km2"]).sum() / network["area_km2"].sum()
    text = (
        f"With every assigned channel on air, {percent(outage)} of covered traffic is below the "
        f"SINR threshold of {results.scenario.interference.threshold_db:g} dB; "
        f"at the simulated occupancy, {percent(loaded)}."
    )
    if uncovered < 0.0005:
        return text
    what = "links" if results.scenario.layout.kind == "mesh" else "area"
    return f"{text} Noise alone leaves {percent(uncovered)} of the {what} uncovered."


def _other_rules(results: Results, means: pd.DataFrame, planner: str) -> str:
    """What planning by another kind of interference saves in channels and costs in outage."""
    scenario, rows = results.scenario, dict(means.iterrows())
    kinds = {entry.name: scenario.kind_for(entry) for entry in scenario.run.planners}
    sentences = []
    for name, kind in kinds.items():
        if kind != kinds[planner]:
            saved = rows[planner]["peak_channels"] - rows[name]["peak_channels"]
            sentences.append(
                f"On {kind} rules, {name} needs {tenths(abs(saved))} channels "
                f"{'fewer' if saved >= 0 else 'more'} at peak, at an outage of "
                f"{percent(rows[name]['outage'])}."
            )
    return " ".join(sentences)


def _others(results: Results, means: pd.DataFrame, planner: str) -> str:
    others = means.drop(index=planner)
    passing = others[others["blocking"] <= results.scenario.run.grade_of_service]
    if passing.empty:
        return ""
    named = [
        f"{name} ({tenths(row['peak_channels'])} at peak, {count(row['retunes'])} retunes)"
        for name, row in passing.iterrows()
    ]
    return f"The grade is also met by {listing(named)}."
