"""The figures of data traffic. Each is an amount over a weight, and both add up over time, cells
and replications."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from planners.base.arrays import Floats
from scenarios.schema.scenario import Scenario
from sim.data.evaluators import Service
from sim.results.statistics import of_worst, with_ends

FIGURES = ("utilisation", "unserved", "outage", "mean_mbps", "edge_mbps", "offered_mbps", "mhz")
_RATES = ("mean_mbps", "edge_mbps")
"""These add up as seconds for a Mbit, so that slow files count for all the time that they take."""
_OVERLOADED, _SLOWEST_MBPS = 0.995, 0.01
COLUMNS = [f"{name}_{part}" for part in ("weight", "amount") for name in FIGURES]


def sums_of(service: Service, mbps: Floats, mhz: Floats, on_air: Floats, hours: float) -> Floats:
    """The weights and the amounts, by figure and cell. `on_air` is 0 for a cell that has failed."""
    timed, every = service.timed_mbps, np.ones(len(mbps))
    weights = hours * np.array([on_air, mbps, mbps, timed, timed, every, every])
    figures = service.utilisation, service.unserved, service.outage
    values = [*figures, service.mean_s_per_mbit, service.edge_s_per_mbit, mbps, mhz]
    return np.array([weights, weights * values])


def by_cell(sums: Floats) -> dict[str, Floats]:
    """A throughput is NaN where no file was timed."""
    figures = {}
    for name, weight, amount in zip(FIGURES, *sums, strict=True):
        if name in _RATES:
            figures[name] = np.where(weight > 0, weight / np.maximum(amount, 1e-300), np.nan)
        else:
            figures[name] = amount / np.maximum(weight, 1e-300)
    return figures


def in_busy_hour(sums: Floats) -> dict[str, Floats]:
    """An overloaded cell has no steady throughput, so it counts as 0."""
    figures = by_cell(sums)
    is_overloaded = figures["utilisation"] > _OVERLOADED
    return {
        "busy_hour_mbps": figures["offered_mbps"],
        "busy_hour_utilisation": figures["utilisation"],
        **{f"busy_hour_{name}": np.where(is_overloaded, 0, figures[name]) for name in _RATES},
    }


def of_network(sums: Floats) -> dict[str, float]:
    cells, whole = by_cell(sums), by_cell(sums.sum(axis=2, keepdims=True))
    figures = {name: float(np.nan_to_num(value[0])) for name, value in whole.items()}
    return figures | {
        "offered_mbps": float(cells["offered_mbps"].sum()),
        "mhz_per_cell": figures.pop("mhz"),
    }


def of_worst_cells(scenario: Scenario, busy_hours: Sequence[Floats]) -> pd.DataFrame:
    """A row for each replication. The worst cells are chosen on all the replications together,
    since the worst of many noisy figures would be bad by luck alone."""
    limits, pooled = scenario.targets, in_busy_hour(np.sum(busy_hours, axis=0))
    each = [in_busy_hour(sums) for sums in busy_hours]
    allowed = math.floor(limits.cells_missing * len(pooled["busy_hour_mbps"]) + 1e-9)
    columns: dict[str, object] = {"cells_missing": misses(scenario, pooled).mean()}
    ends: dict[str, float] = {}
    for name, sign in (("utilisation", -1), ("edge_mbps", 1)):
        order = np.argsort(sign * pooled[f"busy_hour_{name}"], kind="stable")
        values = np.array([figures[f"busy_hour_{name}"] for figures in each])
        filled = np.where(np.isnan(values), pooled[f"busy_hour_{name}"], values)
        for title, rank in ((f"worst_cell_{name}", 0), (f"decisive_{name}", allowed)):
            own = pd.Series(values[:, order[rank]])
            columns[title] = own.fillna(own.mean()).to_numpy()
            ends |= with_ends(
                title, of_worst(filled, rank) if sign < 0 else _of_slowest(filled, rank)
            )
    return pd.DataFrame(columns | ends)


def _of_slowest(mbps: Floats, rank: int) -> tuple[float, float]:
    low, high = of_worst(np.nan_to_num(1 / np.maximum(mbps, _SLOWEST_MBPS)), rank)
    return 1 / high, 1 / low


def misses(scenario: Scenario, busy_hour: dict[str, Floats]) -> np.ndarray:
    is_full = busy_hour["busy_hour_utilisation"] > scenario.targets.utilisation
    return np.asarray(is_full | (busy_hour["busy_hour_edge_mbps"] < scenario.targets.edge_mbps))


def as_table(sums: Floats) -> pd.DataFrame:
    return pd.DataFrame(sums.reshape(len(COLUMNS), -1).T, columns=COLUMNS)


def from_table(table: pd.DataFrame) -> Floats:
    return table[COLUMNS].to_numpy(float).T.reshape(2, len(FIGURES), -1)
