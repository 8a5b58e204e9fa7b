"""Load that follows a measured trace."""

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.base.errors import InputError, choices, located
from planners.base.limits import within
from scenarios.readers.traces import Trace
from scenarios.schema.demand import TraceFile
from sim.network.network import Network


class TracedLoad:
    """A value holds until the cell's next row."""

    def __init__(self, network: Network) -> None:
        demand, trace = network.scenario.demand, network.inputs.trace
        assert trace is not None and demand.trace is not None
        self._start_h, self._repeat_h = network.scenario.time.start_h, demand.repeat_h
        self._time_h, self._values = trace.time_h, trace.values
        with located(demand.trace.file):
            self._column = _columns(trace, demand.trace, network.cells.ids)
            if self._repeat_h is not None:
                inside = (trace.time_h >= 0) & (trace.time_h < self._repeat_h)
                if not inside.any():
                    raise InputError(
                        f"no row lies within demand.repeat_h, 0 to {self._repeat_h:g} h"
                    )
                self._time_h, self._values = trace.time_h[inside], trace.values[inside]
            self._scale = demand.trace.scale or 1.0
            if demand.trace.scale is None and not trace.in_erlangs:
                self._scale = demand.erlangs_per_cell / self._busiest_mean()

    def at(self, time_h: float) -> Floats:
        return np.asarray(
            self._values[self._row(np.array(self._start_h + time_h))][self._column] * self._scale
        )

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

    def _busiest_mean(self) -> float:
        share = np.bincount(self._column, minlength=self._values.shape[1]) / len(self._column)
        mean = (self._values * share).sum(axis=1)
        busiest = (
            mean[self._row(self._time_h[:, None] + (np.arange(12) + 0.5) / 12)].mean(axis=1).max()
        )
        if not busiest:
            raise InputError("all its traffic is 0, so it cannot be scaled to Erlangs")
        return float(busiest)


def _columns(trace: Trace, spec: TraceFile, ids: tuple[str, ...]) -> Ints:
    """Each cell's series. A single series is every cell's."""
    if spec.match == "order" or len(trace.series) == 1:
        return np.arange(len(ids)) % len(trace.series)
    column = {name: i for i, name in enumerate(trace.series)}
    hint = "or set the option match = 'order'"
    if unknown := column.keys() - set(ids):
        name = min(unknown)
        raise InputError(
            f"no cell has the id {name!r} (filter with where, {hint}); {choices(name, ids, 5)}"
        )
    if missing := set(ids) - column.keys():
        raise InputError(f"it has no traffic for cell {min(missing)!r}; add a row, {hint}")
    return np.array([column[name] for name in ids])
