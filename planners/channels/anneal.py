"""Simulated annealing over valid partial plans, to maximise the value of the assigned channels."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from planners.base.arrays import Bools, Floats, Ints, Ragged, starts
from planners.channels.exchange import DOUBT, STEPS, Lane, Worth, sweep, take_all_free
from planners.channels.ledger import Ledger
from planners.runtime.budget import Meter
from planners.runtime.rng import Rng, below, new_rng
from planners.runtime.threads import in_threads

_STAGES = 12
_MERGED_STAGES = (1, 5, 9, 12)
"""Where stages end if each would give a cell less than a few turns. Fetching a large network from
memory for every stage would then take longer than the moves."""
_FEW_TURNS = 160
"""The steps for each channel that about four turns of a cell take."""
_LARGE = 2000
_DRAWS = 2000
Round = tuple[Bools, Sequence[Ints]]
"""The cells that may change, and groups of cells that can propose moves at the same time."""


def worth_of(ledger: Ledger, rate: Floats, typical: float, hope: float | None = None) -> Worth:
    """A `Worth` with these rates, and all bonuses zero."""
    bonus, hope = np.zeros(ledger.owns.shape), typical if hope is None else hope
    return Worth(starts(ledger.demand), rate, bonus, float(typical), float(hope))


def anneal(
    ledger: Ledger,
    worth: Worth,
    heat: tuple[float, float],
    steps: float,
    meter: Meter,
    rng: Rng,
    rounds: Sequence[Round] = (),
) -> Ragged:
    """Cool from `heat[0]` to `heat[1]` over `steps`. Returns the best plan seen between stages."""
    count = len(ledger.held)
    rounds = rounds or [(np.ones(count, np.bool_), [np.arange(count)])]
    teams = [
        [_new_lane(ledger, worth, cells, movable, rng) for cells in groups if len(cells)]
        for movable, groups in rounds
    ]
    lanes = [lane for team in teams for lane in team]
    each = steps / _STAGES / max(sum(len(lane.cells) for lane in lanes), 1)
    best, best_gain, charged = ledger.owns.copy(), 0.0, 0
    temperatures = [*np.geomspace(*heat, _STAGES - 1).tolist(), 0.0]
    is_brief = 2 * each < _FEW_TURNS * len(ledger.holds) and count >= _LARGE
    for stage in _MERGED_STAGES if is_brief else range(1, _STAGES + 1):
        for team in teams:
            cool = partial(_cool, ledger, worth, temperatures[stage - 1], stage * each, meter)
            in_threads(cool, team)
        done = sum(int(lane.counts[STEPS]) for lane in lanes)
        meter.charge(done - charged)
        charged, gain = done, sum(lane.gain[1] for lane in lanes)
        if gain > best_gain + 1e-9:
            best, best_gain = ledger.owns.copy(), gain
        if ledger.complete or not (meter.running and steps):
            break
    return Ragged.from_mask(best)


def _new_lane(ledger: Ledger, worth: Worth, cells: Ints, movable: Bools, rng: Rng) -> Lane:
    # No move gives up more than all that is held, nor takes more than all that is wanted.
    log = np.empty((2 * int(ledger.demand.sum()) + 8, 3), np.int64)
    counts, offers = np.zeros(16, np.int64), np.zeros((1024, 2), np.int64)
    seed, width = below(rng, 2**30), len(ledger.holds)
    daring = np.random.default_rng(seed).exponential(worth.typical / DOUBT, _DRAWS + width)
    by_channel = np.zeros(width), np.zeros(width, np.int64)
    return Lane(
        cells, movable, new_rng(seed), counts, np.zeros(16), log, offers, *by_channel, daring
    )


def _cool(
    ledger: Ledger, worth: Worth, temperature: float, each: float, meter: Meter, lane: Lane
) -> None:
    """Anneal at one temperature until the lane has used `each` steps per cell in total."""
    begun, until = int(lane.counts[STEPS]), each * len(lane.cells)
    share = max(until - begun, 1) / len(lane.cells)
    pace = share / math.ceil(share / (_FEW_TURNS * len(ledger.holds)))
    while (done := lane.counts[STEPS]) < until and meter.running and len(ledger.holds) > 1:
        pause = int(min(until + 1, done + meter.slice()))
        sweep(ledger, worth, lane, temperature, begun, pace, pause)
    take_all_free(ledger, worth, lane)
