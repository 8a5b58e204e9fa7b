"""The output folder."""

import json
import os
from pathlib import Path

import pandas as pd

from reports.export.tables import as_csv, as_geojson, cell_shapes
from reports.pages import page_for
from reports.pages.page import plain
from scenarios.load import as_toml
from sim.jobs.resume import Store, fingerprint
from sim.results.archive import write_atomically
from sim.results.metrics import Use
from sim.results.results import Results
from sim.studies.storage import FILE, AnyResults, as_bytes

SUMMARY_VERSION = 1


def write_report(
    results: AnyResults, folder: str | os.PathLike[str], *, overwrite: bool = False
) -> Path:
    """Write the report and all its tables into a folder, and return the report's path."""
    mark = fingerprint(results.base.digest, results.question)
    write_files(results, Store(Path(folder), mark, overwrite))
    return Path(folder, "report.html")


def write_files(results: AnyResults, store: Store) -> None:
    """All is worked out before anything is written, and each file appears whole or not at all."""
    base, page = results.base, page_for(results)
    html, places = page.html(), base.network.drop(columns="service_area")
    tables = {"cells": base.cells.merge(places, on="cell"), "interference": base.interference}
    summary = {
        "version": SUMMARY_VERSION,
        "cells": len(places),
        "passes": results.passes,
        "verdict": plain(results.verdict),
        "uncertain": results.uncertain,
    } | page.summary()
    files = {
        f"{name}.csv": as_csv(table).encode()
        for name, table in (tables | page.files() | page.details.files()).items()
    }
    texts = {
        "scenario.toml": as_toml(base.scenario, store.folder),
        "summary.json": json.dumps(summary, indent=2, allow_nan=False) + "\n",
    }
    if base.projection:
        texts["cells.geojson"] = as_geojson(_wide(base), cell_shapes(base), base.projection)
    files |= {name: text.encode() for name, text in texts.items()}
    files |= {FILE: as_bytes(results), "report.html": html.encode()}
    with store.writing():
        for name, data in files.items():
            write_atomically(store.folder / name, data)


def _wide(results: Results) -> pd.DataFrame:
    """A row for each cell, with each planner's figures side by side."""
    table, model = results.network.drop(columns=["service_area", "x_m", "y_m"]), results.model
    judged = [name for target in results.targets for name in (target.name, target.cell_metric)]
    figures = dict.fromkeys(["channels", *judged, *model.named_for(Use.CELL)])
    for planner, rows in results.cells.groupby("planner", sort=False):
        for name in rows.filter([model.offered, "code", "overlap"]):
            table[name] = rows[name].to_numpy()
        for name in rows.filter(list(figures)):
            table[f"{name}:{planner}"] = rows[name].to_numpy()
    return table
