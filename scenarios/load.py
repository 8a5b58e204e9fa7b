"""Scenarios to and from TOML."""

import os
import re
import tomllib
from collections.abc import Mapping
from copy import deepcopy
from itertools import pairwise
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, TypeVar

import tomli_w
from pydantic import BaseModel, ValidationError

from planners.base.errors import InputError, located
from scenarios.readers.sites import read_sites
from scenarios.readers.sites.assumed import assumed_scenario
from scenarios.readers.text import read_bytes, read_text
from scenarios.schema.demand import TraceFile
from scenarios.schema.explain import explain
from scenarios.schema.layouts import ListedSites
from scenarios.schema.relevance import only
from scenarios.schema.scenario import Scenario
from scenarios.technologies import TECHNOLOGIES
from scenarios.technologies.technology import NO_TECHNOLOGY, stated

Model = TypeVar("Model", bound=BaseModel)
_TABLES = ("existing_plan", "trace", "matrix", "neighbours", "overlap", "hearing", "walls")


def load_scenario(
    source: str | os.PathLike[str] | Mapping[str, Any] | Scenario,
    settings: Mapping[str, Any] | None = None,
) -> Scenario:
    """A scenario from a TOML file, a mapping, another scenario, or a bare site list or design
    file.

    `settings` overrides values by dotted key, as in `{"band.channels": 60}`.
    """
    if isinstance(source, Scenario):
        source = source.model_dump(exclude_unset=True)
    if isinstance(source, Mapping):
        return _validated(deepcopy(dict(source)), settings or {}, Path())
    path = Path(source)
    if not is_scenario(path):
        return _for_site_list(path, settings or {})
    with located(path):
        return _validated(_parse(read_text(path)), settings or {}, path.parent)


def validated(model: type[Model], document: Mapping[str, Any], folder: Path = Path()) -> Model:
    try:
        return model.model_validate(document, context={"folder": folder})
    except ValidationError as error:
        raise InputError(explain(error, model)) from None


def parse_setting(text: str, flag: str = "--set") -> tuple[str, Any]:
    """Split `key=value`. A value that is no TOML, such as a bare word, is taken as text."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals):
        raise InputError(f"{flag} {text}: write it as key=value, such as band.channels=60")
    try:
        return name, _parse(f"value = {value}")["value"]
    except InputError:
        if value.startswith(("[", "{", '"', "'")):
            raise InputError(
                f'{flag} {text}: the value is not valid TOML; a list looks like ["a", "b"]'
            ) from None
        return name, value


def as_toml(scenario: Scenario, folder: Path, stated_only: bool = False) -> str:
    """The scenario, by default with every default spelt out, and its paths from `folder`."""

    def portable(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: portable(item) for name, item in value.items()}
        if isinstance(value, list):
            return [portable(item) for item in value]
        if isinstance(value, Path):
            same_drive = value.drive == folder.resolve().drive
            return Path(
                os.path.relpath(value, folder.resolve()) if same_drive else value
            ).as_posix()
        return value

    return tomli_w.dumps(
        portable(
            scenario.model_dump(exclude_none=True, exclude_unset=True)
            if stated_only
            else scenario.in_force()
        )
    )


def is_scenario(path: Path) -> bool:
    if ".toml" in path.name.lower() or not path.is_file():
        return True
    if _claimant(path):
        return False
    with located(path):
        return bool(re.search(rb"(?m)^\s*(version\s*=|\[layout\])", read_bytes(path)[:20_000]))


def _claimant(path: Path) -> str | None:
    """The technology that has this file's format to itself."""
    claims = {name: own.claims for name, own in TECHNOLOGIES.items() if own.claims}
    return next((name for name, claim in claims.items() if resolve_name(claim)(path)), None)


def _for_site_list(path: Path, settings: Mapping[str, Any]) -> Scenario:
    """With no scenario file, paths in the settings are relative to the working folder."""
    bare = {"version": 1, "layout": {"kind": "sites", "file": path}}
    technology = TECHNOLOGIES.get(str(settings.get("technology")), NO_TECHNOLOGY)
    if technology.reader or _claimant(path):
        return _validated(bare | {"name": path.name}, settings, Path())
    layout = _validated(
        bare, {k: v for k, v in settings.items() if k.startswith("layout.")}, Path()
    ).layout
    if not isinstance(layout, ListedSites):
        raise InputError(f"{path}: layout.kind is {layout.kind}, which reads no site list")
    band = settings.get("band")
    unit = settings.get("band.unit", band.get("unit") if isinstance(band, Mapping) else None)
    in_mhz = unit == "mhz" and not technology.carriers_given
    document = assumed_scenario(path, read_sites(path, layout, channels_in_mhz=in_mhz), in_mhz)
    if any(name.startswith("demand.trace") for name in settings):
        del document["demand"]["profile"]
    if technology.carriers_given and technology.keys:
        document["radio"].pop("model", None)
        document = only(document, technology.keys) | {"run": {"replications": 1}}
        document.pop("band", None)
    return _validated(document, settings, Path())


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}") from None
    except RecursionError:
        raise InputError("its lists or tables are nested past the limit") from None


def _validated(document: dict[str, Any], settings: Mapping[str, Any], folder: Path) -> Scenario:
    for name, value in settings.items():
        *sections, last = parts = name.split(".")
        table = document
        if sections[-1:] == ["columns"] and isinstance(value, int):
            value = str(value)  # a column's number, where there is no header
        for section, inner in pairwise(parts):
            if _names_table(section, table.get(section)) and inner in TraceFile.model_fields:
                table[section] = {"file": table[section]}
            table = table.setdefault(section, {})
            if not isinstance(table, dict):
                raise InputError(f"{name}: {section} is not a table, so set it as a whole")
        options = table.get(last)
        if _names_table(last, value) and isinstance(options, dict) and "file" not in options:
            value = options | {"file": value}
        table[last] = value
    file = stated(document, "layout.file")
    claimant = _claimant(folder / file) if isinstance(file, str | Path) else None
    if claimant and document.setdefault("technology", claimant) != claimant:
        raise InputError(
            f"{file} is a design file for {TECHNOLOGIES[claimant].title}; leave out technology, "
            f"or set it to {claimant}"
        )
    return validated(Scenario, document, folder)


def _names_table(key: str, value: object) -> bool:
    """Whether this is a table given by its file's name alone, to which options may be added."""
    return key in _TABLES and isinstance(value, str | os.PathLike)
