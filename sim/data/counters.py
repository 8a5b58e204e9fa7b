"""Fitting each cell to a vendor's counters of volume and PRB utilisation, and testing the fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planners.base.arrays import Bools, Floats, Ints
from planners.base.errors import InputError
from planners.base.numbers import counted
from scenarios.notes import Note
from scenarios.readers.trace_days import hourly_means
from scenarios.readers.traces import Trace
from sim.data.analytic import Analytic
from sim.data.link import OnAir, Places

_HELD_OUT = 1 / 3
_LEAST_UTILISATION, _SATURATED = 0.01, 0.98
"""Outside these, a counter says little of the cell's capacity."""
_PLAUSIBLE = 10.0
"""A median gain further from 1 than this factor points to a wrong unit."""


@dataclass(frozen=True)
class Fit:
    gain: Floats
    """By cell: its measured capacity over the model's."""
    test: pd.DataFrame
    """For each cell's busy hour on each day that the fit did not use: the `measured` utilisation,
    and the `predicted`."""
    notes: list[str]

    @property
    def columns(self) -> dict[str, Floats]:
        means = self.test.groupby("cell").mean().reindex(range(len(self.gain)))
        return {
            "fitted_gain": self.gain.round(4),
            "measured_utilisation": means["measured"].to_numpy().round(4),
            "predicted_utilisation": means["predicted"].to_numpy().round(4),
        }


def fit_to_counters(
    places: Places, plan: OnAir, ids: tuple[str, ...], trace: Trace, series: Ints, scale: float
) -> Fit:
    """`series` is each cell's column of the trace. The first two thirds of the days fit, and the
    rest test. A cell's gain makes the model's utilisation match in its own busy hours, which
    predicts later busy hours better than a fit to all hours does."""
    assert trace.utilisation is not None
    is_known = ~np.isnan(trace.utilisation)
    mbps, measured, known = (
        hourly_means(trace.time_h, table)[:, series]
        for table in (trace.values * scale, np.nan_to_num(trace.utilisation), 1.0 * is_known)
    )
    days = np.unique(day := trace.time_h // 24)
    tested = int(len(days) * _HELD_OUT + 0.5)
    is_fit = day <= days[len(days) - tested - 1]
    is_busy_hour = _busy_hours(np.where(known > 0.999, mbps, -1), day)
    usable = is_busy_hour & (measured > _LEAST_UTILISATION) & (measured < _SATURATED) & (mbps > 0)

    analytic, sums = Analytic(places, plan), np.zeros((2, len(ids)))
    for hour in np.flatnonzero(is_fit & usable.any(axis=1)):
        around = np.where(
            known[hour] > 0.999, measured[hour], measured[hour][known[hour] > 0].mean()
        )
        sums += usable[hour] * np.array([analytic.given(mbps[hour], around).load, measured[hour]])
    if not (fitted := sums[1] > 0).any():
        raise InputError("no cell has a busy hour with both traffic and a utilisation to fit it to")
    gain = sums[0] / np.where(fitted, sums[1], 1)
    gain[~fitted] = usual = float(np.median(gain[fitted]))
    if not 1 / _PLAUSIBLE < usual < _PLAUSIBLE:
        raise InputError(
            f"by its counters the median cell carries {usual:.3g} times what its bandwidth should, "
            "so a unit is probably wrong. Check the unit of the volume, whether the utilisation is "
            "a share or a per cent (demand.trace.utilisation_unit), and band.width_khz"
        )

    analytic = Analytic(places, plan._replace(mhz=(plan.mhz * gain[:, None]).astype(np.float32)))
    rows = [np.zeros((0, 3))]
    for hour in np.flatnonzero(~is_fit & is_busy_hour.any(axis=1)):
        figures = [np.arange(len(ids)), measured[hour], analytic.solve(mbps[hour]).utilisation]
        rows.append(np.column_stack(figures)[is_busy_hour[hour]])
    test = pd.DataFrame(np.concatenate(rows), columns=["cell", "measured", "predicted"])
    notes: list[str] = [_summary(len(days) - tested, tested, test, usual)]
    if not fitted.all():
        notes.append(
            f"The counters cannot fit {counted(int(np.sum(~fitted)), 'cell')}, such as "
            f"{ids[int(fitted.argmin())]}, whose busy hours are idle, saturated or missing. The "
            "median gain is used there."
        )
    return Fit(gain, test.astype({"cell": int}), notes)


def _busy_hours(mbps: Floats, day: Floats) -> Bools:
    """By time and cell: whether the busiest hour of that day starts then."""
    chosen = np.zeros(mbps.shape, np.bool_)
    for own in np.unique(day):
        rows = np.flatnonzero(day == own)
        chosen[rows[mbps[rows].argmax(axis=0)], np.arange(mbps.shape[1])] = True
    return np.asarray(chosen & (mbps >= 0))


def _summary(fitted_days: int, tested_days: int, test: pd.DataFrame, gain: float) -> Note:
    text = (
        f"Each cell is fitted to its counters on {counted(fitted_days, 'day')}, with a median gain "
        f"of {gain:.2f}. "
    )
    if test.empty:
        return Note(text + "No day is left to test the fit on; give two or more.", urgent=True)
    error = 100 * (test["predicted"] - test["measured"]).abs().mean()
    text += (
        f"On {counted(tested_days, 'later day')} that the fit did not use, the predicted busy-hour "
        f"utilisation is off by {error:.1f} points on average."
    )
    return Note(text, urgent=True)
