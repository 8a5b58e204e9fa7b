"""Design files, and the walls and floor plans of a scenario that has none."""

from pathlib import Path

from scenarios.readers.wifi.building import Building, Project
from scenarios.schema.wifi import Wifi


def read_project(path: Path) -> Project | None:
    return None


def read_building(wifi: Wifi, levels: dict[str, float]) -> Building:
    return Building()
