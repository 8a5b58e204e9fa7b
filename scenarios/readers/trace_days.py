"""Which day of a trace a run starts on."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from planners.base.arrays import Floats
from planners.base.errors import InputError
from scenarios.readers.tables.times import EPOCH


def first_midnight(
    grid: pd.DataFrame, dated: bool, start: date | int | None, needed_h: float | None
) -> tuple[float, str]:
    """The hour, in the trace's own count, at which the run's first day begins; and a note on it.

    `grid` has a row for each time. `needed_h` is how far the run reads, or None if it repeats
    the trace's beginning.
    """
    hours = grid.index.to_numpy()
    first = 24 * (hours[0] // 24) if dated else 0.0
    midnights = np.arange(first, max(hours[-1], first) + 1e-6, 24)

    def named(midnight: float) -> str:
        number = f"day {round((midnight - first) / 24) + 1}"
        return str((EPOCH + timedelta(hours=midnight)).date()) if dated else number

    if isinstance(start, date) and not dated:
        raise InputError(
            f"the option start is {start}, but the trace has no dates; give the day's number, "
            "counting from 1"
        )
    if isinstance(start, date):
        origin = (start - EPOCH.date()) / timedelta(hours=1)
    elif start is not None:
        origin = first + 24 * (start - 1)
    elif needed_h is None:
        origin = first + 24 * bool(dated and hours[0] > first and hours[-1] >= first + 47)
    else:
        origin = _for_busiest(grid, midnights, needed_h)
    if not midnights[0] <= origin <= midnights[-1]:
        raise InputError(
            f"the option start, {start}, is outside its days, {named(first)} to "
            f"{named(midnights[-1])}"
        )
    if len(midnights) == 1 and not dated:
        return origin, ""
    note = f"The run's first day is {named(origin)}"
    busiest = _for_busiest(grid, midnights, 24)
    if len(midnights) > 1:
        note += (
            ", the busiest in the trace"
            if busiest == origin
            else f"; the busiest in the trace is {named(busiest)}"
        )
    return origin, f"{note}."


def hourly_means(time_h: Floats, values: Floats) -> Floats:
    """The mean of each column over the 60 minutes from each row's time. A row holds until the
    next, and the last for an hour."""
    lengths = np.diff(time_h, append=time_h[-1] + 1)[:, None]
    before = np.cumsum(values * lengths, axis=0) - values * lengths
    row = np.searchsorted(time_h, time_h + 1, "right") - 1
    return np.asarray(before[row] + values[row] * (time_h + 1 - time_h[row])[:, None] - before)


def _for_busiest(grid: pd.DataFrame, midnights: Floats, needed_h: float) -> float:
    """Of the starts whose run holds the network's busiest hour, the one that the trace covers
    best, then the earliest."""
    hours = grid.index.to_numpy()
    load = hourly_means(hours, grid.to_numpy().sum(axis=1, keepdims=True))[:, 0]
    peaks, length = hours[load >= load.max() * (1 - 1e-9)], 24 * np.ceil(needed_h / 24)
    holds = np.searchsorted(peaks, midnights + length) > np.searchsorted(peaks, midnights)
    covered = np.minimum(midnights + length, hours[-1] + 1) - np.maximum(midnights, hours[0])
    return float(midnights[np.where(holds, covered.round(6), -np.inf).argmax()])
