"""What the pages say of a Wi-Fi network."""

import numpy as np
import pandas as pd

from reports.details.general import Details
from reports.details.wifi.figures import floors, outlines
from reports.figures.drawing import Picture
from reports.map.data import MapChannels, shapes_of
from reports.text.tables import Table, first_rows
from reports.text.words import count, percent, time_of_day
from scenarios.technologies.wifi import WifiChannel
from sim.engine.assigner import NAME
from sim.studies.plan_result import Planned
from sim.wifi.plan_table import channels_in


class WifiDetails(Details):
    export_formats = (
        (".esx", "reports.export.ekahau:project_with"),
        (".uci", "reports.export.openwrt:commands"),
    )
    cell_word = "access point"
    plan_caption = (
        "Unserved traffic is traffic that gets no airtime. Channel utilisation is the demand for "
        "airtime around an access point; above 100 %, some traffic is not served."
    )

    def outcome(self, planner: str) -> str:
        unserved = self.results.means_of(planner)["worst_hour_unserved"]
        if self.results.targets[0].missed(unserved):
            return ""
        return f" with {percent(unserved)} of the traffic unserved in the worst hour"

    def plan_headline(self, planned: Planned) -> str:
        mine, target = self.results.means_of(NAME), self.results.targets[0]
        side = "above" if planned.verdict.fails[NAME] else "within"
        text = (
            f"The plan leaves {percent(mine['unserved'])} of the traffic unserved in the busy "
            "hour, "
            f"{side} {target.title}."
        )
        for _, current in planned.before.iterrows():
            text += (
                f" It changes {count(mine['changes'])} of {count(len(self.results.network))} "
                "access "
                f"points; the current plan leaves {percent(current['unserved'])}."
            )
        return text

    def changes_table(self, planned: Planned) -> Table:
        changes, caption = first_rows(planned.changes, "changes.csv")
        rows = changes.iloc[:, :5].to_numpy().tolist()
        return Table(
            ["Access point", "Current channel", "Current MHz", "New channel", "New MHz"],
            [[cell, *(f"{x:g}".replace("nan", "-") for x in numbers)] for cell, *numbers in rows],
            caption,
        )

    def map_channels(self) -> MapChannels:
        """Each access point holds its channels of 20 MHz."""
        plans, network = self.results.plans, self.results.network
        current = network.rename(columns=lambda name: name.removeprefix("existing_"))
        held, before = (channels_in(self.results, table) for table in (plans, current))
        numbers = sorted({n for own in [*held, *before] if own for n in own.channels})
        position = {number: i for i, number in enumerate(numbers, 1)}

        def texts(channels: list[WifiChannel | None]) -> list[str]:
            return [
                " ".join(str(position[n]) for n in own.channels) if own else "" for own in channels
            ]

        return MapChannels(
            list(map(str, numbers)),
            np.array(texts(held), object),
            texts(before) if any(before) else None,
            np.array([position.get(number, 0) for number in plans["channel"]]),
            {"control": "primary", "mhz": [5 * number for number in numbers], "width": 20},
        )

    def sheet_of_cells(self) -> pd.Categorical:
        layer = self.results.network["layer"]
        return pd.Categorical(layer, layer.unique())

    def map_extras(self) -> dict[str, object]:
        network = self.results.network
        is_placed, (xy, areas) = network["x_m"].notna().all(), outlines(self.results)
        what = "Each area is the part of the floor that is nearest to an access point."
        if not is_placed:
            what = (
                "The input has no positions, so access points that hear each other are drawn "
                "close together."
            )
        return shapes_of(self.results, xy, areas) | {
            "hasScale": bool(is_placed),
            "words": {"layer": "Floor", "areas": what},
        }

    def still_maps(self, planner: str) -> list[Picture]:
        """The floors show every channel at a glance, so they stay beside the interactive map."""
        results, caption, epoch = self.results, "In the busy hour.", 0
        if results.times_h:
            epoch = results.model.key_epoch(results, planner)
            end = time_of_day((epoch + 1) * self.scenario.time.epoch_h, self.scenario)
            caption = (
                f"Under {planner}: utilisation over the run, and the channels just before {end}."
            )
        plan = results.plan_at(planner, epoch).drop(columns=["planner", "epoch"])
        points = results.cells_of(planner).merge(plan).merge(results.network)
        return [*self.still_coverage(planner), floors(results, points, caption)]
