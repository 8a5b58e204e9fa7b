"""Results as the compact JSON that the map reads. Cells are known by their place in `ids`."""

import math
from typing import Any

import numpy as np
import pandas as pd
import shapely

from planners.base.arrays import Array, Floats, ranks_within
from reports.finding import by_epoch
from reports.verdicts import cell_blocking, cells_of
from reports.words import channel_name, count, time_of_day
from sim.radio.digraph import leakage
from sim.radio.pathloss import noise_floor_dbm
from sim.records.results import Results

_EARTH_M = 6_378_137.0
_MOST_INTERFERERS, _MOST_ARCS = 60, 250_000
_FEW_ROWS, _ROWS_PER_CELL, _MOST_ROWS = 150_000, 40, 400_000
"""Cells times planners times epochs: a page's size follows these."""
_MOST_CORNERS = 400_000


def explorer_data(results: Results, planner: str) -> tuple[dict[str, Any], list[str]]:
    """The data, and what the reader must be told about it."""
    scenario, network = results.scenario, results.network
    ids, (epochs, notes) = pd.Index(network["cell"]), _kept_epochs(results)
    rule = scenario.interference
    data = network_data(results) | {
        "channels": [channel_name(number, scenario) for number in scenario.band.labels],
        "limits": {"blocking": scenario.run.grade_of_service, "outage": scenario.targets.outage},
        "isBusyHour": cell_blocking(scenario) != "blocking",
        "times": _times(results, epochs),
        "busiest": int(np.searchsorted(epochs, _busiest(results))),
        "planners": [_planner(results, name, epochs) for name in results.planners],
        "planner": results.planners.index(planner),
        "track": None,
    }
    if len(track := results.track):
        noise = noise_floor_dbm(scenario)
        slots = scenario.band.slots(scenario.band.labels, widest=2)
        data["track"] = {
            "km": track["km"].unique().tolist(),
            "cells": ids.get_indexer(pd.Index(track["cell"])).tolist(),
            "dbm": track["signal_dbm"].tolist(),
            "noise": round(noise, 1),
            "least": round(
                max(noise + rule.threshold_db, scenario.radio.least_signal_dbm or -math.inf), 1
            ),
            "threshold": rule.threshold_db,
            "leakage": leakage(rule),
            "slots": list(slots.values()),
        }
    return data, notes


def network_data(results: Results) -> dict[str, Any]:
    """The part that is the same whatever the map's subject."""
    network, ids = results.network, pd.Index(results.network["cell"])
    sites = _on_map(results, network[["x_m", "y_m"]].to_numpy())
    return {
        "ids": ids.tolist(),
        "x": _rounded(sites[:, 0], 1),
        "y": _rounded(sites[:, 1], 1),
        "azimuth": _rounded(network["azimuth_deg"], 0),
        "outlines": _outlines(results),
        "onEarth": results.projection is not None,
        "isMesh": results.scenario.layout.kind == "mesh",
        "interferers": _interferers(results, ids),
    }


def _rounded(values: Any, digits: int) -> list[float | None]:
    rounded = np.asarray(values, float).round(digits).tolist()
    return [None if math.isnan(x) else int(x) if x.is_integer() else x for x in rounded]


def _on_map(results: Results, xy: Floats) -> Floats:
    """On Earth, in the Web Mercator of street maps."""
    if results.projection is None or not len(xy):
        return xy
    lon, lat = results.projection.to_lon_lat(xy).T
    lon = (lon - results.projection.lon + 180) % 360 - 180 + results.projection.lon
    return np.column_stack(
        [_EARTH_M * np.radians(lon), _EARTH_M * np.arcsinh(np.tan(np.radians(lat)))]
    )


def _outlines(results: Results) -> dict[str, Any]:
    """Each cell's outer rings, as whole steps from one corner to the next."""
    areas = results.network["service_area"].to_numpy()
    extent_m = np.nan_to_num(np.ptp(shapely.total_bounds(areas).reshape(2, 2), axis=0).max())
    if (layout := results.scenario.layout).kind == "corridor":  # a strip could not be seen
        areas = shapely.buffer(areas, max(extent_m / 150 - layout.width_m / 2, 0), quad_segs=2)
    coarseness = 1 / 60
    while shapely.get_num_coordinates(areas).sum() > _MOST_CORNERS and coarseness < 0.2:
        areas = shapely.simplify(areas, coarseness * np.sqrt(shapely.area(areas)))
        coarseness *= 2
    parts, owner = shapely.get_parts(areas, return_index=True)
    xy, ring = shapely.get_coordinates(shapely.get_exterior_ring(parts), return_index=True)
    step = 1.0 if extent_m > 2000 else 0.01
    corners = (_on_map(results, xy) / step).round().astype(np.int64)
    return {
        "step": step,
        "owners": owner.tolist(),
        "sizes": np.bincount(ring, minlength=len(parts)).tolist(),
        "moves": np.diff(corners, axis=0, prepend=0).ravel().tolist(),
    }


