"""A plan along a corridor's line, as a train meets it."""

import numpy as np
import pandas as pd
import shapely
from scipy.special import ndtr

from sim.network.network import Network
from sim.network.roles import Carried
from sim.radio.digraph import leakage
from sim.radio.field import milliwatts, received_dbm

_STEP_M, _MOST_STEPS, _MOST_VALUES = 100.0, 5000, 20_000_000


def along_line(network: Network, carried: Carried) -> pd.DataFrame:
    """By kilometre: the best `cell`, its median signal, the chance that shadowing leaves the signal
    usable, and the median C/I of its worst carrier. Empty for any other layout."""
    line, plan, scenario = network.layout.line, carried.plan, network.scenario
    if line is None:
        return pd.DataFrame()
    steps = int(min(line.length / _STEP_M, _MOST_STEPS, _MOST_VALUES / plan.rows)) + 2
    along_m = np.linspace(0, line.length, steps)
    xy = shapely.get_coordinates(shapely.line_interpolate_point(line, along_m))
    dbm = received_dbm(network.field.median(), xy, np.arange(plan.rows))
    server, signal_dbm, power = dbm.argmax(axis=1), dbm.max(axis=1), milliwatts(dbm).astype(float)
    power[np.arange(steps), server] = 0
    held = plan.mask(plan.top + 2)
    heard = power @ held
    heard[:, 1:-1] += leakage(scenario.interference) * (heard[:, :-2] + heard[:, 2:])
    worst = np.where(held[server], heard + 10 ** (network.noise_dbm / 10), 0).max(axis=1)
    margin = (signal_dbm - network.least_signal_dbm) / max(scenario.radio.shadowing_db, 1e-6)
    return pd.DataFrame(
        {
            "km": (along_m / 1000).round(3),
            "cell": np.array(network.cells.ids, object)[server],
            "signal_dbm": signal_dbm.astype(float).round(1),
            "least_signal_dbm": round(network.least_signal_dbm, 1),
            "covered": ndtr(margin).round(4),
            "sinr_db": (signal_dbm - 10 * np.log10(np.where(worst > 0, worst, np.nan))).round(1),
        }
    )
