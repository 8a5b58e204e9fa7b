"""Constraints besides interference: separations, forbidden channels and locked channels."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from scenarios.schema.fields import File, Outline, Section, key

Channels = Annotated[list[int | float], Field(min_length=1)]


class Separation(Section):
    """Minimum channel separations. 1 forbids only the same channel, and 0 allows anything."""

    co_cell: int = key(1, "The separation between the channels of one cell.", ge=1, le=100)
    co_site: int = key(0, "The separation between the cells of one site.", ge=0, le=100)
    neighbour: int = key(0, "The separation between adjacent cells.", ge=0, le=100)


class Region(Section):
    """A set of cells, chosen by id or by a polygon around their sites. The default is all cells."""

    cells: list[str] | None = key(None, "Cell ids.", min_length=1)
    polygon_m: Outline | None = key(None, "Corners as [x, y] in metres.")
    polygon_lon_lat: Outline | None = key(None, "Corners as [longitude, latitude].")
    polygon_file: File | None = key(None, "Polygons as GeoJSON.")

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        ways = [self.cells, self.polygon_m, self.polygon_lon_lat, self.polygon_file]
        if sum(way is not None for way in ways) > 1:
            raise ValueError("give just one of cells, polygon_m, polygon_lon_lat and polygon_file")
        if any(corners and len(corners) < 3 for corners in (self.polygon_m, self.polygon_lon_lat)):
            raise ValueError("a polygon needs at least 3 corners")
        return self


class Barred(Region):
    """Forbidden channels, which some cells may never use, as at a border or near a radar."""

    name: str = key("", "A label.")
    channels: Channels = key(..., "The channels.")


class Locked(Section):
    """Channels that a cell keeps in every plan."""

    cell: str = key(..., "Its id.")
    channels: Channels = key(..., "The channels.")
