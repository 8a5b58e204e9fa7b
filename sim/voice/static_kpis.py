"""The metrics of one fixed plan in the busy hour, from Erlang's formula and the SINR audit."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planners.base.arrays import Floats, Ints, Ragged, member_pairs
from sim.network.sharing import measured_weights
from sim.radio.audit import SINR_DB, examine
from sim.voice.kpis import sinr_percentiles
from sim.voice.logbook import share
from sim.voice.network import VoiceNetwork
from sim.voice.roles import Carried


@dataclass(frozen=True)
class Assessment:
    measures: dict[str, float]
    cells: pd.DataFrame
    sinr: pd.DataFrame


def assess(network: VoiceNetwork, carried: Carried, erlangs: Floats, demand: Ints) -> Assessment:
    scenario, plan, held = network.scenario, carried.plan, carried.plan.sizes
    found = examine(network.audit, plan, erlangs, control=carried.control)
    outage = np.where(held == 0, demand > 0, found.outage)
    audited = np.where(held == 0, erlangs, found.weight)
    blocking = network.trunking.blocking(erlangs, held) * (erlangs > 0)
    silent = (held == 0) & (demand > 0)
    misses = (blocking > scenario.run.grade_of_service) | silent
    allowed = math.floor(scenario.targets.cells_missing * len(held) + 1e-9)
    histogram = pd.DataFrame({"sinr_db": SINR_DB, "traffic": found.histogram})
    overall = share((blocking * erlangs).sum(), erlangs.sum())
    measures = {
        "peak_channels": (used := network.spectrum.channels_for(plan.values)),
        "channels_used": used,
        "carriers": held.sum(),
        "carriers_missing": np.maximum(demand - held, 0).sum(),
        "blocking": overall,
        "busy_hour_blocking": overall,
        "worst_cell_blocking": blocking.max(),
        "decisive_blocking": np.sort(np.where(silent, 1, blocking))[-1 - allowed],
        "cells_missing": misses.mean(),
        "outage": share((outage * audited).sum(), audited.sum()),
        "worst_cell_outage": outage.max(),
        "uncovered": network.coverage.uncovered,
        **sinr_percentiles(histogram),
    }
    cells = {
        "cell": network.cells.ids,
        "offered_erlangs": erlangs,
        "busy_hour_erlangs": erlangs,
        "demand": demand,
        "channels": held,
        "blocking": blocking,
        "busy_hour_blocking": blocking,
        "hours_without_channel": silent * 1.0,
        "misses_grade": misses,
        "outage": outage,
    }
    if scenario.interference.kind == "matrix":
        cells["interference"] = heard = _measured_interference(network, plan)
        measures["interference"] = heard.sum()
    below = histogram["traffic"].cumsum() / (found.histogram.sum() or 1)
    return Assessment(
        {name: float(value) for name, value in measures.items()},
        pd.DataFrame(cells),
        pd.DataFrame({"sinr_db": SINR_DB, "share_below": below}),
    )


def assess_current(network: VoiceNetwork, erlangs: Floats, demand: Ints) -> Assessment:
    """The existing plan as it is, with the channels that it must leave."""
    rows, controls = network.existing_numbers or [], network.control_numbers
    slot = network.scenario.band.slots([number for own in rows for number in own], widest=2)
    today = Ragged.from_rows(sorted(slot[number] for number in own) for own in rows)
    control = None if controls is None else np.array([slot.get(n, 0) for n in controls.tolist()])
    found = assess(network, Carried.of(today, control), erlangs, demand)
    used = dict.fromkeys(("peak_channels", "channels_used"), len(slot))
    return replace(found, measures=found.measures | used)


def _measured_interference(network: VoiceNetwork, plan: Ragged) -> Floats:
    """The matrix's weights that arrive at each cell, over all its carriers."""
    source, target, weight, leaked = measured_weights(network.cells, network.inputs)
    pair, mine, theirs = member_pairs(plan.sizes, source, target)
    apart = abs(plan.values[mine] - plan.values[theirs])
    amounts = weight[pair] * (apart == 0) + leaked[pair] * (apart == 1)
    return np.asarray(np.bincount(target[pair], amounts, plan.rows), float)
