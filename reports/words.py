"""Numbers as the reports say them."""

import math
from collections.abc import Callable, Sequence

import pandas as pd

from scenarios.schema.scenario import Scenario

Format = Callable[[float], str]


def percent(share: float) -> str:
    if 0 < abs(share) < 0.00005:
        return "<0.01 %" if share > 0 else ">-0.01 %"
    return f"{100 * share:.{0 if share == 0 else 2 if abs(share) < 0.1 else 1}f} %"


def stated(share: float) -> str:
    """A target, with the digits that it was given."""
    return f"{100 * share:.6g} %"


def count(value: float) -> str:
    return f"{value:,.0f}"


def tenths(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")


def megahertz(channels: float, scenario: Scenario) -> str:
    return f"{channels * scenario.band.width_khz / 1000:,.3f}".rstrip("0").rstrip(".") + " MHz"


def channel_name(number: float, scenario: Scenario) -> str:
    """The user's number, with its frequency where that is known and differs."""
    (mhz,) = scenario.frequencies_mhz([number])
    if math.isnan(mhz):
        return f"{number:.10g}"
    return f"{mhz:.10g} MHz" if mhz == number else f"{number:.10g} ({mhz:.10g} MHz)"


def with_interval(row: "pd.Series[float]", form: Format) -> str:
    """A mean, and how far its 95 % interval reaches if that shows at this precision."""
    mean, reach = form(row["mean"]), form(row["high"] - row["mean"])
    if math.isnan(row["high"]) or reach == form(0) or "<" in mean + reach:
        return mean
    return f"{mean.removesuffix(' %').removesuffix(' dB').removesuffix(' s')} ± {reach}"


def time_of_day(time_h: float, scenario: Scenario) -> str:
    day, minute = divmod(round((scenario.time.start_h + time_h) * 60), 24 * 60)
    clock = f"{minute // 60:02d}:{minute % 60:02d}"
    return f"{clock} on day {day + 1}" if scenario.time.duration_h > 24 else clock


def listing(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
