"""How fast each cell's traffic grows."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from planners.base.arrays import Floats
from planners.base.numbers import counted
from scenarios.notes import Note
from scenarios.readers.trace_days import hourly_means
from sim.demand.traced import TracedLoad
from sim.network.network import Network
from sim.radio.field import cell_setting

FEWEST_WEEKS = 8
_WEEK_H, _WEEKS_A_YEAR = 168, 8766 / 168
_STEEPEST = np.log(11)


class Growth(NamedTuple):
    """By cell, as a factor for one year."""

    factor: Floats
    low: Floats
    high: Floats
    """The ends of its 95 % interval, where it is estimated."""
    notes: list[str]


def stated_growth(network: Network) -> Floats:
    usual = network.scenario.demand.growth_per_year
    return 1 + cell_setting(network.layout, "growth", usual)


def growth_of(network: Network) -> Growth:
    """The site list's; else `demand.growth_per_year`; else the trend of a long trace."""
    demand, factor = network.scenario.demand, stated_growth(network)
    is_open = np.isnan(cell_setting(network.layout, "growth", np.nan))
    notes: list[str] = []
    is_stated = demand.growth_per_year != 0
    trend = None if is_stated or not is_open.any() else _trend(network)
    if not is_open.all():
        rest = f"{100 * demand.growth_per_year:g} % a year (demand.growth_per_year)"
        others = f"; the others grow by {'their trend' if trend else rest}" if is_open.any() else ""
        text = (
            f"The site list gives the growth of {counted(int(np.sum(~is_open)), 'cell')}{others}."
        )
        notes.append(Note(text, urgent=bool(is_open.any() and not trend and not is_stated)))
    if trend is None:
        return Growth(factor, factor, factor, notes)
    middle, low, high = (np.where(is_open, own, factor) for own in trend[:3])
    return Growth(middle, low, high, notes + trend.notes)


def _trend(network: Network) -> Growth | None:
    """A straight line through the logarithm of each whole week's busiest hour."""
    if (trace := network.inputs.trace) is None:
        return None
    week = (trace.time_h - trace.time_h[0]) // _WEEK_H
    whole = np.unique(week[week < (np.ptp(trace.time_h) + 24) // _WEEK_H])
    if len(whole) < FEWEST_WEEKS:
        return None
    hourly = hourly_means(trace.time_h, trace.values)
    peaks = np.array([hourly[week == own].max(axis=0) for own in whole]).T
    rates = np.array([_slope(whole[own > 0], np.log(own[own > 0])) for own in peaks])
    factors = np.exp(rates.clip(-_STEEPEST, _STEEPEST))[TracedLoad(network).series].T
    low, high = 100 * (np.quantile(factors[0], [0.1, 0.9]) - 1)
    text = (
        f"Growth is the trend of each cell's weekly busiest hour over {len(whole)} weeks: from "
        f"{low:.0f} to {high:.0f} % a year for the middle four fifths of the cells."
    )
    is_short = np.ptp(whole) < 51
    if is_short:
        text += " The trace is shorter than a year, so a season may pass for a trend."
    return Growth(factors[0], factors[1], factors[2], [Note(text, urgent=bool(is_short))])


def _slope(weeks: Floats, values: Floats) -> list[float]:
    """For a year, with the ends of its 95 % interval. Too few weeks with traffic give no growth."""
    if len(weeks) < FEWEST_WEEKS / 2:
        return [0.0] * 3
    years = (weeks - weeks.mean()) / _WEEKS_A_YEAR
    slope = years @ values / (years @ years)
    rest = values - values.mean() - slope * years
    reach = stdtrit(len(weeks) - 2, 0.975) * np.sqrt(
        rest @ rest / (len(weeks) - 2) / (years @ years)
    )
    return [slope, slope - reach, slope + reach]
