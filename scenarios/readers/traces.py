"""Measured traffic over time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta, tzinfo

import numpy as np
import pandas as pd

from planners.base.arrays import Array, Bools, Floats, Ints
from planners.base.errors import InputError, located
from planners.base.limits import within
from planners.base.numbers import counted
from scenarios.notes import Note, is_large_share, prefixed
from scenarios.readers import counters
from scenarios.readers.roster import Roster, cell_names, titled_cells
from scenarios.readers.tables import Table, Vocabulary, column_notes, read_table, units
from scenarios.readers.tables.evidence import numbers_in
from scenarios.readers.tables.grid import MOST_VALUES
from scenarios.readers.tables.names import plain
from scenarios.readers.tables.numerals import reading
from scenarios.readers.tables.times import (
    CLOCK,
    EPOCH,
    clock_hours,
    comes_twice,
    date_reader,
    unix_hours,
    zone_named,
)
from scenarios.readers.trace_days import first_midnight
from scenarios.schema.demand import TraceFile

_VOCABULARY = Vocabulary.of(
    "traces",
    {"value": units.Quantity(units.TRAFFIC.units)},  # any other measure of traffic can be scaled
)
_UNITS_H = {"h": 1, "hour": 1, "hours": 1, "min": 1 / 60, "s": 1 / 3600, "ms": 1 / 3_600_000}
_HOUR_TITLES = ("hora", "godzina", "jam", "час")
_DATE_TITLES = ("time", "date", "datetime", "timestamp", "starttime", "periodstarttime")
_SERIAL_1970 = 25_569
_UNIX_SECONDS = 3e8
"""Numbers past this, 1979, are Unix times."""


@dataclass(frozen=True)
class Trace:
    series: list[str]
    time_h: Floats
    """Rising, from a midnight."""
    values: Floats
    """A row for each time and a column for each series, gaps filled from the row before."""
    has_unit: bool
    """Whether the values are known to be in Erlangs or, where rates were asked for, in Mbit/s."""
    notes: list[str]
    utilisation: Floats | None = None
    """Beside `values`, as a share, if the trace has counters; NaN in gaps."""


def read_trace(
    spec: TraceFile,
    needed_h: float,
    repeats: bool = False,
    roster: Roster | None = None,
    in_mbps: bool = False,
) -> Trace:
    """Long (cell, time, value), wide (time and a column for each cell), or a single series.

    `needed_h` is how far the run will read.
    """
    vocabulary = counters.VOCABULARY if in_mbps else _VOCABULARY
    with located(spec.file):
        table = read_table(spec.file, vocabulary.under("demand.trace"), spec)
        hours, dated, used = _hours(table, spec)
        roster = roster if spec.match == "id" else None
        cells, value = cell_names(table, "cell", roster, any_column=True), table.find("value")
        volume = counters.volume_column(table) if in_mbps and spec.scale is None else None
        if volume is None and cells is None and value in table.guessed and _is_wide(table, used):
            value = None
            table.guessed.clear()
        if cells is None and value is None and volume is None:
            columns = [i for i, name in enumerate(table.header) if name and i not in used]
            names = titled_cells(table, columns, roster)
            series = np.repeat(names, len(table))
            rows = np.tile(np.arange(len(table)), len(columns))
            values = np.ravel([table.optional().numbers(i, 0, 1e15) for i in columns])
        else:
            series = np.array(["all"] * len(table) if cells is None else cells)
            rows = np.arange(len(table))
            if volume is None:
                value = table.require("value")
                values = table.optional().amounts(value, "value", 0, 1e15)
            else:
                values = table.optional().amounts(volume, "volume", 0, 1e15) / counters.period_s(
                    hours
                )
        if roster is not None:
            listed = _listed(table, series, roster)
            series, rows, values = series[listed], rows[listed], values[listed]
        table.used(len(np.unique(rows[~np.isnan(values)])))
        zone = zone_named(spec.timezone) if dated and spec.timezone else None
        grid = _pivot(table, series, rows, hours[rows], values, zone)
        has_unit = volume is not None or (value is not None and bool(table.unit(value, "value")))
        utilisation = None
        if (
            in_mbps
            and (has_unit or spec.scale)
            and (busy := counters.utilisation(table, spec)) is not None
        ):
            long = (
                pd.Series(busy[rows]).groupby([(hours[rows] * 3600).round(2) / 3600, series]).max()
            )
            utilisation = long.unstack().reindex_like(grid).to_numpy(float)
        origin, note = first_midnight(grid, dated, spec.start, None if repeats else needed_h)
    grid.index = (grid.index.to_numpy() - origin).round(7)
    table.notes.extend(filter(None, [note]))
    if len(grid.columns) == 1 or spec.match == "order":
        table.notes.append(
            f"Its {counted(len(grid.columns), 'series was', 'series were')} handed out to the "
            "cells in turn, not matched by id."
        )
    if (last_h := grid.index[-1]) + np.diff(grid.index, prepend=0).max() < needed_h:
        table.notes.append(
            Note(
                f"The trace ends at {last_h:g} h, so its last values are used for the rest of the "
                "run.",
                urgent=True,
            )
        )
    notes = prefixed(spec.file.name, [*table.notes, *column_notes(table)])
    return Trace(
        list(grid.columns), grid.index.to_numpy(), grid.to_numpy(), has_unit, notes, utilisation
    )


def _is_wide(table: Table, times: set[int]) -> bool:
    """Whether several columns are series, though one has a title such as `Traffic`: so they are
    if all hold numbers and none states a unit."""
    others = [i for i, name in enumerate(table.header) if name and i not in times]
    return len(others) > 1 and all(
        numbers_in(table.peek(i)) and table.unit(i, "value") is None for i in others
    )


def _listed(table: Table, series: Array, roster: Roster) -> Bools:
    """The values of listed cells, if the trace covers them all and others too."""
    names, ids = set(series.tolist()), set(roster.ids)
    if not ids < names:
        return np.ones(len(series), bool)
    table.notes.append(
        f"{counted(len(names - ids), 'series was', 'series were')} left out for cells that are not "
        f"in the site list, such as {min(names - ids)!r}."
    )
    return np.asarray(pd.Index(series).isin(ids))


def _pivot(
    table: Table, series: Array, rows: Ints, hours: Floats, values: Floats, zone: tzinfo | None
) -> pd.DataFrame:
    long = pd.DataFrame(
        {"series": series, "time": (hours * 3600).round(2) / 3600, "value": values, "row": rows}
    )
    given = long.dropna()
    distinct = given.drop_duplicates(["series", "time", "value"])
    if distinct.empty:
        raise InputError("it holds no values of traffic")
    repeats = len(given) - len(distinct)
    if zone is not None:
        distinct = _once_round_the_clock(table, distinct, zone)
    if len(clashes := distinct[distinct.duplicated(["series", "time"])]):
        name, _, _, row = clashes.iloc[0]
        raise InputError(
            f"{table.place(row)}: {name} has another value for the same time; keep one, or say "
            f"which column holds the cell with {table.vocabulary.advice('cell')}"
        )
    within(distinct["time"].nunique() * distinct["series"].nunique(), MOST_VALUES, "times by cells")
    if repeats:
        table.notes.append(f"{counted(repeats, 'repeated row was', 'repeated rows were')} merged.")
    if len(given) < len(long):
        table.notes.append(
            f"{counted(len(long) - len(given), 'value is', 'values are')} empty, so the previous "
            "value is used."
        )
    grid = distinct.pivot(index="time", columns="series", values="value")
    table.notes.extend(_gaps(grid))
    return grid.ffill().bfill()


def _once_round_the_clock(table: Table, long: pd.DataFrame, zone: tzinfo) -> pd.DataFrame:
    """Of the two values for a time that the change of clocks repeats, the higher."""
    paired = long[long.groupby(["series", "time"])["value"].transform("size") == 2]
    twice = [time for time in paired["time"].unique().tolist() if comes_twice(time, zone)]
    if not twice:
        return long
    table.notes.append(
        "Where the clocks go back and an hour comes twice, the higher of its values is used."
    )
    lower = paired[paired["time"].isin(twice)].groupby(["series", "time"])["value"].idxmin()
    return long[~long.index.isin(lower)]


def _gaps(grid: pd.DataFrame) -> Iterator[str]:
    if (missing := grid.isna().sum()).any():
        yield (
            Note(
                f"{missing.sum():,} of {grid.size:,} values, in {np.count_nonzero(missing):,} "
                "series, had to be filled with the previous value, or else the next. The worst "
                f"series is {missing.idxmax()}, which lacks {missing.max():,} of {len(grid):,} "
                "times.",
                urgent=is_large_share(missing.sum(), grid.size),
            )
        )
    if len(steps := np.diff(grid.index.to_numpy()).round(6)) > 2:
        usual = np.quantile(steps, 0.5, method="lower")
        if np.mean(steps == usual) > 0.5 and (holes := steps > 1.5 * usual).any():
            yield (
                f"{counted(holes.sum(), 'period has', 'periods have')} no rows at all, so the "
                f"previous values are used. The longest lasts {steps.max() - usual:g} h."
            )


def _hours(table: Table, spec: TraceFile) -> tuple[Floats, bool, set[int]]:
    """Each row's time, whether that counts from 1970, and the columns that hold times."""
    zone, date = zone_named(spec.timezone) if spec.timezone else None, table.find("date")
    time = table.find("time")
    column = date if date is not None and time is None else table.require("time")
    texts = table.names(column)
    numeric = all(reading(text.replace(",", "."), ".") is not None for text in set(texts))
    dated = not numeric and not CLOCK.fullmatch(texts[0])
    if dated:
        hours = table.values(column, date_reader(texts, spec.day_first, zone))
    elif not numeric:
        hours = table.values(column, clock_hours)
    elif (numbers := table.numbers(column, -1e9, 4e12)).min() > _UNIX_SECONDS:
        dated = True
        hours = _from_unix(table, column, numbers, zone)
    elif (
        spec.time_unit is None
        and (plain(table.header[column]) in _DATE_TITLES or column in table.guessed)
        and (abs(numbers / _SERIAL_1970 - 2) < 1).all()
    ):
        dated, hours = True, ((numbers - _SERIAL_1970) * 86_400).round() / 3600
        table.notes.append("Its times were read as a spreadsheet's day numbers.")
    else:
        hours = numbers * _unit_h(table.header[column], spec)
    if dated or not numeric:
        _record_times(table, column, hours, "%Y-%m-%d %H:%M" if dated else "%H:%M")
    if not dated and date not in (None, column):
        assert date is not None
        days = table.values(date, date_reader(table.names(date), spec.day_first, zone))
        _record_times(table, date, days, "%Y-%m-%d")
        hours, dated = hours + days, True
    if np.isnan(hours).any():
        raise InputError(f"{table.place(int(np.isnan(hours).argmax()), column)} holds no time")
    used = {
        i for field in ("time", "date") for i in table.vocabulary.candidates(field, table.header)
    }
    used |= {i for field in ("time", "date") for i in table.candidates(field)}
    return hours, dated, used


