"""All the files of a Wi-Fi scenario."""

from dataclasses import dataclass

from planners.base.errors import InputError
from scenarios.readers.wifi.hearing import HearingTable, read_hearing
from scenarios.readers.wifi.points import AccessPoints, read_access_points, read_existing_plan
from scenarios.readers.wifi.scans import read_scans
from scenarios.schema.layouts import SitesLayout
from scenarios.schema.scenario import Scenario


@dataclass(frozen=True)
class WifiInputs:
    points: AccessPoints | None
    """None for a generated layout."""
    existing: AccessPoints | None
    hearing: HearingTable | None

    @property
    def notes(self) -> list[str]:
        parts = self.points, self.existing, self.hearing
        return [note for part in parts if part for note in part.notes]


def read_wifi_inputs(scenario: Scenario) -> WifiInputs:
    wifi, layout, plan = scenario.wifi, scenario.layout, scenario.existing_plan
    assert wifi is not None
    points = read_access_points(layout, wifi) if isinstance(layout, SitesLayout) else None
    existing = read_existing_plan(plan, wifi, points) if plan else None
    if points is None:
        return WifiInputs(None, existing, None)
    if wifi.hearing is None:
        if len(lost := points.table["id"][points.table["x_m"].isna()]):
            assert isinstance(layout, SitesLayout)
            raise InputError(
                f"{layout.file}: {lost.iloc[0]!r} has no position; give every access point x and "
                "y in metres or lat and lon, or say who hears whom in wifi.hearing"
            )
        return WifiInputs(points, existing, None)
    if wifi.hearing.file.is_dir():
        return WifiInputs(points, existing, read_scans(wifi.hearing.file, points, wifi))
    return WifiInputs(points, existing, read_hearing(wifi.hearing, points, wifi))
