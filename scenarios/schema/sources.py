"""The scenario keys that say how to read a table."""

from typing import Any, Literal

from pydantic import model_validator

from scenarios.schema.fields import File, Section, key


class TableOptions(Section):
    """How to read a table."""

    columns: dict[str, str] = key({}, "The column for a field, where its name is not a usual one.")
    where: dict[str, str | int | float | list[str | int | float]] = key(
        {}, "Keep only the rows with this value, or one of these, in a column."
    )
    header: bool = key(True, "If false, columns are called 1, 2, 3, ...")
    sheet: str | None = key(None, "The sheet of a workbook.")
    encoding: str | None = key(None, "By default Unicode, or failing that Windows-1252.")
    decimal: Literal[".", ","] | None = key(None, "The decimal mark, if 1,234 is ambiguous.")


class SiteOptions(TableOptions):
    """How to read a site list."""

    crs: str | None = key(None, "The system of its coordinates, such as EPSG:2056.")
    boundary: File | None = key(None, "Keep only the sites inside these GeoJSON polygons.")
    power_unit: Literal["dBm", "dBW", "W"] | None = key(None, "Where the list names none.")
    mixed: bool = key(False, "Plan several operators or bands as one network.")


class TableFile(TableOptions):
    """A table. A plain string stands for its `file`."""

    file: File = key(..., "The file.")

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, entry: Any) -> Any:
        return entry if isinstance(entry, dict | TableOptions) else {"file": entry}
