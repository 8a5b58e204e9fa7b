"""The tables and sentences that a comparison and a sweep share."""

from typing import Any

import pandas as pd

from reports.text.tables import Table, judged_metrics
from reports.text.words import form_of, some_of, with_interval
from sim.results.results import Results
from sim.studies.sweep import value_text

_MOST_ROWS = 300
_PAIRED = (
    "Planners are compared within each replication, on the same traffic. Two planners cannot be "
    "told apart if the 95 % interval of their difference includes 0. The intervals are not "
    "corrected for multiple comparisons, so about one in twenty will mislead. differences.csv has "
    "further metrics."
)


def differences_table(
    base: Results, differences: pd.DataFrame, keys: list[str], caption: str = _PAIRED
) -> Table:
    """A row for each planner, or pair of planners, at each value of the keys."""
    paired, planners = set(differences["metric"]), list(differences.filter(["planner", "other"]))
    shown = [metric for metric in judged_metrics(base) if metric.name in paired]

    def said(row: "pd.Series[Any] | None", form: Any) -> str:
        text = with_interval(row, form, signed=True)
        if row is None or row["distinct"]:
            return text
        if pd.isna(row["low"]):
            return f"{text}, not tested"
        return "the same" if row["low"] == row["high"] else "cannot be told apart"

    rows = []
    for group, own in differences.groupby([*planners, *keys], sort=False):
        by_metric = dict(own.set_index("metric").iterrows())
        names, values = group[: len(planners)], group[len(planners) :]
        figures = [said(by_metric.get(metric.name), form_of(metric)) for metric in shown]
        rows.append([" less ".join(map(str, names)), *map(value_text, values), *figures])
    if differences["low"].isna().all():
        caption = "With one replication, no difference is tested: any may be due to chance."
    if len(rows) > _MOST_ROWS:
        caption += f" These are the first {_MOST_ROWS} of {len(rows):,} rows."
    first = "Planners" if len(planners) > 1 else "Planner"
    labels = [*map(key_label, keys), *(metric.label for metric in shown)]
    return Table([first, *labels], rows[:_MOST_ROWS], caption)


def key_label(key: str) -> str:
    return "Load" if key == "load" else key


def close_calls_text(cases: list[str], remedy: str) -> str:
    if not cases:
        return ""
    return f"The verdict is a close call for {some_of(cases, 3, '; ')}. {remedy}"
