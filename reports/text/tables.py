"""Small tables of text, for the terminal and the pages alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from reports.text.words import count, form_of, weight, with_interval
from scenarios.schema.scenario import Scenario
from sim.results.metrics import Metric, Use
from sim.results.results import Results

_MOST_ROWS = 300
_GAINS = {"gain_erlangs": "Gain, erlangs", "gain_mbps": "Gain, Mbit/s"}


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]
    caption: str = ""
    numeric: bool = True


def cost_of(results: Results) -> str:
    """The metric that counts a planner's changes. Results of format 1 have only retunes."""
    return "changes" if "changes" in results.replications else "retunes"


def judged_metrics(results: Results) -> list[Metric]:
    """Those that a verdict rests on, and the other main ones."""
    targets = [target for target in results.targets if target.needs_spectrum]
    names = [name for target in targets for name in (target.shown, target.metric)]
    names = [*dict.fromkeys([*names, *results.model.named_for(Use.MAIN)])]
    metrics = [results.model.metric[name] for name in names if name in results.replications]
    return [metric for metric in metrics if not metric.use & Use.WORKING]


def against_targets(results: Results) -> Table:
    table = by_planner(results, [metric.name for metric in judged_metrics(results)])
    rows = [[*row, missing(results.verdict.fails[row[0]])] for row in table.rows]
    return Table([*table.header, "Misses"], rows, table.caption)


def further(results: Results) -> Table:
    judged = [metric.name for metric in judged_metrics(results)]
    names = [name for name in results.model.named_for(Use.FURTHER) if name not in judged]
    return replace(by_planner(results, names), caption="Further figures, for the whole network.")


def missing(fails: list[str]) -> str:
    return ", ".join(fails) or "none"


def by_planner(results: Results, names: Sequence[str]) -> Table:
    """A row for each planner that has any of these metrics."""
    summary = dict(results.summary.iterrows())
    present = set(results.summary.index.get_level_values("metric"))
    shown = [results.model.metric[name] for name in names if name in present]
    rows = [
        [planner, *(with_interval(summary.get((planner, m.name)), form_of(m)) for m in shown)]
        for planner in results.planners
        if any((planner, metric.name) in summary for metric in shown)
    ]
    header = ["Planner", *(metric.label for metric in shown)]
    return Table(header, rows, basis(results.replication_count))


def basis(replications: int) -> str:
    if replications == 1:
        return (
            "There is only one replication, so there are no confidence intervals. Every planner "
            "was given the same traffic."
        )
    return (
        f"Figures are means of {replications} replications with 95 % confidence intervals. Every "
        "planner was given the same traffic."
    )


def rows_table(first: str, rows: pd.DataFrame, metrics: Sequence[Metric], caption: str) -> Table:
    """A line for each row, under its index."""
    lines = [
        [str(name), *(form_of(m)(row[m.name]) if pd.notna(row[m.name]) else "-" for m in metrics)]
        for name, row in rows.iterrows()
    ]
    return Table([first, *(metric.label for metric in metrics)], lines, caption)


def first_rows(table: pd.DataFrame, file: str) -> tuple[pd.DataFrame, str]:
    """As many as a page shows, and a caption that says where the rest are."""
    if len(table) <= _MOST_ROWS:
        return table, f"{file} has the same rows."
    return table.head(
        _MOST_ROWS
    ), f"These are the first {_MOST_ROWS} of {count(len(table))} rows. All are in {file}."


def with_reasons(table: Table, changes: pd.DataFrame, gain_is: str) -> Table:
    """Adds each change's reason and gain, where they are known."""
    if "reason" not in changes:
        return table
    columns, caption = {"Reason": changes["reason"].fillna("-")}, table.caption
    for name in changes.filter(list(_GAINS)):
        columns[_GAINS[str(name)]] = changes[name].map(weight, na_action="ignore").fillna("-")
        caption = f"The gain is {gain_is}. {table.caption}"
    rows = [[*row, *own] for row, *own in zip(table.rows, *columns.values(), strict=True)]
    return Table([*table.header, *columns], rows, caption, numeric=False)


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
