"""Whole results, to and from the file `results.zip`."""

import os
from dataclasses import asdict, astuple, fields
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import shapely

from planners.base.errors import InputError
from scenarios.load import load_scenario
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
        "scenario": base.scenario.model_dump(mode="json"),
        "stated": base.scenario.model_dump(mode="json", exclude_unset=True),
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
    base = Results(_scenario(facts), tuple(facts["notes"]), projection, facts["digest"], **tables)
    if facts["kind"] == "planned":
        return Planned(base, Request(**facts["request"]), facts["band_channels"], **own)
    if facts["kind"] == "comparison":
        return Comparison(base, **own)
    return Capacity(base, facts["find"], **own) if facts["kind"] == "capacity" else base


def _tables(results: AnyResults) -> dict[str, pd.DataFrame]:
    values = {field.name: getattr(results, field.name) for field in fields(results)}
    return {name: value for name, value in values.items() if isinstance(value, pd.DataFrame)}


def _scenario(facts: dict[str, Any]) -> Scenario:
    """As stated, so that the report can tell defaults apart; unless a default has changed."""
    stated, whole = load_scenario(facts["stated"]), load_scenario(facts["scenario"])
    return stated if stated.model_dump() == whole.model_dump() else whole
