"""Small tables of text, for the terminal and the pages alike."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from reports.verdicts import cell_blocking
from reports.words import Format, count, percent, tenths, time_of_day, with_interval
from scenarios.schema.scenario import Scenario
from sim.records.results import Results
from sim.records.verdict import BLOCKING_METRIC

METRICS: dict[str, tuple[str, Format]] = {
    "peak_channels": ("Peak channels", tenths),
    "channels_used": ("Mean channels", tenths),
    "worst_cell_blocking": ("Worst cell", percent),
    "cells_missing": ("Cells missing", percent),
    "busy_hour_blocking": ("Busy hour", percent),
    "blocking": ("Blocking", percent),
    "dropping": ("Dropping", percent),
    "outage": ("Outage", percent),
    "outage_loaded": ("Loaded outage", percent),
    "uncovered": ("Uncovered", percent),
    "waiting": ("Waiting", percent),
    "mean_wait_s": ("Mean wait", "{:.2f} s".format),
    "changes": ("Changes", count),
    "retunes": ("Retunes", count),
    "worst_hour_blocking": ("Worst hour", percent),
    **{f"sinr_p{p}_db": (f"SINR at {p} %", "{:.1f} dB".format) for p in (5, 50, 95)},
}
_JUDGED = ("peak_channels", "worst_cell_blocking", "cells_missing", "dropping", "outage", "changes")
_FURTHER = (
    *("channels_used", "blocking", "busy_hour_blocking", "worst_hour_blocking", "outage_loaded"),
    *("waiting", "mean_wait_s", "uncovered", "retunes"),
)
FRAME_METRICS: dict[str, tuple[str, Format]] = {
    "frame": ("Mean frame", tenths),
    "regret": ("Realised regret", "{:.2f}".format),
    "overflow": ("Time overflowing", percent),
}


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]
    caption: str = ""
    numeric: bool = True


def judged_metrics(scenario: Scenario) -> list[str]:
    """Those that a verdict rests on."""
    metric = BLOCKING_METRIC[scenario.targets.blocking_over]
    return [metric if name == "cells_missing" else name for name in _JUDGED]


def against_targets(results: Results) -> Table:
    table = comparison(results, {name: METRICS[name] for name in judged_metrics(results.scenario)})
    rows = [[*row, missing(results.verdict.fails[row[0]])] for row in table.rows]
    caption = "Worst cell is the highest blocking of any cell in its own busy hour. "
    return Table(
        [*table.header, "Misses"], rows, caption * ("Worst cell" in table.header) + table.caption
    )


def further(results: Results) -> Table:
    names = [name for name in _FURTHER if name not in judged_metrics(results.scenario)]
    caption = "Blocking is the whole network's: over the run, in its busy hour, and in its worst."
    return replace(comparison(results, {name: METRICS[name] for name in names}), caption=caption)


def missing(fails: list[str]) -> str:
    return ", ".join(fails) or "none"


def comparison(results: Results, metrics: Mapping[str, tuple[str, Format]]) -> Table:
    summary, replications = results.summary, results.scenario.run.replications
    present = set(summary.index.get_level_values("metric"))
    shown = {name: entry for name, entry in metrics.items() if name in present}
    by_key = dict(summary.iterrows())
    rows = [
        [planner]
        + [
            with_interval(by_key[planner, name], form) if (planner, name) in by_key else "-"
            for name, (_, form) in shown.items()
        ]
        for planner in results.planners
        if any((planner, name) in by_key for name in shown)
    ]
    return Table(["Planner", *(label for label, _ in shown.values())], rows, basis(replications))


def basis(replications: int) -> str:
    if replications == 1:
        return "One replication, so no intervals. Every planner met the same calls."
    return f"Means of {replications} replications ± 95 % intervals, all planners on the same calls."


def worst_cells(results: Results, planner: str) -> Table:
    cells = results.cells[results.cells["planner"] == planner]
    columns: dict[str, tuple[str, Format]] = {
        "busy_hour_blocking": ("Busy-hour blocking", percent),
        "busy_hour_erlangs": ("Busy-hour Erlangs", tenths),
        "busy_hour_h": ("Busy hour from", lambda hours: time_of_day(hours, results.scenario)),
        "blocking": ("Blocking", percent),
        "calls_blocked": ("Calls blocked", count),
        "channels": ("Mean channels", tenths),
        "outage": ("Outage", percent),
    }
    columns = {name: entry for name, entry in columns.items() if name in cells}
    judged = cell_blocking(results.scenario)
    rows = [
        [row["cell"], *(form(row[name]) for name, (_, form) in columns.items())]
        for _, row in cells[cells[judged] > 0].nlargest(8, judged).iterrows()
    ]
    header = ["Cell", *(label for label, _ in columns.values())]
    return Table(header, rows, f"The cells that block most under {planner}.")


def settings(scenario: Scenario) -> Table:
    """Every key of the scenario, and whether it was stated or is a default."""
    rows = []
    stated = scenario.model_dump(exclude_unset=True)
    given = "assumed" if scenario.assumed else "stated"
    for name, section in scenario.in_force().items():
        if isinstance(section, list):
            rows += [[f"{name}[{i}]", _plain(entry), "stated"] for i, entry in enumerate(section)]
        for key, value in section.items() if isinstance(section, dict) else ():
            if value not in ([], {}):
                source = given if key in stated.get(name, {}) else "default"
                rows.append([f"{name}.{key}", _plain(value), source])
    return Table(["Key", "Value", "Source"], [["seed", str(scenario.seed), ""], *rows], "", False)


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_plain(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        more = f", and {len(value) - 30} more" if len(value) > 30 else ""
        return ", ".join(map(_plain, value[:30])) + more
    if isinstance(value, float):
        return f"{value:.10g}"
    return str(getattr(value, "name", value))  # a file by its name: a page may be passed on
