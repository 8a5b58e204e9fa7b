"""Simulated time: whole milliseconds from the start of measurement, negative in the warm-up.

Whole numbers let events that are meant to coincide do so exactly.
"""

import math
from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Ints
from scenarios.schema.run import Time

SECOND, HOUR = 1000, 3_600_000
_LONGEST_STEP = 300 * SECOND


def from_hours(hours: float) -> int:
    return round(hours * HOUR)


@dataclass(frozen=True)
class Timetable:
    start: int
    end: int
    epoch: int
    delay: int

    @staticmethod
    def of(time: Time) -> "Timetable":
        end = max(from_hours(time.duration_h), 1)
        return Timetable(
            -from_hours(time.warmup_h),
            end,
            from_hours(time.epoch_h),
            from_hours(time.delay_min / 60),
        )

    def epochs(self) -> list[tuple[int, int, int]]:
        """Each epoch's index, start and end. Epoch 0 starts with the measurement."""
        return [
            (i, max(i * self.epoch, self.start), min((i + 1) * self.epoch, self.end))
            for i in range(self.start // self.epoch, -(-self.end // self.epoch))
        ]

    def steps(self) -> Ints:
        """The times at which a smooth load is updated: every epoch, and five minutes at most."""
        parts = [
            np.linspace(start, end, math.ceil((end - start) / _LONGEST_STEP) + 1)
            for _, start, end in self.epochs()
        ]
        return np.unique(np.concatenate(parts).round().astype(np.int64))
