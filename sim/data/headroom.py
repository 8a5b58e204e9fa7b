"""How far each cell's traffic can grow before it reaches the target for utilisation."""

import math

import numpy as np

from planners.base.arrays import Bools, Floats
from scenarios.schema.scenario import Scenario
from sim.clock import HOUR
from sim.data.analytic import Analytic
from sim.demand.busy import BusyHours
from sim.demand.traffic import Traffic

_FACTORS = 2.0 ** (np.arange(-6, 13) / 2)
_MOST_CELL_HOURS, _FEWEST_HOURS = 10_000, 2


def load_factors(
    analytic: Analytic, offered: Traffic, busy: BusyHours, cells: int, limit: float
) -> Floats:
    """Each cell in its own busy hour, with the other cells at their load in that hour. In a large
    network only the commonest hours are solved, and a cell joins the one in which it is busiest."""
    mbps, end = busy.load[:cells], int(offered.changes[-1])
    hours, counts = np.unique(np.rint(busy.start_h[:cells][mbps > 0]), return_counts=True)
    most = max(_MOST_CELL_HOURS // cells, _FEWEST_HOURS)
    hours = hours[np.argsort(-counts, kind="stable")[:most]]
    starts = [max(min(int(hour) * HOUR, end - HOUR), 0) for hour in hours]
    loads = [offered.mean(start, min(start + HOUR, end)) for start in starts]
    factors = np.full(cells, np.nan)
    for number, load in enumerate(loads):
        if (own := (np.argmax(loads, axis=0) == number) & (mbps > 0)).any():
            factors[own] = _factors(analytic, np.where(own, mbps, load), own, limit)[own]
    return factors


def _factors(analytic: Analytic, mbps: Floats, wanted: Bools, limit: float) -> Floats:
    """With all cells growing alike, so that interference grows too. A load is nearly a power of
    the factor between those tried, and in proportion to it beyond them."""
    loads: list[Floats] = []
    for factor in _FACTORS:
        loads.append(np.maximum(analytic.solve(factor * mbps).load, 1e-12))
        if (loads[-1][wanted] >= limit).all():
            break
    logs, tried = np.log(loads), np.log(_FACTORS[: len(loads)])
    after = np.count_nonzero(logs < math.log(limit), axis=0)
    low, high = (np.clip(after + step, 0, len(logs) - 1) for step in (-1, 0))
    at_low, at_high = (logs[row, np.arange(len(mbps))] for row in (low, high))
    slope = np.where(high > low, (at_high - at_low) / math.log(_FACTORS[1] / _FACTORS[0]), 1)
    ahead = np.where(wanted, math.log(limit) - at_low, 0) / np.maximum(slope, 1e-9)
    return np.asarray(np.exp(tried[low] + ahead))


def columns(scenario: Scenario, by_model: Floats, utilisation: Floats) -> dict[str, Floats]:
    """By the model, and by a straight line through today's utilisation. Real cells have been seen
    to follow the line, without the upward bend that interference gives the model."""
    by_line = scenario.targets.utilisation / np.where(utilisation > 0, utilisation, np.nan)
    found = {"load_factor": by_model, "linear_load_factor": by_line}
    if (growth := scenario.demand.growth_per_year) > 0:
        found["years_left"] = np.log(by_model) / math.log1p(growth)
        found["linear_years_left"] = np.log(by_line) / math.log1p(growth)
    return found
