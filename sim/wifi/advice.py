"""From the best plan found to the one to advise: no idle change, few DFS channels, one width on a
floor, and a reason for each change."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planners.base.arrays import Bools, Floats, Ints
from planners.base.numbers import counted, listing
from sim.wifi.descent import TIE_BREAK, Demands, descend
from sim.wifi.network import WifiNetwork

_COMFORTABLE = 0.5
"""A preference costs nothing if it takes no radio's airtime above this, or above what it was."""
_WORTH_PARTING = 0.2
"""The channel utilisation that a move must save, summed over the radio and its neighbours."""
_NAMED = 3


def without_idle_changes(
    network: WifiNetwork, block: Ints, mbps: Floats, price: float, today: Ints
) -> Ints:
    """Undo each change that serves less than its price, unless the target rests on it."""
    air, (usable, leader) = network.air, network.allowed([])
    may_stay = usable[np.arange(len(block)), today] & ~network.breaks_rules(today)
    np.logical_and.at(may_stay, leader, may_stay.copy())
    least, block = max(price, 1e-6) * mbps.mean(), block.copy()
    lost = float(air.served(block, mbps).unserved @ mbps)
    spare = network.scenario.targets.unserved * mbps.sum() - lost
    spare = np.inf if spare < 0 else spare
    kept = np.where(may_stay[leader], today, block)
    gain = float(air.served(kept, mbps).unserved @ mbps - lost)
    if gain <= min(least, spare):
        return kept
    for _ in range(2):
        for v in np.unique(leader[(block != today) & may_stay[leader]]).tolist():
            linked = np.flatnonzero(leader == v)
            gain = air.gain_mbps(block, mbps, linked, int(today[v]))
            if gain < min(least * len(linked), spare):
                block[linked], spare = today[v], spare - max(gain, 0)
    return block


def apart(network: WifiNetwork, block: Ints, mbps: Floats) -> Ints:
    """Move radios to other channels of the same width, where that ends much contention. It is for
    loads that are only assumed, since the true ones may need the airtime."""
    air, (usable, leader), block = network.air, network.allowed([]), block.copy()
    radios = np.flatnonzero(np.bincount(leader, minlength=len(block)) == 1)
    is_open = usable[radios] & (network.width_mhz == network.width_mhz[block[radios], None])
    price = np.where(is_open, TIE_BREAK * _WORTH_PARTING * mbps[radios, None], np.inf)
    price[np.arange(len(radios)), block[radios]] = 0
    descend(Demands.of(air, mbps), block, air.busy(block, mbps), radios, price)
    return block


def with_preferences(network: WifiNetwork, block: Ints, mbps: Floats) -> Ints:
    """Only radios that change anyway are moved, one floor and band at a time."""
    air, (usable, leader) = network.air, network.allowed([])
    is_free = (np.bincount(leader, minlength=len(block)) == 1) & (block != network.today)
    demands, busy = Demands.of(air, mbps), air.busy(block, mbps)
    most = np.maximum(busy, _COMFORTABLE) + 1e-9
    for members in pd.Series(network.sheets).groupby(network.sheets).indices.values():
        if not len(radios := members[is_free[members]]):
            continue
        heard = air.hears[radios].tocoo()
        stays = {*network.width_mhz[block[members[~is_free[members]]]].tolist()}
        for wishes in _wishes(network, usable[radios], stays):
            tried = []
            for wanted in wishes:
                plan, load = block.copy(), busy.copy()
                descend(demands, plan, load, radios, np.where(wanted, 0, np.inf))
                if (load <= most).all():
                    sharing = heard.data @ air.overlap[plan[radios[heard.row]], plan[heard.col]]
                    tried.append((round(sharing), load @ mbps, plan, load))
            if tried:
                _, _, block, busy = min(tried, key=lambda each: each[:2])
                break
        for v in radios[network.needs_dfs[block[radios]]].tolist():
            same = usable[v] & (network.width_mhz == network.width_mhz[block[v]])
            for wanted in (same & ~network.needs_dfs, same & ~network.meets_weather_radar):
                plan, load = block.copy(), busy.copy()
                descend(demands, plan, load, np.array([v]), np.where(wanted, 0, np.inf)[None])
                if wanted.any() and (load <= most).all():
                    block, busy = plan, load
                    break
    return block


def _wishes(network: WifiNetwork, usable: Bools, stays: set[int]) -> Iterator[list[Bools]]:
    """Sets of blocks of one width: without DFS, then without weather radar, then any. The width is
    that of the radios which stay, if they have one."""
    widths = sorted(stays) if len(stays) == 1 else np.unique(network.width_mhz[1:]).tolist()
    for shunned in (network.needs_dfs, network.meets_weather_radar, False):
        sets = [usable & np.logical_not(shunned) & (network.width_mhz == own) for own in widths]
        yield [wanted for wanted in sets if wanted.any(axis=1).all()]


def reasons(network: WifiNetwork, block: Ints, mbps: Floats) -> pd.DataFrame:
    """For each change, why it is made and the traffic that would be lost without it alone."""
    air, today, leader = network.air, network.today, network.allowed([]).leader
    is_forced, changed = network.breaks_rules(today), np.flatnonzero(block != today).tolist()
    rows = []
    for v in changed:
        gain = air.gain_mbps(block, mbps, np.flatnonzero(leader == leader[v]), int(today[v]))
        reason = _forced(network, v) if is_forced[v] else _chosen(network, block, mbps, v)
        rows.append((network.cells.ids[v], reason, round(gain, 2) + 0.0))
    return pd.DataFrame(rows, columns=["cell", "reason", "gain_mbps"])


def _forced(network: WifiNetwork, v: int) -> str:
    if not network.today[v]:
        return "it has no channel"
    if network.allowed([]).usable[v, network.today[v]]:
        return "it must share the channel of its mesh link"
    return "its channel or width is not allowed"


def _chosen(network: WifiNetwork, block: Ints, mbps: Floats, v: int) -> str:
    """By what would take most airtime if this radio alone stayed."""
    air, old, new, ids = network.air, network.today[v], block[v], network.cells.ids
    if mbps[v] > air.rate[v, old] and air.rate[v, new] > air.rate[v, old]:
        return "its load needs a wider channel"
    sources = air.hears.indices[air.hears.indptr[v] : air.hears.indptr[v + 1]]
    near = np.union1d(sources, air.heard_by.row(v))
    sent = mbps[near] / air.rate[near, block[near]] * air.overlap[old, block[near]]
    if air.foreign[v, old] - air.foreign[v, new] > sent.sum():
        return "a neighbouring network uses its channel"
    if not sent.any():
        return "it makes room for others"
    names = [ids[u] for u in near[np.argsort(-sent)[: np.count_nonzero(sent)]].tolist()]
    if len(names) > _NAMED:
        names[_NAMED - 1 :] = [counted(len(names) - _NAMED + 1, "other")]
    return f"it would share its channel with {listing(names)}"
