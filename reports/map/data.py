"""Results as the compact JSON that the map reads. Cells are known by their place in `ids`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import shapely

from planners.base.arrays import Array, Floats, Ints, ranks_within
from reports.figures.drawing import classes_around
from reports.text.words import channel_name, count, time_of_day, year_name
from sim.results.metrics import Metric
from sim.results.results import Results
from sim.results.targets import Target

_EARTH_M = 6_378_137.0
_MOST_INTERFERERS, _MOST_ARCS = 60, 250_000
_FEW_ROWS, _ROWS_PER_CELL, _MOST_ROWS = 150_000, 40, 400_000
"""Cells times planners times epochs: a page's size follows these."""
_MOST_CORNERS = 400_000


@dataclass(frozen=True)
class Measure:
    """What the map can be coloured by. The metric names its column in `cells`."""

    key: str
    metric: Metric
    epoch_column: str
    """Its column in `by_epoch`."""
    target: Target | None = None
    when: str = ""
    """What the figure in `cells` is over, if not the whole run."""

    @property
    def title(self) -> str:
        return self.metric.label + self.when


@dataclass(frozen=True)
class Tunings:
    """Where a cell has one carrier, the map can be coloured by it. Each has a place in `names`."""

    names: list[str]
    colours: list[str]
    held: Ints
    """Beside each row of the plans."""
    current: Ints | None

    def described(self, has_epochs: bool) -> list[dict[str, Any]]:
        classes = {"edges": list(range(len(self.names))), "colours": self.colours, "exact": True}
        labels = {"tuning": "Channel" if has_epochs or self.current is None else "New channel"}
        if self.current is not None:
            labels = {"current": "Current channel"} | labels
        when = {"tuning": " in the busiest epoch" if has_epochs else "", "current": ""}
        shared = {"names": self.names, "classes": classes}
        return [{"key": key, "label": x, "when": when[key]} | shared for key, x in labels.items()]


@dataclass(frozen=True)
class MapChannels:
    """A cell's channels are text: 1-based positions in `names`, separated by spaces."""

    names: list[str]
    held: Array
    """Beside each row of the plans."""
    current: Sequence[str] | None
    marked: Ints | None
    """Beside each row of the plans: the channel with a role of its own, or 0."""
    more: Mapping[str, Any] = field(default_factory=dict)
    tunings: Tunings | None = None


def band_channels(results: Results) -> MapChannels:
    plans, current = results.plans, results.network.get("existing_channels")
    return MapChannels(
        [channel_name(number, results.scenario) for number in results.scenario.band.labels],
        plans["channels"].to_numpy(),
        None if current is None else current.tolist(),
        plans["control"].to_numpy() if "control" in plans else None,
    )


def explorer_data(
    results: Results,
    measures: Sequence[Measure],
    channels: MapChannels,
    misses: Mapping[str, pd.DataFrame],
) -> tuple[dict[str, Any], list[str]]:
    """The figures and plans, and what the reader must be told about them."""
    (epochs, notes), times_h = _kept_epochs(results), results.times_h
    held: list[dict[str, Any]] = [{"key": "held", "label": "Channels held"}]
    if channels.tunings:
        held = channels.tunings.described(bool(times_h))
    return {
        "channels": channels.names,
        "measures": [*map(_described, measures), *held, {"key": "changes", "label": "Changes"}],
        "currentPlan": ",".join(channels.current or ()) if channels.tunings else "",
        "times": [_epoch_name(results, e) for e in epochs if times_h or results.years],
        "isYearly": bool(results.years),
        "busiest": int(np.searchsorted(epochs, results.busiest_epoch)),
        "planners": [
            _planner(results, name, epochs, measures, channels)
            | {"misses": misses[name].astype(int).to_dict("list")}
            for name in results.planners
        ],
        **channels.more,
    }, notes


def _epoch_name(results: Results, epoch: int) -> str:
    if results.years:
        return year_name(epoch, results.scenario)
    return time_of_day(results.times_h[epoch], results.scenario)


def _described(measure: Measure) -> dict[str, Any]:
    metric, target = measure.metric, measure.target
    found = {"key": measure.key, "label": metric.label, "unit": metric.unit, "when": measure.when}
    if not target or not target.limit:
        return dict(found)
    edges, colours = classes_around(target, metric)
    return found | {
        "target": target.name,
        "limit": target.limit,
        "atLeast": target.at_least,
        "classes": {"edges": edges[1:], "colours": colours, "open": metric.unit != "share"},
    }


