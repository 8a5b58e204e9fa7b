"""The scenario keys that say how to read a table."""

from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from scenarios.schema.fields import File, Section, key

LOCAL = "local"
"""The `crs` of a floor plan."""


class TableOptions(Section):
    """How to read a table."""

    columns: dict[str, str] = key(
        {}, "The title of the column that holds each field, where it is not recognised."
    )
    where: dict[str, str | int | float | list[str | int | float]] = key(
        {}, "Keep only the rows in which a column has this value, or one of these values."
    )
    header: bool = key(
        True, "Set to false if there is no header row. The columns are then called 1, 2, 3, ..."
    )
    sheet: str | None = key(None, "The sheet of a workbook, or the layer of a GIS file.")
    encoding: str | None = key(
        None, "The text encoding. By default Unicode is tried, then Windows-1252."
    )
    decimal: Literal[".", ","] | None = key(None, "The decimal mark, if 1,234 is ambiguous.")


class SiteOptions(TableOptions):
    """How to read a site list."""

    crs: str | None = key(
        None,
        "The coordinate system, such as EPSG:2056, or `local` for metres on a floor plan.",
    )
    boundary: File | None = key(None, "Keep only the sites inside the polygons of this file.")
    power_unit: Literal["dBm", "dBW", "W"] | None = key(
        None, "The unit of power, where the list states none."
    )
    mixed: bool = key(False, "Plan several operators or bands as one network.")

    @field_validator("crs")
    @classmethod
    def _local_in_any_case(cls, name: str | None) -> str | None:
        return LOCAL if name and name.strip().lower() == LOCAL else name

    @model_validator(mode="after")
    def _floor_plan_is_not_on_earth(self) -> Self:
        for name in ("boundary", "line_file"):
            if self.crs == LOCAL and getattr(self, name, None):
                raise ValueError(f"{name} is in degrees, so it does not go with crs = 'local'")
        return self


class TableFile(TableOptions):
    """A table in a file. A plain string is read as `file`."""

    file: File = key(..., "The file.")

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, entry: Any) -> Any:
        return entry if isinstance(entry, dict | TableOptions) else {"file": entry}
