"""The groups of options that several commands take."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from planners.base.errors import InputError


@dataclass(frozen=True)
class Writing:
    """What is changed in a scenario, and where its results go."""

    out: Annotated[Path | None, Option(metavar="DIR", help="By default results/NAME.")] = None
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a scenario key.")
    ] = None
    overwrite: Annotated[bool, Option("--overwrite", help="Replace other results.")] = False


@dataclass(frozen=True)
class Running(Writing):
    """The options of `Writing`, plus where a simulation runs."""

    workers: Annotated[
        int | None,
        Option(metavar="N", help="The number of worker processes. The default is one per core."),
    ] = None
    scheduler: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="Run on the Dask cluster whose scheduler has this address."),
    ] = None


@dataclass(frozen=True)
class Reading:
    """How to read a site list."""

    where: Annotated[
        list[str] | None, Option(metavar="COLUMN=VALUE", help="Keep only these sites.")
    ] = None
    column: Annotated[
        list[str] | None, Option(metavar="FIELD=COLUMN", help="Say which column holds a field.")
    ] = None
    crs: Annotated[
        str | None,
        Option(metavar="EPSG:N", help="The coordinate system, or local for a floor plan."),
    ] = None
    boundary: Annotated[
        Path | None, Option(metavar="FILE", help="Keep the sites in this file's polygons.")
    ] = None
    sheet: Annotated[str | None, Option(help="A workbook's sheet, or a GIS layer.")] = None
    encoding: Annotated[str | None, Option(help="Such as cp1250.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark: . or ,")] = None
    power_unit: Annotated[
        str | None, Option(help="The unit of the power column: dBm, dBW or W.")
    ] = None
    no_header: Annotated[
        bool,
        Option("--no-header", help="The file has no header row, so number its columns 1, 2, ..."),
    ] = False

    def layout_keys(self) -> dict[str, Any]:
        """The options that were given. Several values for one column keep rows that match any."""
        wanted: dict[str, list[str]] = {}
        for name, value in _pairs("--where", self.where):
            wanted.setdefault(name, []).append(value)
        keys = {
            "where": wanted or None,
            "columns": dict(_pairs("--column", self.column)) or None,
            "crs": self.crs,
            "boundary": self.boundary and self.boundary.resolve(),
            "sheet": self.sheet,
            "encoding": self.encoding,
            "decimal": self.decimal,
            "power_unit": self.power_unit,
            "header": False if self.no_header else None,
        }
        return {name: value for name, value in keys.items() if value is not None}

    def overrides(self, settings: list[str] | None) -> dict[str, Any]:
        """These options and those of `--set`, by the scenario's dotted keys."""
        from scenarios.load import parse_setting

        options = self.layout_keys()
        columns = options.pop("columns", {})  # They join the scenario's own.
        keys = {f"layout.{name}": value for name, value in options.items()}
        keys |= {f"layout.columns.{name}": title for name, title in columns.items()}
        return keys | dict(map(parse_setting, settings or []))


def with_groups_spread(command: Callable[..., None]) -> Callable[..., None]:
    """Typer cannot share options, so show it a group's fields in place of the group."""
    own = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in own if is_dataclass(p.annotation)}
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def spread(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field: given.pop(field) for field in fields[name]})
        command(**given)

    shown = [q for p in own for q in (fields[p.name].values() if p.name in groups else [p])]
    signature = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in shown])
    spread.__annotations__ = {p.name: p.annotation for p in shown}
    vars(spread)["__signature__"] = signature
    return spread


def _pairs(flag: str, texts: list[str] | None) -> list[tuple[str, str]]:
    parts = [text.partition("=") for text in texts or []]
    for name, equals, _ in parts:
        if not (name and equals):
            raise InputError(f"{flag} {name}: write it as NAME=VALUE")
    return [(name.strip(), value.strip()) for name, _, value in parts]