def shapes_of(
    results: Results, xy: Floats | None = None, areas: Array | None = None
) -> dict[str, Any]:
    """Where the cells are, and who interferes with whom. By default, as the network's table
    says."""
    network, ids = results.network, pd.Index(results.network["cell"])
    sites = on_map(results, network[["x_m", "y_m"]].to_numpy() if xy is None else xy)
    is_mesh = results.scenario.layout.kind == "mesh"
    return {
        "ids": ids.tolist(),
        "x": _rounded(sites[:, 0], 1),
        "y": _rounded(sites[:, 1], 1),
        "azimuth": _rounded(network.get("azimuth_deg", np.full(len(ids), np.nan)), 0),
        "outlines": _outlines(
            results, network["service_area"].to_numpy() if areas is None else areas
        ),
        "onEarth": results.projection is not None,
        "isMesh": is_mesh,
        "hasScale": True,
        "words": {"areas": "Each strip is a link, which counts as a cell."} if is_mesh else {},
        "interferers": _interferers(results, ids),
    }


def _rounded(values: Any, digits: int) -> list[float | None]:
    rounded = np.asarray(values, float).round(digits).tolist()
    return [None if math.isnan(x) else int(x) if x.is_integer() else x for x in rounded]


def on_map(results: Results, xy: Floats) -> Floats:
    """On Earth, in the Web Mercator of street maps."""
    if results.projection is None or not len(xy):
        return xy
    lon, lat = results.projection.to_lon_lat(xy).T
    lon = (lon - results.projection.lon + 180) % 360 - 180 + results.projection.lon
    return np.column_stack(
        [_EARTH_M * np.radians(lon), _EARTH_M * np.arcsinh(np.tan(np.radians(lat)))]
    )


def off_map(results: Results, xy: Floats) -> Floats:
    """From the map's coordinates back to the layout's metres."""
    if results.projection is None:
        return xy
    x, y = xy.T / _EARTH_M
    return results.projection.to_xy(np.degrees(np.column_stack([x, np.arctan(np.sinh(y))])))


def _outlines(results: Results, areas: Array) -> dict[str, Any]:
    """Each cell's outer rings, as whole steps from one corner to the next."""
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
    corners = (on_map(results, xy) / step).round().astype(np.int64)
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


def _kept_epochs(results: Results) -> tuple[Array, list[str]]:
    total, cells = int(results.plans["epoch"].max()) + 1, len(results.network)
    room = min(max(_FEW_ROWS, _ROWS_PER_CELL * cells), _MOST_ROWS) // (
        cells * len(results.planners)
    )
    is_old = results.by_epoch.empty and results.times_h
    notes = (
        ["These results include the channels of each epoch, but not its figures per cell."]
        if is_old
        else []
    )
    if total <= max(room, 1) or results.years:
        return np.arange(total), notes
    days = [results.timeline(name) for name in results.planners]
    first = results.targets[0]
    wanted = [
        results.busiest_epoch,
        *(int(day[first.name].argmax()) for day in days if first.name in day),
        int(days[0][results.model.offered].argmin()),
    ]
    wanted = list(dict.fromkeys(wanted))[: max(room, 1)]
    spread = np.linspace(0, total - 1, max(room - len(wanted), 0)).round().astype(int)
    kept = np.union1d(wanted, spread).astype(int)
    note = (
        f"To keep this page small, it has {count(len(kept))} of the {count(total)} epochs: the "
        "busiest, then each planner's worst and the quietest, then others evenly spread."
    )
    return kept, [*notes, note]


def _planner(
    results: Results, name: str, epochs: Array, measures: Sequence[Measure], channels: MapChannels
) -> dict[str, Any]:
    cells = results.cells_of(name)
    rows = np.flatnonzero(results.plans["planner"] == name).reshape(-1, len(cells))
    texts = channels.held[rows]

    def figures(measure: Measure, values: Any) -> list[float | None]:
        return _rounded(values, 4 if measure.metric.unit in ("share", "ratio") else 1)

    def epoch(index: int) -> dict[str, Any]:
        before = texts[index - 1] if index else channels.current or texts[0]
        pairs = zip(texts[index], before, strict=True)
        found: dict[str, Any] = {
            "plan": ",".join(texts[index]),
            "changes": [0 if a == b else len({*a.split()} - {*b.split()}) for a, b in pairs],
        }
        if channels.marked is not None:
            found["control"] = channels.marked[rows[index]].tolist()
        if channels.tunings:
            found["tuning"] = channels.tunings.held[rows[index]].tolist()
        for measure in measures:
            column = measure.metric.name if results.years else measure.epoch_column
            if column in results.by_epoch:
                values = results.by_epoch[column].to_numpy()[rows[index]]
                found[measure.key] = figures(measure, values)
        return found

    held = cells.get("channels")
    if held is None:
        held = pd.DataFrame(texts).map(lambda text: len(text.split())).mean()
    tuned = {}
    if tunings := channels.tunings:
        tuned["tuning"] = tunings.held[rows[results.busiest_epoch]].tolist()
        tuned["current"] = None if tunings.current is None else tunings.current.tolist()
    return {
        "name": name,
        **tuned,
        **{measure.key: figures(measure, cells[measure.metric.name]) for measure in measures},
        "held": _rounded(held, 1),
        "changes": _rounded(cells.get("changes", cells.get("retunes")), 1),
        "epochs": [epoch(index) for index in epochs.tolist()],
    }
