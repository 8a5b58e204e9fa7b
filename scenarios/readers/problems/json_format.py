"""chanplan's own problem format."""

from collections.abc import Collection
from typing import Any

from planners.base.errors import InputError, choices
from planners.base.numbers import shown
from planners.model.cells import Cell
from planners.model.problem import Problem
from scenarios.readers.strict_json import parse_json

VERSION = 1
_LISTS = ("cells", "separations", "interference", "hop_separations", "penalties", "residues")
_KEYS = ("version", "channels", "codes", "modulus", *_LISTS)


def parse_problem(text: str) -> Problem:
    document = _object(parse_json(text), _KEYS, ("version", "cells"))
    if document["version"] != VERSION or document["version"] is True:
        raise InputError(f"version is {shown(document['version'])}; this chanplan reads {VERSION}")
    for name in _LISTS:
        if not isinstance(document.setdefault(name, []), list):
            raise InputError(f"{name} is {shown(document[name])}; it must be a list")
    return Problem(
        (_cell(entry, number) for number, entry in enumerate(document["cells"])),
        document["separations"],
        document["interference"],
        channels=document.get("channels"),
        hop_separations=document["hop_separations"],
        penalties=document["penalties"],
        codes=document.get("codes"),
        modulus=document.get("modulus"),
        residues=document["residues"],
    )


def _cell(entry: object, number: int) -> Cell:
    try:
        return Cell(**_object(entry, Cell.__dataclass_fields__, ("id",)))
    except InputError as error:
        raise InputError(f"cells[{number}]: {error}") from None


def _object(found: object, known: Collection[str], required: Collection[str]) -> dict[str, Any]:
    """An object's entries; a null is the same as leaving the key out."""
    if not isinstance(found, dict):
        raise InputError(f"found {shown(found)}; expected an object with {' and '.join(required)}")
    for name in found:
        if name not in known:
            raise InputError(f"unknown key {name!r}; {choices(name, known)}")
    for name in required:
        if found.get(name) is None:
            raise InputError(f"{name} is required")
    return {name: value for name, value in found.items() if value is not None}
