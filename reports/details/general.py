"""Report text for any model, built from its metrics and targets. A subclass may add more."""

import math
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from planners.base.arrays import Bools
from planners.base.numbers import listing
from reports.figures import charts
from reports.figures.backdrops import Backdrop
from reports.figures.drawing import Picture
from reports.figures.layers import classes_by_layer
from reports.figures.maps import StaticMaps
from reports.map import Explorer
from reports.map.backdrops import backdrop_data
from reports.map.coverage import coverage_data, is_narrow, shown_epoch
from reports.map.data import MapChannels, Measure, band_channels, explorer_data, shapes_of
from reports.map.sheets import Sheets
from reports.section import Section
from reports.text.tables import Table, first_rows, rows_table, with_reasons
from reports.text.words import channel_name, count, form_of, lower
from sim.engine.assigner import NAME
from sim.results.metrics import Use
from sim.results.results import Results
from sim.results.targets import Target
from sim.results.verdict import missed
from sim.studies.plan_result import Planned

_WORST_CELLS = 8


class Details:
    cell_word = "cell"
    site_word = "site"
    plan_caption = ""
    map_subject = "traffic"
    """The script that says what the map's figures are."""
    of_changes: tuple[str, ...] = ("changes",)
    """The metrics of a plan that mean nothing without a current one."""
    export_formats: tuple[tuple[str, str], ...] = ()
    """Further file endings for `export`, each with the `module:function` that makes such a file.
    It takes the path, the results and the plan's carriers, and returns the bytes and any notes."""

    def __init__(self, results: Results) -> None:
        self.results, self.scenario, self.metric = results, results.scenario, results.model.metric

    @property
    def curve_metric(self) -> str:
        """What the curve of plans tried shows."""
        return self.results.targets[0].shown

    def said(self, name: str, value: float) -> str:
        return form_of(self.metric[name])(value)

    def targets_text(self) -> str:
        return (
            f"The results are checked against {listing([t.title for t in self.results.targets])}."
        )

    def outcome(self, planner: str) -> str:
        """What follows "meets every target" in a headline."""
        return ""

    def misses(self, planner: str, only: Collection[str] | None = None) -> str:
        """A clause for each target that the planner misses."""
        means = self.results.means_of(planner)
        return "; ".join(
            self.miss(planner, target, means[target.metric])
            for target in missed(self.results.targets, means)
            if only is None or target.name in only
        )

    def miss(self, planner: str, target: Target, value: float) -> str:
        limit = (
            f"{'at least' if target.at_least else 'at most'} "
            f"{self.said(target.metric, target.limit)}"
        )
        text = f"{lower(self.metric[target.metric].label)} is {self.said(target.metric, value)}"
        worst = self.worst(self.results.cells_of(planner), target, 1)
        return f"{text}, against a target of {limit}" + (f", worst in {worst}" if worst else "")

    def worst(
        self, cells: pd.DataFrame, target: Target, most: int = 3, with_figures: bool = True
    ) -> str:
        """The cells that do worst by a target, each with its figure."""
        if (column := target.cell_metric) not in cells:
            return ""
        rows = (
            cells.nsmallest(most, column)
            if target.at_least
            else cells[cells[column] > 0].nlargest(most, column)
        )
        if not with_figures:
            return listing(rows["cell"].tolist())
        return listing(
            [f"{r['cell']} ({self.said(column, r[column])})" for _, r in rows.iterrows()]
        )

    def cell_misses(self, planner: str) -> pd.DataFrame:
        """By cell and target: whether the cell's own figure is past the limit."""
        cells = self.results.cells_of(planner)
        judged = [target for target in self.results.targets if target.cell_metric in cells]
        return pd.DataFrame({t.name: t.smooth.strain(cells[t.cell_metric]) > 1 for t in judged})

    def cell_measures(self) -> list[Measure]:
        """What the map can be coloured by. Those that a target judges come first."""
        model, limits = self.results.model, {t.cell_metric: t.smooth for t in self.results.targets}
        names = dict.fromkeys([*limits, *model.named_for(Use.CELL)])
        return [
            Measure(
                name,
                self.metric[name],
                "offered" if name == model.offered else name,
                limits.get(name),
            )
            for name in names
            if name in self.results.cells
        ]

    def map_channels(self) -> MapChannels:
        return band_channels(self.results)

    def sheet_of_cells(self) -> "pd.Categorical[Any]":
        """By cell: the name of its layer of the map, which is the `sheet` of that layer's rasters.
        The layers are offered in the order of the categories."""
        return pd.Categorical([""] * len(self.results.network))

    @cached_property
    def sheets(self) -> Sheets:
        return Sheets.named(self.sheet_of_cells(), self.results.rasters)

    def backdrops(self) -> list[Backdrop | None]:
        """By sheet: the image and the lines that its map is drawn on."""
        return [None] * len(self.sheets.names)

    def explorer(self, planner: str, caption: str = "") -> Explorer:
        data, notes = self.map_data(planner)
        coverage, more = coverage_data(self.results, self.sheets)
        backdrops, left_out = backdrop_data(self.results, self.backdrops(), self.sheets.names)
        data |= {"layers": self.sheets.as_data(), "coverage": coverage, "backdrops": backdrops}
        data["words"] = {"cell": self.cell_word} | data["words"]
        caption = " ".join([caption, *more, *left_out, *notes]).strip()
        return Explorer(data, caption, self.map_subject)

    def map_data(self, planner: str) -> tuple[dict[str, Any], list[str]]:
        """The cells and their figures, and what the reader must be told about them."""
        results = self.results
        misses = {name: self.cell_misses(name) for name in results.planners}
        data, notes = explorer_data(results, self.cell_measures(), self.map_channels(), misses)
        for number, year in enumerate(results.years):
            for own in data["planners"]:
                missing = type(self)(year).cell_misses(own["name"])
                own["epochs"][number]["misses"] = missing.astype(int).to_dict("list")
        is_met = not missed(results.targets, results.means_of(planner))
        if is_met and misses[planner].any(axis=None):
            notes.append(f"One {self.cell_word} can miss a target that the whole network meets.")
        return data | self.map_extras() | {"planner": results.planners.index(planner)}, notes

    def map_extras(self) -> dict[str, object]:
        """The shapes of the cells, and whatever else the map is to show."""
        return shapes_of(self.results)

    def still_maps(self, planner: str) -> list[Picture]:
        """For print, and for a browser without JavaScript. They show the layer with most cells."""
        cells = self.results.cells_of(planner)
        layers = [(m.title, cells[m.metric.name], m.metric, m.target) for m in self.cell_measures()]
        caption = f"Each {self.cell_word} under {planner}. Orange ones miss the target."
        failing = self.cell_misses(planner).any(axis=1).to_numpy()
        return [
            *self.still_coverage(planner, failing),
            self.static_maps.side_by_side(layers[:2], caption + self.still_sheet).still(),
        ]

    @cached_property
    def static_maps(self) -> StaticMaps:
        return StaticMaps(self.results, self.sheets.cells_on(self.sheets.first))

    @property
    def still_sheet(self) -> str:
        """What a still map's caption says of its layer."""
        names = self.sheets.names
        if len(names) == 1:
            return ""
        return f" Of the {len(names)} layers, this shows {names[self.sheets.first]}."

    def still_coverage(self, planner: str, failing: Bools | None = None) -> list[Picture]:
        """The first layer that is the same under any plan, and the first that is not."""
        results, sheets = self.results, self.sheets
        here = [r for r in results.rasters if sheets.of_raster(r) in (None, sheets.first)]
        classes = classes_by_layer(results.rasters)
        kinds = ([r for r in here if r.layer in classes and r.planner == p] for p in ("", planner))
        if not (shown := [own[0] for own in kinds if own]) or is_narrow(results):
            return []
        caption = "Coverage."
        if shown[-1].planner:
            caption += f" {shown[-1].layer.label} is under {planner}, in {shown_epoch(results)}."
        if failing is not None and failing[sheets.cells_on(sheets.first)].any():
            caption += f" The {self.cell_word}s that miss a target are outlined."
        ground = next((raster for raster in here if raster.layer.unit == "m"), None)
        caption += self.still_sheet
        return [self.static_maps.coverage(shown, classes, ground, caption, failing).still()]

    def worst_cells(self, planner: str) -> Table:
        cells, measures = self.results.cells_of(planner), self.cell_measures()
        strains = [m.target.strain(cells[m.metric.name]) for m in measures if m.target]
        strain = pd.concat([*strains, pd.Series(0, cells.index)], axis=1).max(axis=1)
        rows = cells.loc[strain[strain > 0].nlargest(_WORST_CELLS).index].set_index("cell")
        caption = (
            f"The {self.cell_word}s that perform worst under {planner}. All are listed in "
            "cells.csv."
        )
        return rows_table(self.cell_word.capitalize(), rows, [m.metric for m in measures], caption)

    def run_findings(self, planner: str) -> list[str]:
        cells = self.results.cells_of(planner)
        return [
            f"{self.metric[target.cell_metric].label} is worst in {worst}."
            for target in self.results.targets
            if (worst := self.worst(cells, target))
        ]

    def run_sections(self, planner: str) -> list[Section]:
        pictures = [charts.over_time(self.results, [m.metric.name for m in self.cell_measures()])]
        return [Section("Through the day", [*pictures, self.worst_cells(planner)])]

    def limit_findings(self, cells: pd.DataFrame, target: Target) -> list[str]:
        worst = self.worst(cells, target, 5)
        if not worst:
            return []
        return [
            f"Just above the capacity limit, {lower(self.metric[target.cell_metric].label)} is "
            f"worst in {worst}."
        ]

    def limit_maps(self, cells: pd.DataFrame) -> list[Picture]:
        return []

    def plan_headline(self, planned: Planned) -> str:
        if planned.verdict.fails[NAME]:
            return f"The best plan found misses a target: {self.misses(NAME)}."
        return f"The plan meets every target{self.outcome(NAME)}."

    def caveat(self) -> str:
        """A sentence to end every headline, on an assumption that the verdict rests on."""
        return ""

    def recommendation(self, planner: str) -> str:
        """What comes before the headline of a simulation, when this planner does best."""
        return ""

    def files(self) -> dict[str, pd.DataFrame]:
        """Further tables for the output folder."""
        return {}

    def baselines(self) -> dict[str, "pd.Series[float]"]:
        """The metrics of other plans that a plan is to be compared with, by their names."""
        return {}

    def plan_metrics(self) -> Sequence[str]:
        return self.results.model.named_for(Use.PLAN)

    def plan_findings(self, planned: Planned) -> list[str]:
        return [self.targets_text(), *self.run_findings(NAME)]

    def plan_sections(self, planned: Planned) -> list[Section]:
        return []

    def changes_table(self, planned: Planned) -> Table:
        def named(number: float) -> str:
            return "-" if math.isnan(number) else channel_name(number, self.scenario)

        changes, caption = first_rows(planned.changes, "changes.csv")
        columns = {name.capitalize(): changes[name] for name in ("cell", "role", "action")}
        columns |= {"From": changes["previous"].map(named), "To": changes["channel"].map(named)}
        table = Table(list(columns), pd.DataFrame(columns).to_numpy().tolist(), caption)
        meaning = f"what the {self.cell_word} gains by the whole plan, repeated on each of its rows"
        return with_reasons(table, changes, meaning)

    def assumptions(self, is_simulated: bool) -> list[str]:
        technology = self.scenario.traits
        cells = f"{count(len(self.results.network))} {self.cell_word}s"
        return [f"The network has {cells}. {technology.not_modelled}".strip()]

    def export_notes(self, planner: str) -> list[str]:
        return []

    def placemarks(
        self, planner: str, cells: pd.DataFrame
    ) -> tuple[pd.DataFrame, "pd.Series[bool]", dict[str, str]]:
        """For KML: the table, the cells that stand out, and the column for each label shown."""
        figures, judged = (
            self.results.cells_of(planner),
            [m for m in self.cell_measures() if m.target],
        )
        texts = {m.key: figures[m.metric.name].map(form_of(m.metric)) for m in judged}
        labels = {"Channels": "channels"} | {m.title: m.key for m in judged}
        return cells.assign(**texts), self.cell_misses(planner).any(axis=1), labels
