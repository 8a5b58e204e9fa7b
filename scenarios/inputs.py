"""A scenario together with the contents of every file that it names."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from planners.base.errors import InputError
from scenarios.ground import Ground, read_ground
from scenarios.readers.antennas import Antenna, read_antenna
from scenarios.readers.calibration import Calibration, calibration_for
from scenarios.readers.gis import companions
from scenarios.readers.identities import Identities, read_identities
from scenarios.readers.links import LinkList, read_links
from scenarios.readers.matrix import Matrix, read_matrix
from scenarios.readers.plans import PlanTable, read_plan_table
from scenarios.readers.roster import Roster
from scenarios.readers.shapes import read_line, read_polygons
from scenarios.readers.sites import SiteList, read_sites
from scenarios.readers.sites.assumed import assumption_notes
from scenarios.readers.sites.beside import Beside
from scenarios.readers.traces import Trace, read_trace
from scenarios.readers.wifi.scans import scan_files
from scenarios.schema.layouts import CorridorLayout, ListedSites, MeshLayout
from scenarios.schema.relevance import is_changed, without
from scenarios.schema.rules import Region
from scenarios.schema.scenario import Scenario
from scenarios.technologies.technology import ERLANGS

_ADDED_KEYS = (
    *(
        "targets.unserved",
        "targets",
        "wifi",
        "codes",
        "technology",
        "layout.near_m",
        "run.longest_wait_s",
    ),
    *("radio.elements", "radio.noise", "radio.indoor_share", "radio.nearest_m"),
    *("radio.shadowing_known", "radio.least_signal_dbm", "radio.calibration"),
    *("radio.terrain", "radio.diffraction_weight", "radio.land_cover", "radio.land_cover_db"),
    *("demand.population", "demand.mbps_per_cell", "demand.trace.utilisation_unit"),
    *("data", "targets.utilisation", "targets.edge_mbps", "layout.area"),
    *("prices", "run.most_replications"),
    *("protected", "band.contiguous", "band.most_per_cell", "layout.operators", "radio.pixel_m"),
    *("wifi.model", "wifi.walls", "wifi.floor_plans", "wifi.mbps_per_client"),
    *("interference.weights", "interference.control_threshold_db"),
    *("band.zero_mhz", "band.control_carrier", "band.control", "band.control_circuits"),
    *("demand.queue", "demand.patience_s", "demand.queue_places"),
)
"""Keys newer than the first release. At their defaults they stay out of the digest, so that a
scenario still owns the folder that it wrote before an upgrade."""


class OwnInputs(Protocol):
    @property
    def notes(self) -> list[str]: ...

    @property
    def accounts(self) -> list[str]:
        """For `check`: what was read from the files that are no tables."""

    @property
    def scenario(self) -> Scenario: ...


@dataclass(frozen=True)
class Inputs:
    """All that a simulation reads, so that it can run where the files are not."""

    scenario: Scenario
    digest: str
    """A hash of the settings and the files' contents. It does not depend on where the files are."""
    trace: Trace | None
    sites: SiteList | None
    existing: PlanTable | None
    links: LinkList | None
    line: BaseGeometry | None
    polygons: Mapping[Path, BaseGeometry]
    matrix: Matrix | None
    antennas: Mapping[Path, Antenna]
    ground: Ground
    own: OwnInputs | None
    """What the technology's own reader made of its files."""
    calibration: Calibration | None
    identities: Identities | None

    @property
    def notes(self) -> list[str]:
        return assumption_notes(self.scenario, self.sites) + [
            note
            for part in (
                self.sites,
                self.links,
                self.trace,
                self.matrix,
                self.existing,
                self.ground,
                self.own,
                self.calibration,
                self.identities,
            )
            if part
            for note in part.notes
        ]


