"""How long a method may run."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from planners.base.errors import InputError
from planners.jit.compiled import clock

STEPS_PER_WORK = 1_000_000
_SLICE_STEPS = 5_000_000


class OutOfBudgetError(Exception):
    """Ends a method that has no answer until it has finished."""


@dataclass(frozen=True)
class Budget:
    """Seconds, units of work, or whichever of the two runs out first.

    A unit of work is a million elementary steps, one or two milliseconds. Under work alone a
    method runs on one core, and a seed fixes its answer whatever else the machine is doing.
    """

    seconds: float | None = None
    work: float | None = None

    def __post_init__(self) -> None:
        if self.seconds is None and self.work is None:
            raise InputError("a budget needs seconds or work")
        for name, amount in (("seconds", self.seconds), ("work", self.work)):
            if amount is not None and not 0 < amount < math.inf:
                raise InputError(f"{name} is {amount}; it must be a number above 0")


class Meter:
    """Tracks what is left of a budget. A portion is a meter too, and stops when its
    parent stops."""

    def __init__(self, seconds: float, steps: float, parent: "Meter | None" = None) -> None:
        self._deadline = clock() + seconds
        self._steps = steps
        self._parent = parent
        self._stopped = False
        self._hooks: list[Callable[[], object]] = []

    @staticmethod
    def start(budget: Budget) -> "Meter":
        return Meter(budget.seconds or math.inf, (budget.work or math.inf) * STEPS_PER_WORK)

    @property
    def timed(self) -> bool:
        """Whether there is a time limit, in which case the answer need not be reproducible."""
        return self._deadline < math.inf

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - clock(), 0.0)

    @property
    def steps_left(self) -> float:
        return max(self._steps, 0.0)

    @property
    def stopped(self) -> bool:
        return self._stopped or (self._parent is not None and self._parent.stopped)

    @property
    def running(self) -> bool:
        return self._steps > 0 and not self.stopped and clock() < self._deadline

    def slice(self) -> int:
        """The steps for one kernel call, few enough to heed a deadline or Ctrl-C."""
        return int(min(_SLICE_STEPS, self.steps_left)) + 1

    def charge(self, steps: float) -> None:
        self._steps -= steps
        if self._parent is not None:
            self._parent.charge(steps)

    def portion(self, share: float = 1.0, most_work: float = math.inf) -> "Meter":
        """A share of what is left."""
        if not share:
            return Meter(0, 0, self)
        steps = min(share * self.steps_left, most_work * STEPS_PER_WORK)
        return Meter(share * self.seconds_left, steps, self)

    def stop(self) -> None:
        self._stopped = True
        for hook in list(self._hooks):
            hook()

    @contextmanager
    def on_stop(self, hook: Callable[[], object]) -> Iterator[None]:
        """While inside, call `hook` if this meter, or one it is a portion of, is stopped."""
        lineage = [self]
        while (parent := lineage[-1]._parent) is not None:
            lineage.append(parent)
        for meter in lineage:
            meter._hooks.append(hook)
        try:
            yield
        finally:
            for meter in lineage:
                meter._hooks.remove(hook)
