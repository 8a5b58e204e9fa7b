"""The channels that a cell should ask for, so as to meet the targets that will judge it."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtri

from planners.base.arrays import Floats, Ints
from planners.runtime.conflicts import adjacency
from sim.clock import Timetable
from sim.demand.busy import BusyHours
from sim.demand.forecast import Forecast
from sim.demand.traffic import Stretch
from sim.voice.erlang import Trunking
from sim.voice.network import VoiceNetwork

_RISK = 0.2
"""The chance that, in one epoch, any cell's load passes what it was sized for."""

Day = Callable[[], Iterable[Stretch]]


def with_handovers(network: VoiceNetwork, erlangs: Floats) -> Floats:
    """Each cell's load together with what its neighbours hand over to it."""
    demand = network.scenario.demand
    if not demand.handover.share:
        return erlangs
    if "handovers" not in network.memo:
        near, _ = adjacency(network.layout.neighbours, len(erlangs))
        shares = (demand.load_per_new_erlang - 1) / near.sizes[near.values]
        network.memo["handovers"] = csr_array((shares, near.values, near.start), (near.rows,) * 2)
    return np.asarray(erlangs + network.memo["handovers"] @ erlangs)


def aim(network: VoiceNetwork) -> Trunking:
    """With no circuits kept for them, handovers fail as often as new calls are blocked. So
    the target for dropping can ask for a finer grade."""
    scenario, trunking = network.scenario, network.trunking
    if trunking.guard or not scenario.demand.handover.share:
        return trunking
    finer = scenario.targets.dropping / scenario.demand.handover.share
    return trunking.at_grade(min(trunking.grade, finer))


def for_epoch(network: VoiceNetwork, forecast: Forecast) -> Ints:
    """Forecast errors average out in a daily mean, but not in a target for every cell. The more
    cells there are, the larger the worst error is."""
    targets, trunking = network.scenario.targets, aim(network)
    risk = min(max(targets.cells_missing, _RISK / len(forecast.load)), 0.5)
    spreads = {"day": 0.0, "busy-hour": 0.5, "cell": -ndtri(risk)}[targets.blocking_over]
    erlangs = np.minimum(forecast.load + spreads * forecast.spread, forecast.most)
    channels = trunking.channels_for(with_handovers(network, erlangs))
    return network.possible(channels)


def for_busy_hours(network: VoiceNetwork, trunking: Trunking, days: Sequence[Day]) -> Ints:
    """The fewest unchanging channels that meet the grade in each cell's busy hour, on average over
    these days. A load that moves within the hour can need more than its mean does."""
    end = Timetable.of(network.scenario.time).end

    def busy_hours(channels: Ints) -> tuple[Floats, Floats]:
        found = []
        for day in days:
            hours = BusyHours(len(channels), end)
            for start, stop, erlangs in day():
                calls = erlangs * (stop - start)
                hours.add(stop, erlangs, calls, calls * trunking.blocking(erlangs, channels))
            found.append([hours.load, hours.lost / np.maximum(hours.offered, 1e-9)])
        erlangs, blocking = np.mean(found, axis=0)
        return erlangs, blocking

    most = network.most_per_cell
    channels = network.possible(trunking.channels_for(busy_hours(network.least)[0]))
    while (short := (busy_hours(channels)[1] > trunking.grade) & (channels < most)).any():
        channels = channels + short
    return channels