def _interferers(results: Results, ids: "pd.Index[str]") -> list[list[float]]:
    """For each cell, the strongest: a source, its weight, the next source, and so on."""
    arcs, most = results.interference, min(_MOST_INTERFERERS, max(_MOST_ARCS // len(ids), 6))
    target, weight = ids.get_indexer(pd.Index(arcs["target"])), arcs["weight"].to_numpy(float)
    order = np.argsort(2 * target - weight / (weight.max(initial=0) or 1), kind="stable")
    kept = order[ranks_within(np.bincount(target, minlength=len(ids))) < most]
    source = ids.get_indexer(pd.Index(arcs["source"].iloc[kept])).tolist()
    rows: list[list[float]] = [[] for _ in ids]
    for u, v, own in zip(source, target[kept].tolist(), weight[kept].tolist(), strict=True):
        rows[v] += u, float(f"{own:.3g}")
    return rows


def _busiest(results: Results) -> int:
    if results.epochs.empty:
        return 0
    return int(by_epoch(results, results.planners[0])["offered_erlangs"].argmax())


def _kept_epochs(results: Results) -> tuple[Array, list[str]]:
    total, cells = int(results.plans["epoch"].max()) + 1, len(results.network)
    room = min(max(_FEW_ROWS, _ROWS_PER_CELL * cells), _MOST_ROWS) // (
        cells * len(results.planners)
    )
    is_old = results.by_epoch.empty and not results.epochs.empty
    notes = ["These results hold each epoch's channels, but not its figures by cell."] * is_old
    if total <= max(room, 1):
        return np.arange(total), notes
    days = [by_epoch(results, name) for name in results.planners]
    wanted = [
        _busiest(results),
        *(int(day["blocking"].argmax()) for day in days),
        int(days[0]["offered_erlangs"].argmin()),
    ]
    wanted = list(dict.fromkeys(wanted))[: max(room, 1)]
    spread = np.linspace(0, total - 1, max(room - len(wanted), 0)).round().astype(int)
    kept = np.union1d(wanted, spread).astype(int)
    note = (
        f"To keep this page small, it has {count(len(kept))} of the {count(total)} epochs: the "
        "busiest, then each planner's worst and the quietest, then others evenly spread."
    )
    return kept, [*notes, note]


def _times(results: Results, epochs: Array) -> list[str]:
    if results.epochs.empty:
        return []
    hours = by_epoch(results, results.planners[0])["time_h"].to_numpy()[epochs]
    return [time_of_day(hour, results.scenario) for hour in hours]


def _planner(results: Results, name: str, epochs: Array) -> dict[str, Any]:
    cells, mine = cells_of(results, name), (results.plans["planner"] == name).to_numpy()
    blocking, size = cells[cell_blocking(results.scenario)], len(cells)
    by_grade = cell_blocking(results.scenario) != "blocking"
    misses = cells["misses_grade"] if by_grade else blocking > results.scenario.run.grade_of_service
    plans = results.plans[mine]
    texts = plans["channels"].to_numpy().reshape(-1, size)
    existing = results.network.get("existing_channels")

    def epoch(index: int) -> dict[str, Any]:
        rows = slice(index * size, (index + 1) * size)
        before = texts[index - 1] if index else texts[0] if existing is None else existing
        pairs = zip(texts[index], before, strict=True)
        found: dict[str, Any] = {
            "plan": ",".join(texts[index]),
            "changes": [0 if a == b else len({*a.split()} - {*b.split()}) for a, b in pairs],
        }
        if "control" in plans:
            found["control"] = plans["control"].iloc[rows].tolist()
        if len(results.by_epoch):
            figures = results.by_epoch.iloc[np.flatnonzero(mine)[rows]]
            found["load"] = _rounded(figures["erlangs"], 1)
            found |= {column: _rounded(figures[column], 4) for column in ("blocking", "outage")}
        return found

    return {
        "name": name,
        "blocking": _rounded(blocking, 4),
        "outage": _rounded(cells["outage"], 4),
        "load": _rounded(cells.get("busy_hour_erlangs", cells["offered_erlangs"]), 1),
        "held": _rounded(cells["channels"], 1),
        "changes": _rounded(cells.get("changes", cells.get("retunes")), 1),
        "misses": misses.astype(int).tolist(),
        "epochs": [epoch(index) for index in epochs.tolist()],
    }
