"""One epoch's plan, in the user's own ids and channel numbers, with what changes."""

import io
import logging
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd
import xlsxwriter

from planners.base.errors import InputError, choices
from planners.base.numbers import whole
from reports.export import as_csv, as_geojson, cell_shapes
from reports.finding import busiest_plan
from reports.kml import as_kml
from reports.verdicts import cell_blocking, cells_of
from reports.wifi.finding import worst_epoch
from reports.words import listing, percent
from sim.layout.projection import Projection
from sim.records.blocks import block_table, changed_blocks
from sim.records.carriers import Tuning, carrier_table, changed, existing_tunings, on_air, tunings
from sim.records.results import Results
from sim.study.archive import write_atomically
from sim.study.capacity import Capacity
from sim.study.planned import Planned
from sim.study.stored import AnyResults, base_of

_FORMATS = (".csv", ".xlsx", ".geojson", ".kml")
_ROWS = ("carriers", "cells")


def export_plan(
    results: AnyResults,
    path: str | os.PathLike[str],
    planner: str | None = None,
    epoch: int | None = None,
    *,
    rows: str | None = None,
) -> list[Path]:
    """Write a plan as CSV, xlsx, GeoJSON or KML, by the file's ending, and return the files
    written.

    By default it is the recommended planner's at the busiest epoch. Changes are from the
    network's existing plan if there is one, and otherwise from the epoch before. After a search
    for channels, it is the plan for the band that was found. `rows` is `carriers` or `cells`; by
    default carriers for `plan`, and for a scenario that states a technology.
    """
    base, path = base_of(results), Path(path)
    planner = results.verdict.closest if planner is None else planner
    if planner not in base.planners:
        raise InputError(f"there is no planner {planner!r}; {choices(planner, base.planners)}")
    if rows not in (None, *_ROWS):
        raise InputError(f"rows is {rows!r}; {choices(str(rows), _ROWS)}")
    if isinstance(results, Capacity) and results.find == "channels":
        base = _in_band_found(results, planner)
    _say_what_is_wrong(results, planner)
    if base.scenario.wifi:
        return _written(path, _files(path, _blocks(base, planner, epoch), base, planner))
    if isinstance(results, Planned) and base.scenario.codes_only:
        return _written(path, _files(path, _identities(results), base, planner))
    if base.scenario.identity and not base.epochs.empty and not base.scenario.assumed:
        _note("the column code is empty; `chanplan plan` gives BSICs")
    after, before = _tunings(base, planner, epoch)
    cells = _by_cell(base, after, before)
    moves = carrier_table(base.scenario, cells["cell"].tolist(), after, before)
    is_stated = base.scenario.technology_rules is not None and not base.scenario.assumed
    if (rows or ("carriers" if is_stated or base.epochs.empty else "cells")) == "carriers":
        sheets = {"Plan": on_air(moves), "Changes": changed(moves), "Cells": cells}
    else:
        changes = cells[(cells["added"] != "") | (cells["removed"] != "")]
        changes = changes[["cell", "before", "channels", "added", "removed"]]
        changes = changes.rename(columns={"channels": "after"})
        sheets = {"Plan": cells, "Changes": changes, "Carriers": on_air(moves)}
    return _written(path, _files(path, sheets, base, planner))


def _blocks(results: Results, planner: str, epoch: int | None) -> dict[str, pd.DataFrame]:
    last = int(results.plans["epoch"].max())
    epoch = worst_epoch(results, planner) if epoch is None else whole(epoch, 0, last, "epoch")
    table = block_table(results, planner, epoch)
    return {"Plan": on_air(table), "Changes": changed_blocks(table)}


def _identities(planned: Planned) -> dict[str, pd.DataFrame]:
    base = planned.base
    position = ("lat", "lon") if base.projection else ("x_m", "y_m")
    cells = base.network[["cell", *position, "azimuth_deg", "carrier"]].assign(
        code=planned.moves["code"], previous_code=planned.moves["previous_code"]
    )
    return {"Plan": planned.carriers, "Changes": planned.changes, "Cells": cells}


