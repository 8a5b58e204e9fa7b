"""The report of one plan."""

import math
from typing import Any

import numpy as np
import pandas as pd

from planners.base.numbers import counted
from reports.figures import charts
from reports.pages.page import Page
from reports.section import Section
from reports.text.tables import Table, rows_table
from reports.text.words import against_band
from sim.engine.assigner import NAME
from sim.studies.plan_result import Planned


class PlanPage(Page[Planned]):
    def conclusion(self) -> str:
        planned, needed = self.study, self.base.means_of(NAME).get("channels_needed", math.nan)
        sentences = [self.details.plan_headline(planned), *self.base.model.reservations(self.base)]
        if planned.request.to_target and planned.passes and len(planned.changes):
            sentences.append("It makes the fewest changes found that meet every target.")
        if planned.request.find and math.isnan(needed):
            sentences.insert(0, "No band was found that is wide enough to meet the targets.")
        elif planned.request.find:
            margin = against_band(int(needed), planned.band_channels)
            sentences.insert(
                0, f"{counted(round(needed), 'channel is', 'channels are')} needed, {margin}."
            )
        return " ".join(sentences)

    def table(self) -> Table:
        before = self.study.before
        rows = {"current": before.iloc[0]} if len(before) else {}
        rows |= self.details.baselines()
        rows[NAME] = self.base.means_of(NAME)
        names = [name for name in self.details.plan_metrics() if name in rows[NAME]]
        names = [name for name in names if "current" in rows or name not in self.details.of_changes]
        metrics = [self.details.metric[name] for name in names]
        return rows_table("", pd.DataFrame(rows).T, metrics, self.details.plan_caption)

    def findings(self) -> list[str]:
        return self.details.plan_findings(self.study)

    def sections(self) -> list[Section]:
        planned, has_current = self.study, len(self.study.before) > 0
        metric = self.details.curve_metric
        curve = charts.plans_tried(planned, metric) if len(planned.curve) > 1 else []
        sections = [
            Section("Before and after" if has_current else "The plan", [self.table(), *curve]),
            self.network(),
            *self.details.plan_sections(planned),
        ]
        if has_current and len(planned.changes):
            sections.append(Section("Changes", [self.details.changes_table(planned)]))
        return sections

    def assumptions(self) -> list[str]:
        return self.details.assumptions(is_simulated=False)

    def files(self) -> dict[str, pd.DataFrame]:
        planned = self.study
        optional = {"curves": planned.curve, "line": planned.line, "faults": planned.faults}
        files = {"plan": planned.carriers} | {n: t for n, t in optional.items() if len(t)}
        return files | ({"changes": planned.changes} if len(planned.before) else {})

    def summary(self) -> dict[str, Any]:
        summary = super().summary()
        if self.study.request.find:
            unmet = dict.fromkeys(("mean", "low", "high"))
            summary["planners"][NAME].setdefault("channels_needed", unmet)
        for current in self.study.before.replace({np.nan: None}).to_dict("records"):
            summary["before"] = current
        return summary
