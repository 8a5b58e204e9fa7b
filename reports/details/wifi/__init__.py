"""What the pages say of a Wi-Fi network."""

from functools import cached_property

import pandas as pd

from planners.base.arrays import Ints
from planners.base.numbers import counted
from reports.details.general import Details
from reports.details.wifi import findings
from reports.details.wifi.channels import Channels
from reports.details.wifi.coverage import Coverage
from reports.details.wifi.places import Places
from reports.details.wifi.stills import Stills
from reports.figures.backdrops import Backdrop
from reports.figures.drawing import Picture
from reports.map.coverage import shown_epoch
from reports.map.data import MapChannels, shapes_of
from reports.section import Section
from reports.text.tables import Table, first_rows, with_reasons
from reports.text.words import percent
from sim.engine.assigner import NAME
from sim.results.results import Results
from sim.results.targets import Target
from sim.studies.plan_result import Planned


class WifiDetails(Details):
    export_formats = (
        (".esx", "reports.export.ekahau:project_with"),
        (".uci", "reports.export.openwrt:commands"),
    )
    cell_word = "radio"
    site_word = "access point"

    def __init__(self, results: Results) -> None:
        super().__init__(results)
        assert results.scenario.wifi is not None
        self._wifi = results.scenario.wifi
        self.plan_caption = (
            "Unserved traffic is traffic that gets no airtime. Channel utilisation is "
            f"{findings.UTILISATION[self._wifi.model]}."
        )

    @cached_property
    def places(self) -> Places:
        return Places(self.results)

    @cached_property
    def channels(self) -> Channels:
        return Channels(self.results)

    @cached_property
    def coverage(self) -> Coverage:
        return Coverage(self.results)

    def outcome(self, planner: str) -> str:
        unserved = self.results.means_of(planner)["worst_hour_unserved"]
        if self.results.targets[0].missed(unserved):
            return ""
        return f" with {percent(unserved)} of the traffic unserved in the worst hour"

    def miss(self, planner: str, target: Target, value: float) -> str:
        if target.name == "coverage":
            return self.coverage.miss()
        return super().miss(planner, target, value)

    def caveat(self) -> str:
        unsaid = f"No load is given for {counted(len(self.results.network), 'radio')},"
        if self.scenario.demand.trace or not any(n.startswith(unsaid) for n in self.results.notes):
            return ""
        return f"All loads are assumed, at {self._wifi.mbps:g} Mbit/s for each radio."

    def plan_headline(self, planned: Planned) -> str:
        if "coverage" not in planned.verdict.fails[NAME]:
            return findings.on_traffic(planned)
        sentences = [
            f"The coverage target is missed: {self.coverage.miss()}.",
            self.coverage.holes(),
            findings.on_traffic(planned),
        ]
        return " ".join(filter(None, sentences))

    def plan_findings(self, planned: Planned) -> list[str]:
        said = self.coverage.holes() if "coverage" in planned.verdict.fails[NAME] else ""
        return [text for text in super().plan_findings(planned) if text != said]

    def run_findings(self, planner: str) -> list[str]:
        blocks, current = self._blocks(self.channels.at(planner)), self.channels.current
        channels = [
            *findings.on_dfs(blocks, None if current is None else self._blocks(current)),
            findings.on_widths(blocks, self.sheets),
        ]
        if self.results.times_h and any(channels):
            channels = [f"{self._when(planner)} {' '.join(channels)}"]
        return [
            *super().run_findings(planner),
            *self.coverage.findings(),
            self.coverage.holes(),
            *channels,
            findings.MODELS[self._wifi.model],
        ]

    def assumptions(self, is_simulated: bool) -> list[str]:
        model = [findings.MODELS[self._wifi.model]] if is_simulated else []
        return [*super().assumptions(is_simulated), *model]

    def plan_sections(self, planned: Planned) -> list[Section]:
        return self._floors(NAME)

    def run_sections(self, planner: str) -> list[Section]:
        return [*self._floors(planner), *super().run_sections(planner)]

    def changes_table(self, planned: Planned) -> Table:
        changes, caption = first_rows(planned.changes, "changes.csv")
        rows = [
            [cell, *("-" if pd.isna(n) else f"{n:g}/{mhz:g}" for n, mhz in (own[:2], own[2:]))]
            for cell, *own in changes.iloc[:, :5].to_numpy().tolist()
        ]
        table = Table(["Radio", "Current channel/MHz", "New channel/MHz"], rows, caption)
        meaning = "the traffic that would be lost if that change alone were left out"
        return with_reasons(table, changes, meaning)

    def map_channels(self) -> MapChannels:
        return self.channels.for_map()

    def sheet_of_cells(self) -> pd.Categorical:
        network = self.results.network
        order = ["floor", "band_ghz"] if network["x_m"].notna().all() else ["band_ghz", "floor"]
        return pd.Categorical(network["layer"], network.sort_values(order)["layer"].unique())

    def backdrops(self) -> list[Backdrop | None]:
        drawn, network = self.places.backdrops(), self.results.network
        level = dict(zip(network["layer"], network["floor"], strict=True))
        return [drawn.get(level[name]) for name in self.sheets.names]

    def map_extras(self) -> dict[str, object]:
        places, network = self.places, self.results.network
        what = "Each area is the part of the floor that is nearest to a radio, whatever the walls."
        if not places.is_placed:
            what = (
                "The input has no positions, so radios that hear each other are drawn close "
                "together."
            )
        layer = "Band" if network["band_ghz"].nunique() == len(self.sheets.names) else "Floor"
        return shapes_of(self.results, places.xy, places.areas) | {
            "hasScale": places.is_placed,
            "siteNames": network["ap"].tolist(),
            "words": {"layer": layer, "areas": what, "image": "Floor plan", "lines": "Walls"},
        }

    def still_maps(self, planner: str) -> list[Picture]:
        return Stills(self, planner).pictures()

    def _blocks(self, held: Ints) -> findings.Blocks:
        return [self.channels.blocks[n] for n in held]

    def _when(self, planner: str) -> str:
        return f"Channels are those of {planner} in {shown_epoch(self.results)}."

    def _floors(self, planner: str) -> list[Section]:
        blocks, cells = self._blocks(self.channels.at(planner)), self.results.cells_of(planner)
        caption = "Under the new plan."
        if self.results.times_h:
            caption = f"{self._when(planner)} Unserved traffic is over the whole run."
        tables = [findings.by_sheet(blocks, self.sheets, cells, caption), self.coverage.table()]
        return [Section("By floor and band", [table for table in tables if table.rows])]