def _kml(cells: pd.DataFrame, base: Results, planner: str, projection: Projection) -> bytes:
    """Cells that miss a target stand out; for PCIs, those that change."""
    scenario, figures = base.scenario, cells_of(base, planner)
    if scenario.codes_only:
        marked, balloon = figures["changes"] > 0, {"PCI": "code", "Today": "previous_code"}
    else:
        blocking, outage = figures[cell_blocking(scenario)], figures["outage"]
        cells = cells.assign(blocking=blocking.map(percent), outage=outage.map(percent))
        marked = (blocking > scenario.run.grade_of_service) | (outage > scenario.targets.outage)
        balloon = {"Channels": "channels", "Blocking": "blocking", "Outage": "outage"}
    areas = base.network["service_area"].to_numpy()
    return as_kml(scenario.name, cells, areas, marked.to_numpy(), projection, balloon)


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
            files = {path: _kml(cells, base, planner, base.projection)}
        case ".geojson" | ".kml":
            raise InputError(f"{path}: a map needs a layout on Earth; give it lat and lon")
        case other:
            raise InputError(
                f"{path}: the ending {other!r} names no format; {choices(other, _FORMATS)}"
            )
    return files


def _written(path: Path, files: dict[Path, bytes]) -> list[Path]:
    try:
        for target, data in files.items():
            write_atomically(target, data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    return list(files)


def _in_band_found(study: Capacity, planner: str) -> Results:
    scenario = study.base.scenario
    if planner not in set(study.plans["planner"]):
        _note(f"the study holds no plan for a band found for {planner}; this is for today's band")
        return study.base
    wider = study.base.in_wider_band(int(study.limit(planner)))
    if scenario.band.numbers is not None and wider is not study.base:
        _note(wider.notes[-1].removesuffix("."))
    return replace(wider, plans=study.plans)


def _say_what_is_wrong(results: AnyResults, planner: str) -> None:
    if fails := results.verdict.fails[planner]:
        _note(f"the planner {planner} misses its target for {listing(fails)}; see the report")


def _note(text: str) -> None:
    logging.getLogger("chanplan").warning(f"Note: {text}.")


def _tunings(
    results: Results, planner: str, epoch: int | None
) -> tuple[list[Tuning], list[Tuning]]:
    """Each cell's channels in the epoch, and before it."""
    scenario, plans = results.scenario, results.plans[results.plans["planner"] == planner]
    last = int(plans["epoch"].max())
    epoch = busiest_plan(results, planner)[0] if epoch is None else whole(epoch, 0, last, "epoch")
    now, earlier = (
        tunings(scenario, plans[plans["epoch"] == e]) for e in (epoch, max(epoch - 1, 0))
    )
    if results.epochs.empty:
        earlier = [Tuning([])] * len(now)
    return now, existing_tunings(scenario, results.network) or earlier


def _by_cell(results: Results, now: list[Tuning], then: list[Tuning]) -> pd.DataFrame:
    def written(rows: Iterable[set[float]]) -> list[str]:
        return [" ".join(f"{number:.10g}" for number in sorted(row)) for row in rows]

    after, before = ([set(tuning.channels) for tuning in plan] for plan in (now, then))
    position = ("lat", "lon") if results.projection else ("x_m", "y_m")
    table = results.network[["cell", *position, "azimuth_deg"]].assign(
        channels=written(after),
        before=written(before),
        added=written(map(set.difference, after, before)),
        removed=written(map(set.difference, before, after)),
    )
    has_control = results.scenario.band.has_control
    table = table.assign(control=[tuning.control for tuning in now]) if has_control else table
    return table.assign(code=[tuning.code for tuning in now]) if "code" in results.plans else table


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
