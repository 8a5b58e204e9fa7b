"""All the files of a Wi-Fi scenario."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from planners.base.errors import InputError
from planners.base.numbers import counted, listing, shown
from scenarios.readers.wifi.building import Building, Floor, Project, completed
from scenarios.readers.wifi.floor_plans import read_building
from scenarios.readers.wifi.hearing import HearingTable, read_hearing
from scenarios.readers.wifi.points import AccessPoints, read_access_points, read_existing_plan
from scenarios.readers.wifi.projects import read_project
from scenarios.readers.wifi.scans import read_scans
from scenarios.schema.layouts import SitesLayout
from scenarios.schema.scenario import Scenario
from scenarios.schema.wifi import Wifi
from scenarios.technologies.wifi import (
    WifiChannel,
    channel_called,
    label_of,
    no_channel_in,
    usual_channels,
)


@dataclass(frozen=True)
class WifiInputs:
    scenario: Scenario
    """With the channels of every band that is planned."""
    points: AccessPoints | None
    """None for a generated layout."""
    existing: AccessPoints | None
    hearing: HearingTable | None
    building: Building
    neighbours: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Other people's radios whose positions are known."""
    design_file: Path | None = None

    @property
    def notes(self) -> list[str]:
        parts = self.points, self.existing, self.hearing, self.building
        return [note for part in parts if part for note in part.notes]

    @property
    def accounts(self) -> list[str]:
        """What a design file or the floor plans hold, floor by floor."""
        wifi = self.scenario.wifi
        assert wifi is not None
        files = (
            [plan.image for plan in wifi.floor_plans] if wifi.floor_plans else [self.design_file]
        )
        if not (names := [file.name for file in files if file]):
            return []
        floors = sorted(self.building.floors, key=lambda floor: floor.level)
        count = len({floor.building for floor in floors})
        head = f"{listing(names)}: {counted(len(floors), 'floor')} in {counted(count, 'building')}."
        return ["\n".join([head, *map(self._account, floors)])]

    def _account(self, floor: Floor) -> str:
        parts = []
        if floor.extent:
            parts.append(
                f"a plan of {floor.extent.area:,.0f} m² with{'' if floor.image else 'out'} an image"
            )
        if floor.area:
            parts.append(f"{floor.area.area:,.0f} m² to cover")
        if self.points:
            bands = self.points.table.loc[self.points.table["floor"] == floor.level, "band_ghz"]
            parts += [
                f"{counted(n, 'radio')} at {ghz:g} GHz" for ghz, n in sorted(Counter(bands).items())
            ]
        sizes = [len(own.corners) for own in self.building.barriers if own.level == floor.level]
        parts.append(counted(sizes.count(2), "wall"))
        if obstacles := len(sizes) - sizes.count(2):
            parts.append(counted(obstacles, "obstacle"))
        if others := list(self.neighbours.get("floor", [])).count(floor.level):
            parts.append(f"{counted(others, 'radio')} of other networks")
        return f"  {shown(floor.name)} (floor {floor.level:g}): {listing(parts)}."


def read_wifi_inputs(scenario: Scenario) -> WifiInputs:
    wifi, layout, plan = scenario.wifi, scenario.layout, scenario.existing_plan
    assert wifi is not None
    if not isinstance(layout, SitesLayout):
        existing = read_existing_plan(plan, wifi, None) if plan else None
        return WifiInputs(scenario, None, existing, None, read_building(wifi, {}))
    if project := read_project(layout.file):
        if wifi.walls or wifi.floor_plans:
            raise InputError(
                f"{layout.file}: a project has its own walls and floor plans; leave out wifi.walls "
                "and wifi.floor_plans"
            )
        points, building = _radios_of(project, layout.file, wifi), project.building
    else:
        points = read_access_points(layout, wifi)
        building = read_building(wifi, points.levels, points.table)
    is_drawn = bool(building.floors or building.barriers)
    lost = points.table["id"][points.table["x_m"].isna()]
    if len(lost) and (wifi.hearing is None or is_drawn):
        otherwise = "" if is_drawn else ", or say who hears whom in wifi.hearing"
        raise InputError(
            f"{layout.file}: {lost.iloc[0]!r} has no position; give every access point x and y in "
            f"metres or lat and lon{otherwise}"
        )
    inputs = WifiInputs(
        _in_bands(scenario, points.bands),
        points,
        read_existing_plan(plan, wifi, points) if plan else None,
        _hearing(points, wifi),
        building,
        design_file=layout.file if project else None,
    )
    if project is None or not len(project.neighbours):
        return inputs
    neighbours = completed(project.neighbours)
    return replace(inputs, neighbours=neighbours[neighbours["band_ghz"].isin(points.bands)])


def _radios_of(project: Project, path: Path, wifi: Wifi) -> AccessPoints:
    radios = completed(project.radios)
    if not wifi.names_band:
        return AccessPoints(radios, [])
    others = radios["band_ghz"] != wifi.band_ghz
    if others.all():
        raise InputError(f"{path}: it has no radio at {wifi.band_ghz:g} GHz (wifi.band_ghz)")
    note = (
        f"Only the {wifi.band_ghz:g} GHz band is planned (wifi.band_ghz), which leaves out "
        f"{counted(int(others.sum()), 'radio')}."
    )
    kept = completed(radios[~others])
    left_out = sorted({*radios["ap"][others]} - {*kept["ap"]})
    return AccessPoints(kept, [note] if others.any() else [], left_out)


def _hearing(points: AccessPoints, wifi: Wifi) -> HearingTable | None:
    """The table or the scans are read once for each band."""
    if (spec := wifi.hearing) is None:
        return None
    tables = []
    for band in points.bands:
        one, own = wifi.model_copy(update={"band_ghz": band}), points.in_band(band)
        is_folder = spec.file.is_dir()
        tables.append(
            read_scans(spec.file, own, one) if is_folder else read_hearing(spec, own, one)
        )
    return HearingTable(
        {pair: share for table in tables for pair, share in table.shares.items()},
        list(dict.fromkeys(note for table in tables for note in table.notes)),
        [radio for table in tables for radio in table.foreign],
        {pair: dbm for table in tables for pair, dbm in table.signals_dbm.items()},
    )


def _in_bands(scenario: Scenario, bands: Sequence[float]) -> Scenario:
    """A band for which `band.numbers` lists no channel gets those of the region."""
    wifi, band = scenario.wifi, scenario.band
    assert wifi is not None
    is_stated, listed = "numbers" in band.model_fields_set, []
    for label in band.labels if is_stated else []:
        if (channel := channel_called(label, bands)) is None:
            raise InputError(
                f"band.numbers has {label:g}, which is not a channel at "
                f"{listing([f'{ghz:g}' for ghz in bands])} GHz"
            )
        listed.append(channel)
    if 320 in (wifi.widths_mhz or []) and 6 not in bands:
        raise InputError("wifi.widths_mhz has 320, which exists only at 6 GHz")
    for ghz in set(bands) - {channel.band_ghz for channel in listed}:
        if not (usual := usual_channels(ghz, wifi.region, wifi.dfs)):
            raise InputError(no_channel_in(wifi, ghz))
        listed += [WifiChannel((n,), ghz) for n in usual]
    numbers = sorted({label_of(channel, bands) for channel in listed})
    if len(bands) == 1 and bands[0] != wifi.band_ghz:
        wifi = wifi.model_copy(update={"band_ghz": bands[0]})
    if numbers != band.labels:
        band = band.model_copy(update={"numbers": numbers, "channels": len(numbers)})
    return scenario.model_copy(update={"band": band, "wifi": wifi})
