"""Numbers as the reports say them."""

import math
from collections.abc import Callable, Sequence

import pandas as pd

from planners.base.numbers import counted, listing
from scenarios.schema.scenario import Scenario
from sim.results.metrics import Metric

Format = Callable[[float], str]
IN_PER_CENT = ("share", "ratio", "margin")


def percent(share: float) -> str:
    if 0 < abs(share) < 0.00005:
        return "<0.01 %" if share > 0 else ">-0.01 %"
    return f"{100 * share:.{0 if share == 0 else 2 if abs(share) < 0.1 else 1}f} %"


def count(value: float) -> str:
    return f"{value:,.0f}"


def tenths(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")


def weight(value: float) -> str:
    """A number of any size."""
    return count(value) if abs(value) >= 100 else f"{value:.3g}"


def form_of(metric: Metric) -> Format:
    forms: dict[str, Format] = {
        **dict.fromkeys(IN_PER_CENT, percent),
        "count": count,
        "weight": weight,
        "factor": "{:.2f}".format,
        "dB": "{:.1f} dB".format,
        "s": "{:.2f} s".format,
        "km": "{:.3g} km".format,
    }
    if metric.unit in ("Mbit/s", "MHz") and metric.unit not in metric.label:
        return lambda value: f"{value:,.1f} {metric.unit}"
    return forms.get(metric.unit, tenths)


def lower(label: str) -> str:
    """A label as it stands inside a sentence. "SINR" keeps its capitals."""
    return label if label[:2].isupper() else label[0].lower() + label[1:]


def some_of(items: Sequence[str], most: int = 4, between: str = ", ") -> str:
    """The first few, and how many more there are. Items that hold commas need another mark."""
    shown = [*items[:most], f"{count(len(items) - most)} more"] if len(items) > most else items
    if between == ", " or len(shown) == 1:
        return listing(shown)
    return between.join([*shown[:-1], f"and {shown[-1]}"])


def against_band(channels: int, band: int) -> str:
    if channels == band:
        return f"all the {band} in the band"
    return (
        f"{abs(band - channels)} {'fewer' if channels < band else 'more'} than the {band} in the "
        "band"
    )


def megahertz(channels: float, scenario: Scenario) -> str:
    return f"{channels * scenario.band.width_khz / 1000:,.3f}".rstrip("0").rstrip(".") + " MHz"


def channel_name(number: float, scenario: Scenario) -> str:
    """The user's number, with its frequency where that is known and differs."""
    (mhz,) = scenario.frequencies_mhz([number])
    if math.isnan(mhz):
        return f"{number:.10g}"
    return f"{mhz:.10g} MHz" if mhz == number else f"{number:.10g} ({mhz:.10g} MHz)"


def with_interval(
    row: "pd.Series[float] | None", form: Format, absent: str = "-", signed: bool = False
) -> str:
    """A mean, and how far its 95 % interval reaches if that shows at this precision. An interval
    that was cut short, as at zero, is given by its ends."""
    if row is None:
        return absent
    above, below = row["high"] - row["mean"], row["mean"] - row["low"]
    mean, reach = form(row["mean"]), form(max(above, below))
    mean = f"+{mean}" if signed and row["mean"] > 0 else mean
    if math.isnan(above) or reach == form(0) or "<" in mean + reach:
        return mean
    if not math.isclose(above, below, rel_tol=1e-6):
        return f"{mean} ({form(row['low']).partition(' ')[0]} to {form(row['high'])})"
    return f"{mean.partition(' ')[0]} ± {reach}"


def time_of_day(time_h: float, scenario: Scenario) -> str:
    day, minute = divmod(round((scenario.time.start_h + time_h) * 60), 24 * 60)
    clock = f"{minute // 60:02d}:{minute % 60:02d}"
    return f"{clock} on day {day + 1}" if scenario.time.duration_h > 24 else clock


def year_name(year: int, scenario: Scenario) -> str:
    """Of a year that is counted from the scenario's own."""
    demand = scenario.demand
    if demand.base_year is not None:
        return str(math.floor(demand.base_year + demand.years_ahead + year))
    return f"year {year}" if year else "today"


def work_done(added: float, retuned: float) -> str:
    if not added:
        return counted(round(retuned), "retune") if retuned else "no change"
    retunes = counted(round(retuned), "retune") if retuned else "no retunes"
    return f"{counted(round(added), 'more carrier')} and {retunes}"
