"""How far each cell's traffic can grow before it reaches the target for utilisation."""

import math

import numpy as np

from planners.base.arrays import Floats
from scenarios.schema.scenario import Scenario
from sim.data.analytic import Analytic

_FACTORS = 2.0 ** (np.arange(-6, 13) / 2)


def load_factors(analytic: Analytic, mbps: Floats, limit: float) -> Floats:
    """With all cells growing alike, so that interference grows too. A load is nearly a power of
    the factor between those tried, and in proportion to it beyond them."""
    loads: list[Floats] = []
    for factor in _FACTORS:
        loads.append(np.maximum(analytic.solve(factor * mbps).load, 1e-12))
        if (loads[-1][mbps > 0] >= limit).all():
            break
    logs, tried = np.log(loads), np.log(_FACTORS[: len(loads)])
    after = np.count_nonzero(logs < math.log(limit), axis=0)
    low, high = (np.clip(after + step, 0, len(logs) - 1) for step in (-1, 0))
    at_low, at_high = (logs[row, np.arange(len(mbps))] for row in (low, high))
    slope = np.where(high > low, (at_high - at_low) / math.log(_FACTORS[1] / _FACTORS[0]), 1)
    factors = np.exp(tried[low] + (math.log(limit) - at_low) / np.maximum(slope, 1e-9))
    return np.where(mbps > 0, factors, np.nan)


def columns(scenario: Scenario, by_model: Floats, utilisation: Floats) -> dict[str, Floats]:
    """By the model, and by a straight line through today's utilisation. Real cells have been seen
    to follow the line, without the upward bend that interference gives the model."""
    by_line = scenario.targets.utilisation / np.where(utilisation > 0, utilisation, np.nan)
    found = {"load_factor": by_model, "linear_load_factor": by_line}
    if (growth := scenario.demand.growth_per_year) > 0:
        found["years_left"] = np.log(by_model) / math.log1p(growth)
        found["linear_years_left"] = np.log(by_line) / math.log1p(growth)
    return found
