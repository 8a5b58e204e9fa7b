"""The output folder."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import shapely

from planners.errors import InputError
from reports.export import as_csv, as_geojson
from reports.run_page import run_page
from scenarios.load import as_toml
from sim.results import Results

SUMMARY_VERSION = 1


def write_report(results: Results, folder: str | os.PathLike[str]) -> Path:
    """Write the report and all its tables into a folder, and return the report's path."""
    folder = Path(folder)
    places = results.network.drop(columns="service_area")
    files = {
        "report.html": run_page(results),
        "scenario.toml": as_toml(results.scenario, folder),
        "summary.json": _summary(results.summary, len(places)),
        "epochs.csv": as_csv(results.epochs),
        "cells.csv": as_csv(results.cells.merge(places, on="cell")),
        "plans.csv": as_csv(results.plans),
        "interference.csv": as_csv(results.interference),
    }
    if len(results.slots):
        files["slots.csv"] = as_csv(results.slots)
    if results.projection:
        files["cells.geojson"] = as_geojson(_wide(results), _shapes(results), results.projection)
    _write_together(folder, files)
    return folder / "report.html"


def _summary(summary: pd.DataFrame, cells: int) -> str:
    planners: dict[str, dict[str, object]] = {}
    for row in summary.reset_index().replace({np.nan: None}).to_dict("records"):
        planner, metric = row.pop("planner"), row.pop("metric")
        planners.setdefault(planner, {})[metric] = row
    document = {"version": SUMMARY_VERSION, "cells": cells, "planners": planners}
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def _wide(results: Results) -> pd.DataFrame:
    """A row for each cell, with each planner's figures side by side."""
    table = results.network.drop(columns=["service_area", "x_m", "y_m"])
    for planner, rows in results.cells.groupby("planner", sort=False):
        for name in ("offered_erlangs", "channels", "blocking", "outage"):
            table[name if name == "offered_erlangs" else f"{name}:{planner}"] = rows[
                name
            ].to_numpy()
    return table


def _shapes(results: Results) -> np.ndarray:
    """The service areas; a cell that has none is shown by its site."""
    areas = results.network["service_area"].to_numpy()
    sites = np.asarray(shapely.points(results.network[["x_m", "y_m"]].to_numpy()))
    return np.where(shapely.is_empty(areas), sites, areas)


def _write_together(folder: Path, files: Mapping[str, str]) -> None:
    """No file appears until all have been written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder, prefix=".writing-") as staging:
            for name, text in files.items():
                Path(staging, name).write_text(text, encoding="utf-8", newline="")
            for name in files:
                Path(staging, name).replace(folder / name)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