def _record_times(table: Table, column: int, hours: Floats, form: str) -> None:
    if len(known := hours[~np.isnan(hours)]):
        first, last = (
            f"{EPOCH + timedelta(seconds=round(3600 * hour)):{form}}"
            for hour in (known.min(), known.max())
        )
        table.account.times[column] = first, last


def _from_unix(table: Table, column: int, numbers: Floats, zone: tzinfo | None) -> Floats:
    if np.array_equal(numbers, numbers.round()) and all(
        re.fullmatch(r"(19|20)\d{8}(\d\d)?", t) for t in table.texts(column)
    ):
        raise InputError(
            f"{table.place(0, column)} could be a Unix time or a date; write 2024-03-31 08:30"
        )
    distinct, which = np.unique(
        numbers / (1000 if numbers.max() > 1e11 else 1), return_inverse=True
    )
    return np.array([unix_hours(seconds, zone) for seconds in distinct.tolist()])[which]


def _unit_h(title: str, spec: TraceFile) -> float:
    unit = spec.time_unit or re.sub(r"^(time|t)", "", plain(title))
    unit = "h" if unit in _HOUR_TITLES else unit
    if unit not in _UNITS_H:
        raise InputError(
            f"the times in {title!r} are plain numbers; call the column time_h, or set the "
            "option time_unit to h, min or s, as in --set demand.trace.time_unit=h"
        )
    return _UNITS_H[unit]
