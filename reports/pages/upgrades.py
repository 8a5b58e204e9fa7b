"""The report of a schedule of upgrades."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from planners.base.numbers import counted
from reports.details import details_of
from reports.figures import charts
from reports.pages.page import Page
from reports.section import Section
from reports.text.tables import Table, first_rows, missing
from reports.text.words import count, some_of, work_done, year_name
from sim.studies.upgrades import AS_BUILT, NAME, Upgrades

_CLUSTERS_NAMED = 3
_COLUMNS = {
    "role": "Role",
    "previous": "From channel",
    "previous_width_mhz": "From MHz",
    "channel": "To channel",
    "width_mhz": "To MHz",
}


class UpgradesPage(Page[Upgrades]):
    def __init__(self, study: Upgrades) -> None:
        super().__init__(study)
        is_unmet = study.upgrades["action"] == "unmet"
        self._work, self._unmet = study.upgrades[~is_unmet], study.upgrades[is_unmet]
        self._last = int(study.years.index[-1])

    def conclusion(self) -> str:
        last, missed = self._year(self._last), self._first_miss(NAME)
        if missed is None and self._work.empty:
            return f"No work is needed: as built, the network meets every target through {last}."
        if missed is None:
            return f"{self._as_built()} With {self._total()}, it meets every target through {last}."
        misses = details_of(self.base.years[missed]).misses(NAME)
        if self._work.empty:
            text = f"No work in this band helps. {self._when(missed).capitalize()}, {misses}."
        else:
            text = (
                f"{self._as_built()} Even with {self._total()}, a target is missed "
                f"{self._when(missed)}: {misses}."
            )
        return f"{text} {self._remedy()}".strip()

    def _as_built(self) -> str:
        if (year := self._first_miss(AS_BUILT)) is None:
            return "The current plan breaks a rule of the scenario."
        misses = details_of(self.base.years[year]).misses(AS_BUILT)
        verb = "first misses" if year else "already misses"
        return f"As built, the network {verb} a target {self._when(year)}: {misses}."

    def _total(self) -> str:
        totals = self.study.years.sum(numeric_only=True)
        text = work_done(totals["added"], totals["retuned"])
        return f"{text}, at a cost of {self._money(totals['cost'])}" if "cost" in totals else text

    def _remedy(self) -> str:
        if self._unmet.empty:
            return "More carriers cannot fix that."
        cells = self._unmet["cell"].unique().tolist()
        who = cells[0] if len(cells) == 1 else counted(len(cells), self.details.cell_word)
        text = f"By {self._year(self._last)}, {who} will need a new {self.details.site_word}"
        if math.isnan(more := self._unmet["more_channels"].max(skipna=False)):
            return f"{text}."
        return f"{text}, or the band {counted(round(more), 'more channel')}."

    def table(self) -> Table:
        years = self.study.years
        costs = {"Cost": years["cost"].map(self._money)} if "cost" in years else {}
        columns = {
            "Year": [self._year(year) for year in years.index],
            "Carriers added": years["added"].map(count),
            "Retuned": years["retuned"].map(count),
            **costs,
            f"{self.details.cell_word.capitalize()}s unmet": years["unmet"].map(count),
            "Misses": list(map(missing, self.study.misses(NAME))),
            "Misses as built": list(map(missing, self.study.misses(AS_BUILT))),
        }
        caption = (
            "Each year's work must be done before that year's busy hour. The figures are "
            "calculated for that hour, so they have no confidence intervals."
        )
        return Table(list(columns), pd.DataFrame(columns).to_numpy().tolist(), caption)

    def findings(self) -> list[str]:
        return [self.details.targets_text(), self._growth(), self._doubt(), *self._shortfalls()]

    def _growth(self) -> str:
        low, high = (
            f"{100 * x:.3g}" for x in self.base.network["growth_per_year"].agg(["min", "max"])
        )
        text = f"Traffic grows by {low if low == high else f'{low} to {high}'} % a year."
        if self._work.empty or self.scenario.prices:
            return text
        return f"{text} Set prices.carrier and prices.retune to get the cost of the work."

    def _doubt(self) -> str:
        rows = self.study.upgrades
        if "earliest_year" not in rows or rows.empty:
            return ""
        earliest, latest = rows["earliest_year"].min(), rows["latest_year"].min()
        end = "or never" if math.isnan(latest) else f"and {self._when(int(latest))} at the latest"
        return (
            "The growth is estimated from the trace. Within its 95 % interval, the first work is "
            f"due {self._when(int(earliest))} at the earliest, {end}."
        )

    def _shortfalls(self) -> Iterator[str]:
        """For each year: where the band runs out, the clusters that bind, and what would do."""
        site = self.details.site_word
        for year in self._unmet["year"].unique().tolist():
            rows = self._unmet[self._unmet["year"] == year]
            text = (
                f"{self._when(year).capitalize()}, nothing in the band is enough for "
                f"{some_of(rows['cell'].unique().tolist(), 6)}."
            )
            clusters = rows["cluster"][rows["cluster"].str.contains("; ")].unique()
            named = [some_of(own.split("; "), 8) for own in clusters]
            if named:
                subject = "cluster that binds is" if len(named) == 1 else "clusters that bind are"
                text += f" The {subject} {some_of(named, _CLUSTERS_NAMED, '; ')}."
            if math.isnan(more := rows["more_channels"].max()):
                yield f"{text} No wider band was found to help, so a new {site} is needed."
            else:
                yield f"{text} That takes {counted(round(more), 'more channel')}, or a new {site}."
        if len(self._unmet):
            yield f"This study does not say where a new {site} should go."

    def sections(self) -> list[Section]:
        caption = f"The planner {NAME} has the work done, and {AS_BUILT} is the network as built."
        return [
            Section("Work by year", [*charts.by_year(self.study), self.table()]),
            self.network(caption),
            Section("Where the band runs out", [self._unmet_table()] if len(self._unmet) else []),
            Section("The schedule of work", [self._work_table()] if len(self._work) else []),
        ]

    def _work_table(self) -> Table:
        rows, caption = first_rows(self._work, "upgrades.csv")
        columns = self._first_columns(rows) | {"Action": rows["action"]}
        for name in rows.filter(list(_COLUMNS)):
            columns[_COLUMNS[str(name)]] = rows[name].map(_plain)
        return Table(list(columns), pd.DataFrame(columns).to_numpy().tolist(), caption, False)

    def _unmet_table(self) -> Table:
        rows, caption = first_rows(self._unmet, "upgrades.csv")
        columns = self._first_columns(rows) | {
            "Reason": rows["reason"],
            "Cluster": rows["cluster"].map(lambda text: some_of(text.split("; "), 8)),
            "More channels": rows["more_channels"].map(_plain),
        }
        caption = (
            f"A {self.details.cell_word} is listed in each year in which its shortfall grows. The "
            f"further channels are what the whole network needs in that year. {caption}"
        )
        return Table(list(columns), pd.DataFrame(columns).to_numpy().tolist(), caption, False)

    def _first_columns(self, rows: pd.DataFrame) -> dict[str, "pd.Series[Any]"]:
        ends = {"Year": "year", "Earliest": "earliest_year", "Latest": "latest_year"}
        years = {
            label: rows[name].map(lambda y: "never" if math.isnan(y) else self._year(int(y)))
            for label, name in ends.items()
            if name in rows
        }
        return years | {self.details.cell_word.capitalize(): rows["cell"]}

    def assumptions(self) -> list[str]:
        return [
            *self.details.assumptions(is_simulated=False),
            f"Loads and still maps are those of {self._year(self._last)}. Sites, antennas and "
            "powers stay as they are.",
        ]

    def files(self) -> dict[str, pd.DataFrame]:
        return {
            "upgrades": self.study.upgrades,
            "years": self.study.years.reset_index(),
            "plans": self.base.plans,
            "epochs": self.base.epochs,
        }

    def summary(self) -> dict[str, Any]:
        years = self.study.years.reset_index().replace({np.nan: None}).to_dict("records")
        return super().summary() | {"years": years}

    def _first_miss(self, planner: str) -> int | None:
        return next((year for year, own in enumerate(self.study.misses(planner)) if own), None)

    def _year(self, year: int) -> str:
        return year_name(year, self.scenario)

    def _when(self, year: int) -> str:
        name = self._year(year)
        return name if name == "today" else f"in {name}"

    def _money(self, amount: float) -> str:
        currency = self.scenario.prices.currency if self.scenario.prices else ""
        return f"{amount:,.2f}".removesuffix(".00") + f" {currency}".rstrip()


def _plain(value: float | str) -> str:
    if isinstance(value, str):
        return value or "-"
    return "-" if math.isnan(value) else f"{value:.10g}"
