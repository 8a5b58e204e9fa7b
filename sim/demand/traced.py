"""Load that follows a measured trace."""

from collections.abc import Iterator

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.base.errors import InputError, choices, located
from planners.base.limits import within
from planners.base.numbers import counted
from scenarios.readers.trace_days import hourly_means
from scenarios.readers.traces import Trace
from scenarios.schema.demand import TraceFile
from scenarios.schema.scenario import Scenario
from sim.network.network import Network


class TracedLoad:
    """A value holds until the cell's next row."""

    def __init__(self, network: Network) -> None:
        demand, trace = network.scenario.demand, network.inputs.trace
        assert trace is not None and demand.trace is not None
        self._start_h, self._repeat_h = network.scenario.time.start_h, demand.repeat_h
        self._time_h, self._values = trace.time_h, trace.values
        with located(demand.trace.file):
            self.series = _columns(trace, demand.trace, network.cells.ids)
            if self._repeat_h is not None:
                inside = (trace.time_h >= 0) & (trace.time_h < self._repeat_h)
                if not inside.any():
                    raise InputError(
                        f"no row lies within demand.repeat_h, 0 to {self._repeat_h:g} h"
                    )
                self._time_h, self._values = trace.time_h[inside], trace.values[inside]
            listed = network.listed_load
            is_shape = demand.trace.scale is None and not trace.has_unit
            self._scale = np.full(len(listed), demand.trace.scale or 1.0)
            if is_shape:
                self._scale = self._factors(listed, network.scenario.usual_load)
        self.period_h = self._repeat_h or 24.0
        notes = list(_how_taken(listed, is_shape, network.scenario))
        if len(silent := np.flatnonzero((self._scale == 0) & (listed > 0))):
            notes.append(
                f"The trace is always 0 for {counted(len(silent), 'cell')} with a load in the site "
                f"list, including {network.cells.ids[silent[0]]}. Such cells are offered no "
                "traffic."
            )
        self.notes = [f"{demand.trace.file.name}: {note}" for note in notes]

    def at(self, time_h: float) -> Floats:
        return np.asarray(
            self._values[self._row(np.array(self._start_h + time_h))][self.series] * self._scale
        )

    def busiest(self, within_period: bool = False) -> Floats:
        """Each cell's load in its busiest hour: of all, or of the first day or repeat."""
        hourly = hourly_means(self._time_h, self._values)
        if within_period:
            first, last = np.searchsorted(self._time_h, [1e-9, self.period_h])
            hourly = hourly[max(first - 1, 0) : max(last, 1)]
        return np.asarray(hourly.max(axis=0)[self.series] * self._scale)

    def changes_h(self, first_h: float, last_h: float) -> Floats:
        times = self._time_h - self._start_h
        if self._repeat_h is not None:
            laps = np.arange(
                (first_h + self._start_h) // self._repeat_h,
                (last_h + self._start_h) / self._repeat_h,
            )
            within(len(laps) * len(times), 2_000_000, "changes of load, at this demand.repeat_h,")
            times = (laps[:, None] * self._repeat_h + times).ravel()
        return np.asarray(times[(times > first_h) & (times < last_h)])

    def _row(self, hours: Floats) -> Ints:
        """Before the first row comes the last if the trace repeats, and otherwise the first."""
        if self._repeat_h is not None:
            return np.asarray(np.searchsorted(self._time_h, hours % self._repeat_h, "right") - 1)
        return np.asarray(np.maximum(np.searchsorted(self._time_h, hours, "right") - 1, 0))

    def _factors(self, listed: Floats, mean_load: float) -> Floats:
        """Each cell's factor. One with a listed load reaches it in its series' busiest hour; the
        others keep their proportions, and reach the scenario's mean together."""
        hourly, unlisted = hourly_means(self._time_h, self._values), np.isnan(listed)
        share = np.bincount(self.series[unlisted], minlength=hourly.shape[1]) / max(
            unlisted.sum(), 1
        )
        busiest = np.where(unlisted, (hourly @ share).max(), hourly.max(axis=0)[self.series])
        if not busiest.any():
            raise InputError("all its traffic is 0, so it cannot be scaled to a load")
        return np.where(unlisted, mean_load, listed) / np.where(busiest > 0, busiest, np.inf)


def _how_taken(listed: Floats, is_shape: bool, scenario: Scenario) -> Iterator[str]:
    unit, known = scenario.load_unit, np.count_nonzero(~np.isnan(listed))
    if known and not is_shape:
        yield f"The trace gives {unit}, so the loads in the site list are not used."
    if known and is_shape:
        yield (
            f"The trace has no unit, so for {counted(int(known), 'cell')} it gives only the shape "
            f"over time, and the site list gives the {unit}."
        )
    if is_shape and known < len(listed):
        yield (
            f"The trace has no unit, so for {counted(int(len(listed) - known), 'cell')} its "
            f"busiest hour was scaled to a mean of {scenario.usual_load:g} {unit} "
            f"({scenario.traits.load.key})."
        )


def _columns(trace: Trace, spec: TraceFile, ids: tuple[str, ...]) -> Ints:
    """Each cell's series. A single series is every cell's."""
    if spec.match == "order" or len(trace.series) == 1:
        return np.arange(len(ids)) % len(trace.series)
    column = {name: i for i, name in enumerate(trace.series)}
    unknown, missing = column.keys() - set(ids), set(ids) - column.keys()
    if unknown:
        name = min(unknown)
        advice = "Spell the ids as the network does, or leave those rows out with where"
        if len(unknown) == len(column):
            advice += (
                ". Only if the trace is from another network, set the option match = 'order' to "
                "hand its series out to the cells in turn"
            )
        likely = choices(name, sorted(missing) or ids, 5)
        raise InputError(f"no cell has the id {name!r}. {advice}; {likely}")
    if missing:
        raise InputError(
            f"it has no traffic for {counted(len(missing), 'cell')}, such as {min(missing)!r}; add "
            "their rows, or leave those cells out of the site list"
        )
    return np.array([column[name] for name in ids])
