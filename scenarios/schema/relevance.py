"""Keys that do not apply to a technology are refused, and are not shown."""

from collections.abc import Collection, Iterator
from functools import reduce
from typing import Any, cast

from pydantic import BaseModel


def stray_keys(scenario: BaseModel, keys: Collection[str]) -> Iterator[str]:
    """The keys that are set to something other than their default but are not among `keys`."""
    for name, field in type(scenario).model_fields.items():
        value = getattr(scenario, name)
        if name in keys:
            continue
        if isinstance(value, BaseModel):
            inner = [key.removeprefix(f"{name}.") for key in keys if key.startswith(f"{name}.")]
            yield from (f"{name}.{stray}" for stray in stray_keys(value, inner))
        elif name in scenario.model_fields_set and value != field.default:
            yield name


def only(document: dict[str, Any], keys: Collection[str], path: str = "") -> dict[str, Any]:
    kept = {}
    for name, value in document.items():
        if path + name in keys:
            kept[name] = value
        elif isinstance(value, dict) and (inner := only(value, keys, f"{path}{name}.")):
            kept[name] = inner
    return kept


def without(document: dict[str, Any], keys: Collection[str], path: str = "") -> dict[str, Any]:
    return {
        name: without(value, keys, f"{path}{name}.") if isinstance(value, dict) else value
        for name, value in document.items()
        if path + name not in keys
    }


def is_changed(scenario: BaseModel, dotted: str) -> bool:
    """Whether a key differs from its default. False if its section has no such key."""
    *path, last = dotted.split(".")
    section = reduce(lambda part, name: getattr(part, name, None), path, cast(Any, scenario))
    field = section and type(section).model_fields.get(last)
    return bool(field and getattr(section, last) != field.default)
