"""The `[band]` section, and the user's own channel numbers."""

import re
from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import Literal, Self

from planners.base.errors import InputError
from scenarios.schema.fields import MOST_CHANNELS, Section, key

_RANGE = re.compile(r"\s*(\d{1,9}(?:\.\d+)?)\s*(?:-|–|\.\.)\s*(\d{1,9}(?:\.\d+)?)\s*", re.ASCII)


class Band(Section):
    """The spectrum at hand."""

    channels: int = key(
        48, "Channels in the band; by default as many as `numbers`.", ge=1, le=MOST_CHANNELS
    )
    numbers: list[int | float | str] | None = key(
        None,
        'Your own channel numbers, such as ["1-24", 40]. Bars, locks and plans then use these.',
        min_length=1,
    )
    unit: Literal["arfcn", "mhz"] = key("arfcn", "A range of numbers steps by 1, or by the width.")
    width_khz: float = key(200.0, "Width of a channel.", ge=0.01, le=1e6)
    calls_per_channel: int = key(8, "Circuits on each channel.", ge=1, le=1000)
    least_per_cell: int = key(1, "Channels that a cell asks for even when idle.", ge=0, le=100)

    @property
    def labels(self) -> list[float]:
        """The user's number for each of the channels 1, 2, ...

        They rise, so that channels are at least as far apart as their positions.
        """
        if self.numbers is None:
            return list(range(1, self.channels + 1))
        return sorted(label for entry in self.numbers for label in _spelt_out(entry, self._step))

    def positions(self, labels: Iterable[float]) -> list[int]:
        position = {round(label, 6): i for i, label in enumerate(self.labels, 1)}
        try:
            return [position[round(label, 6)] for label in labels]
        except KeyError as missing:
            known = (
                f"1 to {self.channels}"
                if self.numbers is None
                else ", ".join(map(str, self.numbers[:20]))
            )
            hint = "; for your own numbers, set band.numbers" * (self.numbers is None)
            raise InputError(
                f"channel {missing.args[0]:.10g} is outside the band, which is {known}{hint}"
            ) from None

    def slots(self, labels: Iterable[float], widest: int) -> dict[float, int]:
        """Whole numbers from 1 for these channels, as far apart as their frequencies are in steps
        of the band, but never by more than `widest`."""
        rising = sorted(set(labels))
        steps = (int((high - low) / self._step + 1e-6) for low, high in pairwise(rising))
        slots = accumulate((min(max(step, 1), widest) for step in steps), initial=1)
        return dict(zip(rising, slots, strict=False))

    def resized(self, channels: int) -> Self:
        """Its lowest so many channels; a wider band goes on upwards from the highest number."""
        if self.numbers is None:
            return self.model_copy(update={"channels": channels})
        labels = self.labels[:channels]
        labels += [
            round(labels[-1] + self._step * n, 6) for n in range(1, channels - len(labels) + 1)
        ]
        return self.model_copy(update={"channels": channels, "numbers": labels})

    @property
    def _step(self) -> float:
        return self.width_khz / 1000 if self.unit == "mhz" else 1

    def counted(self) -> Self:
        """With `channels` taken from `numbers`."""
        if self.numbers is None:
            return self
        count = len(self.labels)
        if len(set(self.labels)) < count:
            raise ValueError("numbers lists a channel twice")
        for low, high in pairwise(self.labels) if self.unit == "mhz" else ():
            if (high - low) * 1000 < self.width_khz - 0.01:
                raise ValueError(
                    f"numbers has {low:.10g} and {high:.10g} MHz, which overlap at a width_khz "
                    f"of {self.width_khz:g}; correct the width, or leave one out"
                )
        if "channels" in self.model_fields_set and self.channels != count:
            raise ValueError(
                f"channels is {self.channels}, but numbers lists {count}; leave channels out"
            )
        if count > MOST_CHANNELS:
            raise ValueError(
                f"numbers lists {count:,} channels, past the limit of {MOST_CHANNELS:,}"
            )
        return self.model_copy(update={"channels": count})


def _spelt_out(entry: float | str, step: float) -> list[float]:
    if not isinstance(entry, str):
        return [entry]
    match = _RANGE.fullmatch(entry)
    steps = (float(match[2]) - float(match[1])) / step if match else -1
    if not match or not 0 <= steps < MOST_CHANNELS or abs(steps - round(steps)) > 1e-6:
        raise ValueError(
            f"numbers has {entry!r}; a range reads '1-24', rises in steps of {step:g}, and is "
            f"within the limit of {MOST_CHANNELS:,} channels"
        )
    return [round(float(match[1]) + i * step, 6) for i in range(round(steps) + 1)]
