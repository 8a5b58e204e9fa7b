"""Whole results, to and from the file `results.zip`."""

import json
import os
import tomllib
from dataclasses import asdict, astuple, fields
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import shapely

from planners.base.errors import InputError
from scenarios.load import validated
from scenarios.schema.scenario import Scenario
from sim.layout.projection import Projection
from sim.records.results import Results
from sim.study import capacity, compare
from sim.study.archive import packed, unpacked
from sim.study.capacity import Capacity
from sim.study.compare import Comparison
from sim.study.migrations import from_version_1
from sim.study.planned import Planned, Request
from sim.study.store import fingerprint

AnyResults: TypeAlias = Results | Comparison | Capacity | Planned
FILE = "results.zip"
_STUDY = "study-"


def base_of(results: AnyResults) -> Results:
    return results if isinstance(results, Results) else results.base


def fingerprint_of(results: AnyResults) -> str:
    if isinstance(results, Results):
        return fingerprint(results.digest, "run")
    if isinstance(results, Planned):
        return fingerprint(results.base.digest, results.request.question)
    asked = (
        capacity.question(results.find)
        if isinstance(results, Capacity)
        else compare.question(results.loads)
    )
    return fingerprint(results.base.digest, asked)


def as_bytes(results: AnyResults) -> bytes:
    base = base_of(results)
    facts: dict[str, Any] = {
        "kind": type(results).__name__.lower(),
        "find": results.find if isinstance(results, Capacity) else None,
        "scenario": _by_file_name(base.scenario.model_dump()),
        "stated": _by_file_name(base.scenario.model_dump(exclude_unset=True)),
        "notes": base.notes,
        "digest": base.digest,
        "projection": base.projection and astuple(base.projection),
    }
    if isinstance(results, Planned):
        facts |= {"request": asdict(results.request), "band_channels": results.band_channels}
    tables = _tables(base)
    areas = shapely.to_wkb(base.network["service_area"].to_numpy(), hex=True)
    tables["network"] = base.network.assign(service_area=areas)
    if results is not base:
        tables |= {_STUDY + name: table for name, table in _tables(results).items()}
    return packed(facts, tables)


def load_results(folder: str | os.PathLike[str]) -> AnyResults:
    """What `run`, `plan`, `compare` or `capacity` wrote to a folder."""
    path = Path(folder, FILE)
    if not path.is_file():
        raise InputError(
            f"{folder}: there is no {FILE} here; if the run was cut short, run it again"
        )
    facts, tables = unpacked(path)
    if facts["version"] == 1:
        from_version_1(facts, tables)
    own = {
        name.removeprefix(_STUDY): tables.pop(name)
        for name in list(tables)
        if name.startswith(_STUDY)
    }
    tables["network"]["service_area"] = shapely.from_wkb(
        tables["network"]["service_area"].to_numpy()
    )
    projection = facts["projection"] and Projection(*facts["projection"])
    base = Results(
        _scenario(facts, Path(folder)), tuple(facts["notes"]), projection, facts["digest"], **tables
    )
    if facts["kind"] == "planned":
        return Planned(base, Request(**facts["request"]), facts["band_channels"], **own)
    if facts["kind"] == "comparison":
        return Comparison(base, **own)
    return Capacity(base, facts["find"], **own) if facts["kind"] == "capacity" else base


def _tables(results: AnyResults) -> dict[str, pd.DataFrame]:
    values = {field.name: getattr(results, field.name) for field in fields(results)}
    return {name: value for name, value in values.items() if isinstance(value, pd.DataFrame)}


def _by_file_name(document: dict[str, Any]) -> Any:
    """As JSON. Results are passed on, so they do not say where their author keeps the inputs."""
    text = json.dumps(document, default=lambda x: x.name if isinstance(x, Path) else str(x))
    return json.loads(text)


def _scenario(facts: dict[str, Any], folder: Path) -> Scenario:
    """As stated, so that the report can tell defaults apart; unless a default has changed."""
    try:
        beside = tomllib.loads((folder / "scenario.toml").read_text("utf-8"))
    except (OSError, ValueError):
        beside = {}
    stated, whole = (
        validated(Scenario, _with_paths(facts[name], beside), folder)
        for name in ("stated", "scenario")
    )
    return stated if stated.model_dump() == whole.model_dump() else whole


def _with_paths(stored: Any, beside: Any) -> Any:
    """Each file that is stored by its name gets the path that the folder's scenario gives it."""
    if isinstance(stored, dict) and isinstance(beside, dict):
        return {key: _with_paths(value, beside.get(key)) for key, value in stored.items()}
    if isinstance(stored, list) and isinstance(beside, list) and len(stored) == len(beside):
        return list(map(_with_paths, stored, beside))
    is_its_path = isinstance(beside, str) and Path(beside).name == Path(str(stored)).name
    return beside if is_its_path else stored
