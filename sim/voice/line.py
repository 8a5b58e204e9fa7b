"""A plan along a corridor's line, as a train meets it."""

import numpy as np
import pandas as pd
import shapely
from scipy.special import ndtr

from planners.base.arrays import Floats, Singles
from planners.base.numbers import listing
from sim.radio.digraph import leakage
from sim.radio.signal import milliwatts, received_dbm
from sim.results.results import Results
from sim.voice.network import VoiceNetwork
from sim.voice.roles import Carried

_STEP_M, _MOST_STEPS, _MOST_VALUES = 100.0, 5000, 20_000_000
_MOST_DRAWN, _STRONGEST, _MOST_NAMED = 1500, 40, 5


def track(network: VoiceNetwork) -> pd.DataFrame:
    """Whatever the plan: a row for each of the strongest cells at each kilometre, best first."""
    if network.layout.line is None:
        return pd.DataFrame()
    along_m, dbm = _signals(network, _MOST_DRAWN)
    strongest = np.argsort(-dbm, axis=1, kind="stable")[:, :_STRONGEST]
    return pd.DataFrame(
        {
            "km": np.repeat(along_m / 1000, strongest.shape[1]).round(3),
            "cell": np.array(network.cells.ids, object)[strongest.ravel()],
            "signal_dbm": np.take_along_axis(dbm, strongest, 1).ravel().astype(float).round(1),
        }
    )


def _signals(network: VoiceNetwork, most_steps: int) -> tuple[Floats, Singles]:
    line, cells = network.layout.line, np.arange(len(network.cells))
    assert line is not None
    steps = int(min(line.length / _STEP_M, most_steps, _MOST_VALUES / len(cells))) + 2
    along_m = np.linspace(0, line.length, steps)
    xy = shapely.get_coordinates(shapely.line_interpolate_point(line, along_m))
    return along_m, received_dbm(network.coverage.field.median(), xy, cells)


def along_line(network: VoiceNetwork, carried: Carried) -> pd.DataFrame:
    """By kilometre: the best `cell`, its median signal, the chance that shadowing leaves the signal
    usable, and the median C/I of its worst carrier. Empty for any other layout."""
    plan, scenario = carried.plan, network.scenario
    if network.layout.line is None:
        return pd.DataFrame()
    along_m, dbm = _signals(network, _MOST_STEPS)
    server, signal_dbm, power = dbm.argmax(axis=1), dbm.max(axis=1), milliwatts(dbm).astype(float)
    power[np.arange(len(server)), server] = 0
    held = plan.mask(plan.top + 2)
    heard = power @ held
    heard[:, 1:-1] += leakage(scenario.interference) * (heard[:, :-2] + heard[:, 2:])
    worst = np.where(held[server], heard + 10 ** (network.coverage.noise_dbm / 10), 0).max(axis=1)
    margin = (signal_dbm - network.coverage.least_signal_dbm) / max(
        scenario.radio.shadowing_db, 1e-6
    )
    return pd.DataFrame(
        {
            "km": (along_m / 1000).round(3),
            "cell": np.array(network.cells.ids, object)[server],
            "signal_dbm": signal_dbm.astype(float).round(1),
            "least_signal_dbm": round(network.coverage.least_signal_dbm, 1),
            "covered": ndtr(margin).round(4),
            "sinr_db": (signal_dbm - 10 * np.log10(np.where(worst > 0, worst, np.nan))).round(1),
        }
    )


def weak_stretches(results: Results) -> list[str]:
    """A mean over the line can hide a hole, so each stretch that misses the target is named."""
    line, wanted = results.table("line"), 1 - results.scenario.targets.uncovered
    if line.empty:
        return []
    level = f"{line['least_signal_dbm'].iloc[0]:g} dBm at {100 * wanted:.6g} % of places"
    weak = line["covered"] < wanted
    runs = line[weak].groupby((weak != weak.shift()).cumsum()[weak])["km"].agg(["min", "max"])
    if runs.empty:
        return []
    longest = runs.loc[(runs["max"] - runs["min"]).nlargest(_MOST_NAMED).index].sort_index()
    named = [f"km {start:.1f} to {end:.1f}" for start, end in longest.to_numpy()]
    if len(runs) > len(named):
        named.append(f"{len(runs) - len(named)} shorter stretches")
    length = weak.mean() * line["km"].iloc[-1]
    return [f"But {length:.1f} km of the line fall short of {level}: {listing(named)}."]
