"""Scenarios to and from TOML."""

import os
import tomllib
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from planners.errors import InputError, located
from scenarios.explain import explain
from scenarios.schema import Scenario
from scenarios.text import read_text


def load_scenario(
    source: str | os.PathLike[str] | Mapping[str, Any] | Scenario,
    settings: Mapping[str, Any] | None = None,
) -> Scenario:
    """A scenario from a TOML file, a mapping or another scenario.

    `settings` overrides values by dotted key, as in `{"band.channels": 60}`.
    """
    if isinstance(source, Scenario):
        source = source.model_dump(exclude_unset=True)
    if isinstance(source, Mapping):
        return _validated(deepcopy(dict(source)), settings or {}, Path())
    path = Path(source)
    with located(path):
        return _validated(_parse(read_text(path)), settings or {}, path.parent)


def parse_setting(text: str) -> tuple[str, Any]:
    """Split `key=value`. A value that is no TOML, such as a bare word, is taken as text."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals):
        raise InputError(f"--set {text}: write it as key=value, such as band.channels=60")
    try:
        return name, _parse(f"value = {value}")["value"]
    except InputError:
        if value.startswith(("[", "{", '"', "'")):
            raise InputError(
                f'--set {text}: the value is not valid TOML; a list looks like ["a", "b"]'
            ) from None
        return name, value


def as_toml(scenario: Scenario, folder: Path) -> str:
    """The scenario with every default spelt out, and its paths as seen from `folder`."""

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

    return tomli_w.dumps(portable(scenario.model_dump(exclude_none=True)))


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}") from None
    except RecursionError:
        raise InputError("its lists or tables are nested past the limit") from None


def _validated(document: dict[str, Any], settings: Mapping[str, Any], folder: Path) -> Scenario:
    for name, value in settings.items():
        *sections, last = name.split(".")
        table = document
        for section in sections:
            table = table.setdefault(section, {})
            if not isinstance(table, dict):
                raise InputError(f"{name}: {section} is not a table, so set it as a whole")
        table[last] = value
    try:
        return Scenario.model_validate(document, context={"folder": folder})
    except ValidationError as error:
        raise InputError(explain(error, Scenario)) from None
