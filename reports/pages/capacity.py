"""The report of a capacity study."""

import math
from typing import Any

import numpy as np
import pandas as pd

from planners.base.numbers import counted, listing
from reports.figures import charts
from reports.pages.page import Page, nested
from reports.section import Section
from reports.text import tables
from reports.text.tables import Table
from reports.text.words import against_band, form_of, megahertz, tenths, with_interval, work_done
from sim.results.metrics import OF_STUDIES
from sim.results.statistics import intervals
from sim.results.targets import Target
from sim.studies.capacity import METRIC, Capacity
from sim.studies.searches import MOST_LOAD


class CapacityPage(Page[Capacity]):
    doubted = "At the current load and band, it is"

    def conclusion(self) -> str:
        """With a current plan, the network as built comes before the band's ceiling."""
        if self.study.as_built.empty:
            return self._ceiling()
        built = self.study.as_built.iloc[0]
        if self.base.planners == [built["planner"]]:
            return self._as_built(built)
        if self.planner == built["planner"]:
            return f"{self._as_built(built)} No other planner does better in this band."
        text = self._ceiling()
        if not self.study.verdict.fails[self.planner] and self.study.limit(self.planner) >= 1:
            text = f"Replanned by {self.planner}, it meets every target {self._extent()}."
        return f"{self._as_built(built)} {text} {self._work()}".strip()

    def _as_built(self, built: "pd.Series[Any]") -> str:
        limit, fails = built["load_factor"], built["fails"].split()
        if fails:
            return f"As built, the network misses {self._titles(fails)} at any load."
        target = next((own for own in self.base.targets if own.name == built["target"]), None)
        if target is None:
            return f"As built, the network carries at least {limit:g} times the current load."
        cells = self.study.cells[self.study.cells["planner"] == built["planner"]]
        if target.cell_metric in cells:
            cells = cells[target.smooth.strain(cells[target.cell_metric]) > 1]
        worst = self.details.worst(cells, target, with_figures=False)
        where = f", in {worst}" if worst else ""
        floored = math.floor(100 * limit)
        if limit < 1:
            return (
                f"As built, the network already misses {target.title}: it does so above {floored} "
                f"% of the current load{where and f', first in {worst}'}."
            )
        when = f"at {floored / 100:.2f} times the current load"
        if "years_left" in built:
            when = f"in {self._time_left(built['years_left'], tenths(built['years_left']))}, {when}"
        return f"As built, the network first misses {target.title} {when}{where}."

    def _work(self) -> str:
        rows = self.study.replications
        means = rows[rows["planner"] == self.planner].mean(numeric_only=True)
        if math.isnan(added := means.get("carriers_added", math.nan)):
            return ""
        return f"That takes {work_done(added, means['carriers_retuned'])}."

    def _ceiling(self) -> str:
        study, planner = self.study, self.planner
        limit, fails = study.limit(planner), study.verdict.fails[planner]
        if not fails and study.find == "load" and limit < 1:
            return (
                f"Add spectrum or sites: the best planner, {planner}, meets every target only "
                f"{self._extent()}."
            )
        if not fails:
            verb = (
                f"Use {planner}: it"
                if study.passes
                else f"Add spectrum: the best planner, {planner},"
            )
            return f"{verb} meets every target {self._extent()}."
        scope = "at any load" if study.find == "load" else "in any band"
        today = self.details.misses(planner, fails)
        text = f"No planner meets every target {scope}. {planner} comes closest, but misses "
        text += self._titles(fails) + (f": in the current network, {today}." if today else ".")
        return text if math.isnan(limit) else f"{text} It meets the other targets {self._extent()}."

    def table(self) -> Table:
        study, rows = self.study, dict(self.study.summary.iterrows())
        shown = [metric for metric in OF_STUDIES if metric.name in study.replications]
        return Table(
            ["Planner", *(metric.label for metric in shown), "Limited by", "Always misses"],
            [
                [
                    name,
                    *(
                        with_interval(rows.get((name, m.name)), form_of(m), "never met")
                        for m in shown
                    ),
                    target.name if (target := self._binding(name)) else "-",
                    tables.missing(study.verdict.fails[name]),
                ]
                for name in self.base.planners
            ],
            self._basis(),
        )

    def _basis(self) -> str:
        """A number of channels has no interval, and nor has a load that no target limits."""
        replications, summary = self.base.replication_count, self.study.summary
        if replications == 1 or (summary["high"] - summary["low"] > 1e-9).any():
            return tables.basis(replications)
        return (
            f"Each limit is judged on all {replications} replications together, and has no "
            "confidence interval. Every planner was given the same traffic."
        )

    def findings(self) -> list[str]:
        findings = [self.details.targets_text()]
        if not math.isnan(self.study.limit(self.planner)):
            findings += [self._doubt(), self._years()]
        if len(cells := self._cells()) and (target := self._binding(self.planner)):
            findings += self.details.limit_findings(cells, target)
        essential = {target.name for target in self.base.targets if target.essential}
        for planner, fails in self.study.verdict.fails.items():
            text = f"{planner} misses {self._titles(fails)} at every step of the search."
            if essential.intersection(fails):
                text += " A planner can request too few channels, however wide the band is."
            findings += [text] if fails else []
        return [*findings, self._next_step()]

    def sections(self) -> list[Section]:
        base, cells = self.base, self._cells()
        maps = self.details.limit_maps(cells) if len(cells) else []
        return [
            Section(
                "Capacity", [self.table(), charts.probes(base, self.study.probes, self.study.find)]
            ),
            self.network("The map shows the current load and band."),
            Section("Where the first target fails", maps),
            Section(
                "At the current load and band", [tables.against_targets(base), tables.further(base)]
            ),
        ]

    def files(self) -> dict[str, pd.DataFrame]:
        return super().files() | {"capacity": self.study.replications, "probes": self.study.probes}

    def summary(self) -> dict[str, Any]:
        unmet = {METRIC[self.study.find]: dict.fromkeys(("mean", "low", "high"))}
        built = self.study.as_built.replace({np.nan: None})
        today, found = nested(self.base.summary), nested(self.study.summary)
        return {
            "planners": {name: own | found.get(name, unmet) for name, own in today.items()},
            "as_built": next(iter(built.to_dict("records")), None),
            "limited_by": {
                r["planner"]: r["target"] or None for _, r in self.study.limits.iterrows()
            },
        }

    def _cells(self) -> pd.DataFrame:
        return self.study.cells[self.study.cells["planner"] == self.planner]

    def _titles(self, names: list[str]) -> str:
        return listing([target.title for target in self.base.targets if target.name in names])

    def _binding(self, planner: str) -> Target | None:
        name = self.study.limits.set_index("planner")["target"][planner]
        return next((target for target in self.base.targets if target.name == name), None)

    def _extent(self) -> str:
        limit, target = self.study.limit(self.planner), self._binding(self.planner)
        if self.study.find == "channels":
            margin = against_band(int(limit), self.scenario.band.channels)
            text = (
                f"with {counted(round(limit), 'channel')} ({megahertz(limit, self.scenario)}), "
                f"{margin}"
            )
        elif limit < 1:
            text = f"up to {math.floor(100 * limit)} % of the current load"
        else:
            reach, floored = "at least" if limit == MOST_LOAD else "up to", math.floor(100 * limit)
            text = f"{reach} {floored / 100:.2f} times the current load"
            if not self.study.verdict.fails[self.planner]:
                text += f", a headroom of {floored - 100} %"
        return f"{text}; the limit is set by {target.title}" if target else text

    def _doubt(self) -> str:
        study, planner, fails = self.study, self.planner, self.study.verdict.fails
        others = [name for name in self.base.planners if name != planner]
        if study.find == "channels":
            equal = [name for name in others if study.limit(name) == study.limit(planner)]
            return f"The same number of channels is enough for {listing(equal)}." if equal else ""
        if others and self.base.replication_count == 1:
            return "With one replication, its difference from the other planners is not tested."
        if not (rivals := [name for name in others if fails[name] == fails[planner]]):
            return ""
        wide = study.replications.pivot(index="replication", columns="planner", values="headroom")
        gaps = wide[rivals].sub(wide[planner], axis=0).melt(var_name="other").dropna()
        ends = intervals(gaps, ["other"])
        if (ends["high"] < 0).all() and not (ends["high"] - ends["low"] > 1e-9).any():
            return ""  # the replications agree exactly, so there is nothing to test
        if alike := [str(name) for name in ends.index[~(ends["high"] < 0)]]:
            return f"Its capacity cannot be told apart from that of {listing(alike)}."
        return "On the same traffic, its lead over the other planners is statistically significant."

    def _years(self) -> str:
        if self.study.verdict.fails[self.planner] or self.study.find != "load":
            return ""
        if (years := dict(self.study.summary.iterrows()).get((self.planner, "years_left"))) is None:
            return "Set demand.growth_per_year to find when traffic growth will exhaust the band."
        if years["mean"] < 0:
            return "The band is exhausted already."
        limit, rate = self.study.limit(self.planner), self.scenario.demand.growth_per_year
        growth = f"{100 * rate:g} % growth a year"
        if not math.isclose((1 + rate) ** years["mean"], limit, rel_tol=0.02):
            growth = "the growth of the fastest growing cell"
        subject = "the band is exhausted"
        if self.planner in set(self.study.as_built.get("planner", [])):
            subject = "the current plan is outgrown"
        time_left = self._time_left(years["mean"], with_interval(years, tenths))
        return f"At {growth}, {subject} in {time_left}."

    def _time_left(self, years: float, number: str) -> str:
        demand, text = self.scenario.demand, "1 year" if number == "1" else f"{number} years"
        if demand.base_year is None:
            return text
        return f"{text}, in {math.floor(demand.base_year + demand.years_ahead + years)}"

    def _next_step(self) -> str:
        if self.study.find != "load":
            return ""
        if self.study.as_built.empty:
            return (
                "No current plan was given, so the limit assumes that every cell gets the carriers "
                "that it needs. Give existing_plan to learn when the network as built runs out."
            )
        return "Run `chanplan capacity --find upgrades` for the work that each year needs."
