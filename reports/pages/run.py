"""The report of a run."""

import pandas as pd

from planners.base.numbers import counted, listing
from reports.figures import charts
from reports.pages.page import Page
from reports.section import Section
from reports.text import tables
from reports.text.tables import Table
from sim.results.results import Results


class RunPage(Page[Results]):
    def conclusion(self) -> str:
        return f"{self.details.recommendation(self.planner)} {self._outcome()}".strip()

    def _outcome(self) -> str:
        planner, outcome = self.planner, self.details.outcome(self.planner)
        if not self.study.verdict.fails[planner]:
            return f"{planner} meets every target{outcome}."
        misses = self.details.misses(planner)
        if len(self.base.planners) == 1:
            return f"No planner meets every target. Under {planner}{outcome}, {misses}."
        return f"No planner meets every target. {planner} comes closest{outcome}: {misses}."

    def table(self) -> Table:
        return tables.against_targets(self.base)

    def findings(self) -> list[str]:
        fails = {p: own for p, own in self.study.verdict.fails.items() if p != self.planner}
        passing = [name for name, own in fails.items() if not own]
        passing = [f"{name} ({self._costs(name)})" for name in passing]
        return [
            self.details.targets_text(),
            *self.details.run_findings(self.planner),
            f"Every target is also met by {listing(passing)}." if passing else "",
            *(f"Under {name}, {self.details.misses(name)}." for name, own in fails.items() if own),
        ]

    def sections(self) -> list[Section]:
        return [
            Section("Planners compared", [self.table(), tables.further(self.base)]),
            self.network(),
            *self.details.run_sections(self.planner),
            Section("Changes", charts.changes(self.base)),
        ]

    def files(self) -> dict[str, pd.DataFrame]:
        return super().files() | {"replications": self.base.replications.reset_index()}

    def _costs(self, planner: str) -> str:
        means, cost = self.base.means_of(planner), tables.cost_of(self.base)
        return (
            f"{counted(round(means[cost]), cost.removesuffix('s'))}{self.details.outcome(planner)}"
        )
