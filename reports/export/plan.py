"""One epoch's plan, in the user's own ids and channel numbers, with what changes."""

import io
import logging
import os
from pathlib import Path
from pkgutil import resolve_name

import pandas as pd
import xlsxwriter

from planners.base.errors import InputError, choices
from planners.base.numbers import listing, whole
from reports.details import details_of
from reports.export import coverage
from reports.export.kml import as_kml
from reports.export.tables import as_csv, as_geojson, cell_shapes
from sim.results.archive import write_atomically
from sim.results.results import Results
from sim.studies import upgrades
from sim.studies.storage import AnyResults
from sim.studies.upgrades import Upgrades

_FORMATS = (".csv", ".xlsx", ".geojson", ".kml", *coverage.FORMATS)
_ROWS = ("carriers", "cells")


def export_plan(
    results: AnyResults,
    path: str | os.PathLike[str],
    planner: str | None = None,
    epoch: int | None = None,
    *,
    rows: str | None = None,
) -> list[Path]:
    """Write a plan as CSV, xlsx, GeoJSON or KML, by the file's ending, or its coverage as a
    GeoTIFF or KMZ. A Wi-Fi plan can also go into a copy of its Ekahau project (.esx), or be
    written as OpenWrt's commands (.uci). Return the files written.

    By default it is the recommended planner's at the busiest epoch. Changes are from the
    network's existing plan if there is one, and otherwise from the epoch before. After a search
    for channels, it is the plan for the band that was found. `rows` is `carriers` or `cells`; by
    default carriers for `plan`, and for a scenario that states a technology. For upgrades an
    epoch is a year, by default the last, and a workbook also has a sheet for each year's work.
    """
    base, path = results.base, Path(path)
    planner = results.verdict.closest if planner is None else planner
    if planner not in base.planners:
        raise InputError(f"there is no planner {planner!r}; {choices(planner, base.planners)}")
    if rows not in (None, *_ROWS):
        raise InputError(f"rows is {rows!r}; {choices(str(rows), _ROWS)}")
    base, say = results.for_export(planner), logging.getLogger("chanplan").warning
    if path.suffix.lower() in coverage.FORMATS:
        if epoch is not None or rows is not None:
            raise InputError(
                "coverage is stored for the busiest epoch alone; leave out epoch and rows"
            )
        return _written(path, coverage.coverage_files(path, results.base, planner))
    if fails := results.verdict.fails[planner]:
        say(f"Note: the planner {planner} misses its target for {listing(fails)}; see the report.")
    for note in details_of(base).export_notes(planner):
        say(f"Note: {note}")
    if epoch is not None:
        whole(epoch, 0, int(base.plans["epoch"].max()), "epoch")
    carriers, changes, cells, cell_changes = base.plan_tables(planner, epoch)
    if maker := dict(details_of(base).export_formats).get(path.suffix.lower()):
        data, notes = resolve_name(maker)(path, base, carriers)
        for note in notes:
            say(f"Note: {note}")
        return _written(path, {path: data})
    is_stated = base.scenario.technology_rules is not None and not base.scenario.assumed
    rows = rows or ("carriers" if is_stated else base.usual_rows)
    if rows == "cells" and cells is not None and cell_changes is not None:
        sheets = {"Plan": cells, "Changes": cell_changes, "Carriers": carriers}
    else:
        sheets = {"Plan": carriers, "Changes": changes} | (
            {} if cells is None else {"Cells": cells}
        )
    if isinstance(results, Upgrades) and planner == upgrades.NAME:
        sheets = results.sheets() | sheets
    return _written(path, _files(path, sheets, base, planner))


def _files(
    path: Path, sheets: dict[str, pd.DataFrame], base: Results, planner: str
) -> dict[Path, bytes]:
    cells = sheets.get("Cells", sheets["Plan"])
    match path.suffix.lower():
        case ".csv":
            files = {
                path: as_csv(sheets["Plan"]).encode(),
                path.with_stem(path.stem + "-changes"): as_csv(sheets["Changes"]).encode(),
            }
        case ".xlsx":
            files = {path: _workbook(sheets)}
        case ".geojson" if base.projection:
            files = {path: as_geojson(cells, cell_shapes(base), base.projection).encode()}
        case ".kml" if base.projection:
            cells, marked, labels = details_of(base).placemarks(planner, cells)
            areas, name = base.network["service_area"].to_numpy(), base.scenario.name
            files = {path: as_kml(name, cells, areas, marked.to_numpy(), base.projection, labels)}
        case ".geojson" | ".kml":
            raise InputError(
                f"{path}: a map needs geographic coordinates; give the layout lat and lon"
            )
        case other:
            known = [*_FORMATS, *dict(details_of(base).export_formats)]
            raise InputError(
                f"{path}: the file extension {other!r} is not a known format; "
                f"{choices(other, known)}"
            )
    return files


def _written(path: Path, files: dict[Path, bytes]) -> list[Path]:
    try:
        for target, data in files.items():
            write_atomically(target, data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    return list(files)


def _workbook(sheets: dict[str, pd.DataFrame]) -> bytes:
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        bold, text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, list(table.columns), bold)
            for r, row in enumerate(table.itertuples(index=False), 1):
                for c, value in enumerate(row):
                    if isinstance(value, str):
                        sheet.write_string(r, c, value, text)
                    elif pd.notna(value):
                        sheet.write_number(r, c, value)
            sheet.freeze_panes(1, 1)
            sheet.autofit()
    return data.getvalue()
