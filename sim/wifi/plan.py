"""One plan for a Wi-Fi network's busy hour."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from planners.base.arrays import Floats, Ints
from planners.base.errors import InputError, InvalidPlanError
from planners.options.airtime import BlockPlanner
from planners.runtime.budget import Meter
from sim.demand.traffic import Traffic
from sim.records.results import Results
from sim.streams import derived_seed
from sim.wifi.network import WifiNetwork
from sim.wifi.records import results_of, shares

_CURVE, _CURVE_SHARE = (0.0, 0.1, 0.3, 1.0), 0.3


def plan_blocks(
    network: WifiNetwork,
    name: str,
    meter: Meter,
    least_change: bool,
    most_changes: int | None,
    on_stage: Callable[[], object],
) -> tuple[Results, pd.DataFrame, pd.DataFrame]:
    """The results, what each number of changes buys, and today's metrics."""
    traffic, today, freedom = Traffic(network), network.today, network.freedom([])
    mbps, notes, count = traffic.busy_hour_of_all, list(traffic.notes), len(today)
    if not today.any() and (least_change or most_changes is not None):
        raise InputError("changes are counted from existing_plan, or the list's channels; give one")
    seed = derived_seed(network.scenario.seed, "plan")
    planner = BlockPlanner(network.air, freedom, mbps, today, np.zeros_like(today), seed)
    forced = planner.changes
    asked = forced if least_change else min(count, count if most_changes is None else most_changes)
    if asked < forced:
        raise InputError(
            f"most changes is {asked:,}, but {forced:,} are forced by the band, the bars, the "
            "locks and the links; allow as many"
        )
    caps = sorted({asked, *(forced + round(x * (count - forced)) for x in _CURVE)})
    parts = [1 - _CURVE_SHARE if cap == asked else _CURVE_SHARE / len(caps) for cap in caps]
    curve, block = [], planner.block
    for number, cap in enumerate(caps):
        planner.improve(meter.portion(parts[number] / sum(parts[number:])), cap, 0, on_stage)
        planner.prove(cap)
        curve.append(_measures(network, planner.block, mbps))
        if cap == asked:
            block = planner.block
            notes += ["No plan within the changes allowed is better."] * planner.is_optimal
    if not freedom.usable[np.arange(count), block].all() or (block != block[freedom.leader]).any():
        raise InvalidPlanError("the plan breaks a bar, a lock or a link")
    demand = network.scenario.demand
    if demand.surges or demand.drift or network.spells:
        notes.append(
            "The plan is for a regular day: only a simulation has surges, drift and radar."
        )
    notes += ["Ctrl-C ended the search; this is the best plan so far."] * meter.stopped
    label = {"planner": name, "cell": network.cells.ids}
    results = results_of(
        network,
        notes,
        pd.DataFrame(),
        pd.DataFrame(label).join(shares(_amounts(network, block, mbps), 1)),
        pd.DataFrame(label | {"epoch": 0}).join(network.named(block)),
        pd.DataFrame([{"planner": name, "replication": 0} | _measures(network, block, mbps)]),
    )
    if not today.any():
        return results, pd.DataFrame(), pd.DataFrame()
    return results, pd.DataFrame(curve), pd.DataFrame([_measures(network, today, mbps)])


def _amounts(network: WifiNetwork, block: Ints, mbps: Floats) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "offered": mbps,
            "lost": mbps * network.air.unserved(block, mbps),
            "crowded": mbps * network.air.busy(block, mbps),
            "changes": 1.0 * (block != network.today) * network.today.any(),
        }
    )


def _measures(network: WifiNetwork, block: Ints, mbps: Floats) -> dict[str, float]:
    row = shares(_amounts(network, block, mbps).sum().to_frame().T, 1).iloc[0]
    return {str(name): x for name, x in row.items()} | {"worst_hour_unserved": row["unserved"]}
