"""The `[layout]` section of a scenario: one class for each kind."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenarios.schema.fields import MOST_CELLS, File, Outline, Section, key
from scenarios.schema.sources import SiteOptions, TableOptions


class Generated(Section):
    """The keys of every layout that can be generated."""

    lat: float | None = key(
        None, "Latitude of the origin, which places the layout on the map.", ge=-85, le=85
    )
    lon: float | None = key(None, "Longitude of the origin.", ge=-180, le=180)

    @property
    def cell_count(self) -> int:
        return 0

    @model_validator(mode="after")
    def _placed_and_bounded(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("give both lat and lon, or neither")
        if self.cell_count > MOST_CELLS:
            raise ValueError(f"{self.cell_count:,} cells is past the limit of {MOST_CELLS:,}")
        return self


class HexLayout(Generated):
    """Sites on a hexagonal lattice: a rhombus of `rows` by `columns`, or `rings` around one."""

    kind: Literal["hex"]
    rows: int | None = key(None, "Rows of the rhombus.", ge=1, le=1000)
    columns: int | None = key(None, "Columns of the rhombus.", ge=1, le=1000)
    rings: int | None = key(
        None, "Rings of sites around the central one, instead of rows and columns.", ge=0, le=250
    )
    wrap: bool = key(False, "Wrap-around: join opposite edges, so that no cell is at the border.")
    spacing_m: float = key(1000.0, "The inter-site distance.", ge=10, le=100_000)
    sectors: Literal[1, 3] = key(1, "Cells per site.")

    @property
    def cell_count(self) -> int:
        if self.rings is None:
            return (self.rows or 0) * (self.columns or 0) * self.sectors
        return (3 * self.rings * (self.rings + 1) + 1) * self.sectors

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        given = [size is not None for size in (self.rows, self.columns, self.rings)]
        if given not in ([True, True, False], [False, False, True]):
            raise ValueError("give rows and columns, or rings")
        if self.wrap and not self.rings and min(self.rows or 0, self.columns or 0) < 3:
            raise ValueError("wrap needs at least 1 ring, or 3 rows and 3 columns")
        return self


class RandomLayout(Generated):
    """Sites drawn at random in a rectangle centred on the origin."""

    kind: Literal["random"]
    process: Literal["poisson", "clustered"] = key(
        "poisson", "Scatter the sites evenly, or in clusters."
    )
    sites: int = key(..., "Number of sites.", ge=1, le=MOST_CELLS)
    width_m: float = key(10_000.0, "East-west extent.", ge=10, le=2_000_000)
    height_m: float = key(10_000.0, "North-south extent.", ge=10, le=2_000_000)
    least_distance_m: float = key(0.0, "The minimum distance between two sites.", ge=0)
    clusters: int = key(5, "The number of clusters.", ge=1, le=10_000)
    cluster_radius_m: float = key(
        1000.0, "The standard deviation of positions within a cluster.", gt=0
    )
    sectors: Literal[1, 3] = key(1, "Cells per site.")
    operators: list[str] = key([], "For data: the operators, who own the sites in turn.")

    @property
    def cell_count(self) -> int:
        return self.sites * self.sectors


class ListedSites(SiteOptions):
    """The keys of every layout that can read a site list."""

    file: File | None = key(None, "The site list.")
    sectors: Literal[1, 3] = key(1, "The number of sectors made from each row that has no azimuth.")
    reach_m: float = key(
        15_000.0, "The maximum distance at which a site serves users.", ge=10, le=100_000
    )
    area: Literal["sites", "reach"] = key(
        "sites", "The ground to serve: that among the sites, or all within `reach_m` of one."
    )


class SitesLayout(ListedSites):
    """Real sites, from a list."""

    kind: Literal["sites"]
    file: File = key(..., "The site list.")


class CorridorLayout(Generated, ListedSites):
    """Sites along a road or railway: evenly on a line, or from a list. Each serves a stretch of
    the line, and cells whose stretches overlap are neighbours."""

    kind: Literal["corridor"]
    line_m: Outline | None = key(None, "The line, as [x, y] points in metres.")
    line_file: File | None = key(
        None, "The line, as GeoJSON. With a site list, the line is optional."
    )
    near_m: float | None = key(
        None,
        "Keep only the listed sites within this distance of line_file. By default it is 2,000 if "
        "any site lies beyond reach_m.",
        ge=1,
        le=100_000,
    )
    spacing_m: float = key(3000.0, "Distance between sites, without a list.", ge=10, le=100_000)
    range_m: float = key(
        0.0, "How far along the line a site serves. It always reaches the next site.", ge=0, le=1e6
    )
    width_m: float = key(500.0, "Width of the strip that is served.", ge=10, le=100_000)

    @model_validator(mode="after")
    def _has_a_line(self) -> Self:
        if self.line_m and (self.line_file or self.file):
            raise ValueError("line_m is in metres, so it goes with neither line_file nor file")
        if self.near_m and not (self.line_file and self.file):
            raise ValueError("near_m picks from a site list, so it needs both file and line_file")
        if not (self.line_m or self.line_file or self.file):
            raise ValueError("give line_m, line_file or a site list in file")
        return self


class TreeLayout(Generated, ListedSites):
    """Relay backhaul: a generated tree, or the shortest tree that joins a list of sites. Linked
    cells are neighbours."""

    kind: Literal["tree"]
    sites: int = key(40, "Number of sites, without a list.", ge=1, le=MOST_CELLS)
    branching: int = key(3, "The most sites that one relay feeds.", ge=1, le=100)
    spacing_m: float = key(2000.0, "Distance from one tier to the next.", ge=10, le=100_000)
    sectors: Literal[1] = key(1, "A relay is one cell.")


class MeshLayout(Generated, TableOptions):
    """A mesh, in which channels are assigned to links. Links at one node never share a channel."""

    kind: Literal["mesh"]
    file: File | None = key(None, "A link list: a table, GeoJSON lines or NetJSON.")
    nodes_file: File | None = key(None, "A site list, for links that only name their ends.")
    nodes: int = key(30, "Number of nodes, without a list.", ge=2, le=MOST_CELLS // 4)
    links_per_node: int = key(
        2,
        "Each node links to this many nearest nodes, and the mesh is always connected.",
        ge=0,
        le=4,
    )
    spacing_m: float = key(400.0, "Typical length of a generated link.", ge=10, le=100_000)


Layout = Annotated[
    HexLayout | RandomLayout | SitesLayout | CorridorLayout | TreeLayout | MeshLayout,
    Field(discriminator="kind"),
]
