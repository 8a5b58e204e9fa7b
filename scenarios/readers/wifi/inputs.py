"""All the files of a Wi-Fi scenario."""

from dataclasses import dataclass

from planners.base.errors import InputError
from scenarios.readers.wifi.hearing import HearingTable, read_hearing
from scenarios.readers.wifi.points import AccessPoints, read_access_points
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


def read_wifi_inputs(scenario: Scenario) -> WifiInputs | None:
    wifi, layout, plan = scenario.wifi, scenario.layout, scenario.existing_plan
    if wifi is None:
        return None
    existing = read_access_points(plan.file, plan, wifi.band_ghz) if plan else None
    if not isinstance(layout, SitesLayout):
        return WifiInputs(None, existing, None)
    points = read_access_points(layout.file, layout, wifi.band_ghz)
    ids = points.table["id"].tolist()
    if wifi.hearing is None:
        if len(lost := points.table["id"][points.table["x_m"].isna()]):
            raise InputError(
                f"{layout.file}: {lost.iloc[0]!r} has no position; give every access point x and "
                "y in metres, or say who hears whom in wifi.hearing"
            )
        return WifiInputs(points, existing, None)
    if wifi.hearing.file.is_dir():
        bssids = dict(zip(ids, points.table["bssid"], strict=True))
        return WifiInputs(points, existing, read_scans(wifi.hearing.file, bssids, wifi))
    foreign = [network.name for network in wifi.foreign if network.name]
    return WifiInputs(points, existing, read_hearing(wifi.hearing, ids, foreign, wifi.heard_dbm))
