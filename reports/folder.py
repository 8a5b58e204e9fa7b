"""The output folder."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reports.capacity_page import capacity_page
from reports.codes.page import codes_page
from reports.comparison_page import comparison_page
from reports.export import as_csv, as_geojson, cell_shapes
from reports.plan_page import plan_page
from reports.run_page import run_page
from reports.wifi.page import wifi_page
from scenarios.load import as_toml
from sim.records.results import Results
from sim.records.verdict import Verdict
from sim.study.archive import write_atomically
from sim.study.capacity import METRIC, Capacity
from sim.study.compare import Comparison
from sim.study.planned import NAME, Planned
from sim.study.store import Store
from sim.study.stored import FILE, AnyResults, as_bytes, base_of, fingerprint_of

SUMMARY_VERSION = 1


def write_report(
    results: AnyResults, folder: str | os.PathLike[str], *, overwrite: bool = False
) -> Path:
    """Write the report and all its tables into a folder, and return the report's path."""
    write_files(results, Store(Path(folder), fingerprint_of(results), overwrite))
    return Path(folder, "report.html")


def write_files(results: AnyResults, store: Store) -> None:
    """All is worked out before anything is written, and each file appears whole or not at all."""
    base = base_of(results)
    page, (tables, summary) = _page(results), _own_parts(results)
    places = base.network.drop(columns="service_area")
    tables |= {"cells": base.cells.merge(places, on="cell"), "interference": base.interference}
    tables |= {"epochs": base.epochs, "plans": base.plans} if len(base.epochs) else {}
    tables |= {"slots": base.slots} if len(base.slots) else {}
    summary = {
        "version": SUMMARY_VERSION,
        "cells": len(places),
        "verdict": _plain(results.verdict),
    } | summary
    texts = {f"{name}.csv": as_csv(table) for name, table in tables.items()}
    texts["scenario.toml"] = as_toml(base.scenario, store.folder)
    texts["summary.json"] = json.dumps(summary, indent=2, allow_nan=False) + "\n"
    if base.projection:
        texts["cells.geojson"] = as_geojson(_wide(base), cell_shapes(base), base.projection)
    files = {name: text.encode() for name, text in texts.items()}
    files |= {FILE: as_bytes(results), "report.html": page.encode()}
    with store.writing():
        for name, data in files.items():
            write_atomically(store.folder / name, data)


def _page(results: AnyResults) -> str:
    if base_of(results).scenario.wifi:
        return wifi_page(results)
    if isinstance(results, Planned):
        return (codes_page if results.base.scenario.codes_only else plan_page)(results)
    if isinstance(results, Comparison):
        return comparison_page(results)
    return capacity_page(results) if isinstance(results, Capacity) else run_page(results)


def _own_parts(results: AnyResults) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The further tables and the summary of each kind of results."""
    planners = _nested(base_of(results).summary)
    if isinstance(results, Planned):
        tables = {"plan": results.carriers} | (
            {"curves": results.curve} if len(results.curve) else {}
        )
        tables |= {"line": results.line} if len(results.line) else {}
        tables |= {"faults": results.faults} if len(results.faults) else {}
        summary: dict[str, Any] = {"planners": planners}
        if results.request.find:
            planners[NAME].setdefault("channels_needed", dict.fromkeys(("mean", "low", "high")))
        for today in results.before.replace({np.nan: None}).to_dict("records"):
            tables["changes"], summary["before"] = results.changes, today
        return tables, summary
    if isinstance(results, Comparison):
        tables = {"replications": results.replications, "differences": results.differences}
        tables["curves"] = results.summary.reset_index()
        loads = {
            f"{load:g}": _nested(rows.droplevel("load"))
            for load, rows in results.summary.groupby("load")
        }
        by_load = {f"{load:g}": _plain(verdict) for load, verdict in results.verdicts.items()}
        summary = {"planners": planners, "loads": loads, "verdict_by_load": by_load}
        return tables, summary
    if isinstance(results, Capacity):
        unmet = {METRIC[results.find]: dict.fromkeys(("mean", "low", "high"))}
        found = _nested(results.summary)
        planners = {name: metrics | found.get(name, unmet) for name, metrics in planners.items()}
        tables = {"capacity": results.replications, "probes": results.probes}
        binding = {row["planner"]: row["target"] or None for _, row in results.limits.iterrows()}
        return tables, {"planners": planners, "limited_by": binding}
    return {"replications": results.replications.reset_index()}, {"planners": planners}


def _plain(verdict: Verdict) -> dict[str, object]:
    return {"recommended": verdict.recommended, "fails": verdict.fails}


def _nested(summary: pd.DataFrame) -> dict[str, dict[str, Any]]:
    planners: dict[str, dict[str, Any]] = {}
    for row in summary.reset_index().replace({np.nan: None}).to_dict("records"):
        planner, metric = row.pop("planner"), row.pop("metric")
        planners.setdefault(planner, {})[metric] = row
    return planners


def _wide(results: Results) -> pd.DataFrame:
    """A row for each cell, with each planner's figures side by side."""
    table = results.network.drop(columns=["service_area", "x_m", "y_m"])
    for planner, rows in results.cells.groupby("planner", sort=False):
        for name in rows.filter(["offered_erlangs", "code", "overlap"]):
            table[name] = rows[name].to_numpy()
        for name in rows.filter(["channels", "blocking", "busy_hour_blocking", "outage"]):
            table[f"{name}:{planner}"] = rows[name].to_numpy()
    return table
