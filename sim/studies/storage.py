"""Whole results, to and from the file `results.zip`."""

import json
import os
import tomllib
from dataclasses import asdict, astuple, fields
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import shapely

from planners.base.errors import InputError, located
from scenarios.load import validated
from scenarios.notes import Note, is_urgent
from scenarios.schema.scenario import Scenario
from sim.engine.assigner import Request
from sim.layout.projection import Projection
from sim.radio import rasters
from sim.registry import model_called
from sim.results.archive import packed, unpacked
from sim.results.results import Results, Snapshot, Yearly
from sim.studies.capacity import Capacity
from sim.studies.compare import Comparison
from sim.studies.migrations import migrate
from sim.studies.plan_result import Planned
from sim.studies.sweep import Sweep
from sim.studies.upgrades import Upgrades

AnyResults: TypeAlias = Results | Comparison | Capacity | Planned | Upgrades | Sweep
FILE = "results.zip"
_STUDY, _OWN, _RASTER = "study-", "own-", "raster-"


def as_bytes(results: AnyResults) -> bytes:
    base, request = results.base, getattr(results, "request", None)
    facts: dict[str, Any] = {
        "kind": results.kind,
        "model": base.model.name,
        "find": getattr(results, "find", None),
        "request": request and asdict(request),
        "band_channels": getattr(results, "band_channels", None),
        "scenario": _by_file_name(base.scenario.model_dump()),
        "stated": _by_file_name(base.scenario.model_dump(exclude_unset=True)),
        "notes": base.notes,
        "urgent": list(map(is_urgent, base.notes)),
        "digest": base.digest,
        "projection": base.projection and astuple(base.projection),
    }
    tables = _tables(base) | {_OWN + name: table for name, table in base.own.items()}
    facts["rasters"], pixels = rasters.as_tables(base.rasters)
    tables |= {_RASTER + name: table for name, table in pixels.items()}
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
    migrate(facts, tables)
    study, own, pixels = (
        {name.removeprefix(start): tables.pop(name) for name in [*tables] if name.startswith(start)}
        for start in (_STUDY, _OWN, _RASTER)
    )
    network, kind = tables["network"], facts["kind"]
    network["service_area"] = shapely.from_wkb(network["service_area"].to_numpy())
    with located(path):
        base = {Planned.kind: Snapshot, Upgrades.kind: Yearly}.get(kind, Results)(
            model_called(facts["model"]),
            _scenario(facts, Path(folder)),
            tuple(map(Note, facts["notes"], facts["urgent"])),
            facts["projection"] and Projection(*facts["projection"]),
            facts["digest"],
            **tables,
            own=own,
            rasters=tuple(rasters.from_tables(facts.get("rasters", []), pixels)),
        )
    if kind == Planned.kind:
        return Planned(base, Request(**facts["request"]), facts["band_channels"], **study)
    if kind == Upgrades.kind:
        return Upgrades(base, **study)
    if kind == Sweep.kind:
        return Sweep(base, **study)
    if kind == Comparison.kind:
        return Comparison(base, **study)
    return Capacity(base, facts["find"], **study) if kind == Capacity.kind else base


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
