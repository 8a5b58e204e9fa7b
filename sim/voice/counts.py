"""Estimates of each cell's blocking from counts of calls that are too small to use directly."""

import numpy as np
from scipy.special import ndtri

from planners.base.arrays import Floats
from sim.voice.erlang import NO_QUEUE, circuits_needed


def steadied(offered: Floats, lost: Floats, erlangs: Floats, grade: float) -> Floats:
    """Three rows: an estimate of each cell's blocking, and the ends of its 95 % interval.

    The worst of many counts is high by chance alone. So each count is shrunk towards the overall
    mean, as far as noise explains the differences (empirical Bayes). A cell that is further from
    the mean than chance could explain keeps its own count.
    """
    known = offered > 0
    if not known.any():
        return np.zeros((3, len(offered)))
    seen = lost / np.maximum(offered, 1e-9)
    trials = np.maximum(offered / _burstiness(erlangs, grade), 1e-9)
    low, high = _wilson(seen, trials, 0.01 / known.sum())
    overall, estimate = np.average(seen, weights=trials), seen.copy()
    if (usual := known & (low <= overall) & (overall <= high)).any():
        estimate[usual] = _drawn_together(seen[usual], trials[usual])
    return np.array([estimate, *_wilson(seen, trials, 0.05)]) * known


def _drawn_together(seen: Floats, trials: Floats) -> Floats:
    mean = float(np.average(seen, weights=trials))
    noise = mean * (1 - mean) / trials
    real = max(float(np.average((seen - mean) ** 2 - noise, weights=trials)), 0)
    return mean + (seen - mean) * real / np.maximum(real + noise, 1e-300)


def _burstiness(erlangs: Floats, grade: float) -> Floats:
    """Calls are blocked in bursts, so their count varies about 2z - 1 times as much as a Poisson
    count, where z is Riordan's peakedness of the overflow from a cell that is at the grade."""
    overflow = erlangs * grade
    peakedness = (
        1
        - overflow
        + erlangs / (circuits_needed(erlangs, grade, NO_QUEUE) + 1 - erlangs + overflow)
    )
    return np.asarray(np.maximum(2 * peakedness - 1, 1))


def _wilson(seen: Floats, trials: Floats, risk: float) -> tuple[Floats, Floats]:
    added = ndtri(risk / 2) ** 2 / trials
    reach = np.sqrt(added * seen * (1 - seen) + added**2 / 4)
    low, high = ((seen + added / 2 + sign * reach) / (1 + added) for sign in (-1, 1))
    return np.maximum(low, 0), np.minimum(high, 1)