def gather(scenario: Scenario, around: ArrayLike | None = None) -> Inputs:
    """Rasters are read under the network, and as far as any (longitude, latitude) in `around`."""
    layout, rule = scenario.layout, scenario.interference
    antenna_files = dict.fromkeys([scenario.radio.antenna, *scenario.radio.antennas.values()])
    line_file = layout.line_file if isinstance(layout, CorridorLayout) else None
    demand, end_h = scenario.demand, scenario.time.start_h + scenario.time.duration_h
    reach = demand.repeat_h or end_h, demand.repeat_h is not None
    regions: list[Region] = [
        *scenario.barred,
        *scenario.failures,
        *scenario.openings,
        *scenario.withdrawals,
    ]
    if codes := scenario.codes:
        regions += [*codes.ranges, *filter(None, [codes.locked])]
    polygon_files = [region.polygon_file for region in regions]
    line = read_line(line_file) if line_file else None
    own = resolve_name(reader)(scenario) if (reader := scenario.traits.reader) else None
    sites = None
    if isinstance(layout, ListedSites) and not own:
        sites = _sites(scenario, layout, line)
    # Sites that are yet to be split into sectors do not have their cells' ids.
    roster = sites.roster if sites and getattr(layout, "sectors", None) != 3 else None
    links = read_links(layout) if isinstance(layout, MeshLayout) and layout.file else None
    if around is None:
        around = np.array([(r.lon, r.lat) for r in scenario.protected if r.lat is not None], float)
    ground = read_ground(scenario, sites, links, line, around)
    existing = None if own else _existing_plan(scenario, sites, roster)
    in_mbps = scenario.traits.load != ERLANGS
    return Inputs(
        own.scenario if own else scenario,
        trace=read_trace(demand.trace, *reach, roster, in_mbps) if demand.trace else None,
        sites=sites,
        existing=existing,
        links=links,
        line=line,
        polygons={path: read_polygons(path) for path in polygon_files if path},
        matrix=read_matrix(rule.matrix, rule.threshold_db, roster) if rule.matrix else None,
        antennas={path: read_antenna(path) for path in antenna_files if path},
        ground=ground,
        own=own,
        calibration=calibration_for(scenario.radio),
        identities=read_identities(scenario, sites, roster, existing),
        digest=_digest(scenario, ground),
    )


def _sites(scenario: Scenario, layout: ListedSites, line: BaseGeometry | None) -> SiteList | None:
    if not layout.file:
        return None
    beside = None
    if line is not None and isinstance(layout, CorridorLayout):
        beside = Beside(line, layout.near_m, layout.reach_m)
    any_band = scenario.traits.carriers_given
    in_mhz = scenario.band.unit == "mhz" and not any_band
    sites = read_sites(layout.file, layout, beside, any_band, channels_in_mhz=in_mhz)
    if sites.obstacles:
        raise InputError(f"{layout.file}: " + "\nAlso, ".join(sites.obstacles))
    return sites


def _existing_plan(
    scenario: Scenario, sites: SiteList | None, roster: Roster | None
) -> PlanTable | None:
    if spec := scenario.existing_plan:
        needs = "either" if scenario.traits.carriers_given else "channels"
        return read_plan_table(spec.file, spec, roster, needs)
    layout = scenario.layout
    if (
        sites is None
        or not any(sites.cells["channels"])
        or not isinstance(layout, ListedSites)
        or not layout.file
    ):
        return None
    cells = sites.cells.set_index("id")
    channels = {
        str(name): list(map(float, text.split())) for name, text in cells["channels"].items()
    }
    control = {str(name): number for name, number in cells["control_channel"].dropna().items()}
    return PlanTable(layout.file, channels, [], control)


def _digest(scenario: Scenario, ground: Ground) -> str:
    """A raster may be a whole folder of tiles, so only the window that was read is hashed."""

    def contents(value: object) -> str:
        if windows := [raster.digest for raster in ground.rasters if raster.path == value]:
            return "".join(windows)
        if isinstance(value, Path) and value.is_dir():
            return str([(path.name, contents(path)) for path in scan_files(value)])
        return (
            hashlib.sha256(b"".join(map(Path.read_bytes, [value, *companions(value)]))).hexdigest()
            if isinstance(value, Path)
            else str(value)
        )

    idle = [name for name in _ADDED_KEYS if not is_changed(scenario, name)]
    document = without(scenario.model_dump(), idle)
    for name in scenario.traits.added_defaults:
        section, last = name.split(".")
        if last not in getattr(scenario, section).model_fields_set:
            document[section][last] = type(getattr(scenario, section))().model_dump()[last]
    text = json.dumps(document, sort_keys=True, default=contents)
    return hashlib.sha256(text.encode()).hexdigest()
