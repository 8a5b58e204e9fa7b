"""The `[band]` section, and the user's own channel numbers."""

import re
from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import Annotated, Literal, Self

from pydantic import Field

from planners.base.errors import InputError
from scenarios.schema.fields import MOST_CHANNELS, Section, key

_RANGE = re.compile(r"\s*(\d{1,9}(?:\.\d+)?)\s*(?:-|–|\.\.)\s*(\d{1,9}(?:\.\d+)?)\s*", re.ASCII)


class Band(Section):
    """The spectrum that is available to the plan."""

    channels: int = key(
        48,
        "The number of channels in the band. By default it is the count of `numbers`.",
        ge=1,
        le=MOST_CHANNELS,
    )
    numbers: list[int | float | str] | None = key(
        None,
        'Your own channel numbers, such as ["1-24", 40]. Forbidden channels, locked channels and '
        "plans then use these numbers.",
        min_length=1,
    )
    unit: Literal["arfcn", "mhz"] = key(
        "arfcn", "Whether `numbers` are ARFCNs or MHz. A range steps by 1, or by the channel width."
    )
    width_khz: float = key(200.0, "The channel bandwidth.", ge=0.01, le=1e6)
    calls_per_channel: int = key(
        8, "The voice circuits (timeslots) on each channel.", ge=1, le=1000
    )
    least_per_cell: int = key(
        1, "The fewest channels that a cell asks for, even with no traffic.", ge=0, le=100
    )
    most_per_cell: int | None = key(
        None,
        "The most carriers that a cell can take, where a site list does not say.",
        ge=1,
        le=MOST_CHANNELS,
    )
    contiguous: bool = key(False, "For data: a cell's channels must be adjacent.")
    zero_mhz: float | None = key(
        None,
        "The downlink frequency of channel 0, for channel numbers that no technology defines.",
        gt=0,
    )
    control_carrier: bool = key(
        False, "Give each cell one control carrier (BCCH), which is always on air."
    )
    control: list[int | float | str] | None = key(
        None,
        "The channels reserved for control carriers. Traffic carriers use the others.",
        min_length=1,
    )
    control_circuits: list[Annotated[int, Field(ge=0, le=1000)]] = key(
        [0],
        "The circuits used for signalling in a cell with 1, 2, ... carriers. The last value also "
        "applies to larger cells.",
        min_length=1,
        max_length=100,
    )

    @property
    def is_stated(self) -> bool:
        return self.numbers is not None or "channels" in self.model_fields_set

    @property
    def has_control(self) -> bool:
        return self.control_carrier or self.control is not None

    @property
    def labels(self) -> list[float]:
        """The user's number for each of the channels 1, 2, ..., in order of frequency."""
        if self.numbers is None:
            return list(range(1, self.channels + 1))
        return list(self._steps(self._listed(self.numbers)))

    @property
    def control_labels(self) -> list[float]:
        return self._listed(self.control or [])

    def _listed(self, entries: list[int | float | str]) -> list[float]:
        return [label for entry in entries for label in spelt_out(entry, self._step)]

    def _steps(self, labels: Iterable[float]) -> dict[float, float]:
        """Each channel's position in channel widths, by rising frequency. GSM's ARFCNs from 940 up
        lie just below ARFCN 0; all other numbers rise with their frequency."""
        given = set(labels)
        is_gsm = self.unit == "arfcn" and self.width_khz == 200 and max(given, default=0) <= 1023
        wraps = is_gsm and min(given, default=0) <= 124 and not any(885 < n < 940 for n in given)
        steps = {n: n - 1024 if wraps and n >= 940 else n / self._step for n in given}
        return dict(sorted(steps.items(), key=lambda pair: pair[1]))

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
            hint = "; for your own numbers, set band.numbers" if self.numbers is None else ""
            raise InputError(
                f"channel {missing.args[0]:.10g} is outside the band, which is {known}{hint}"
            ) from None

    def slots(self, labels: Iterable[float], widest: int) -> dict[float, int]:
        """Renumber these channels from 1, keeping the gaps between their frequencies (in channel
        widths) but shortening any gap to at most `widest`."""
        steps = self._steps(labels)
        gaps = (int(high - low + 1e-6) for low, high in pairwise(steps.values()))
        slots = accumulate((min(max(gap, 1), widest) for gap in gaps), initial=1)
        return dict(zip(steps, slots, strict=False))

    def widened(self, channels: int) -> Self:
        """A copy with at least this many channels. New numbers continue above the highest."""
        if channels <= self.channels or self.numbers is None:
            return self.model_copy(update={"channels": max(channels, self.channels)})
        labels = self.labels
        more = (round(labels[-1] + self._step * n, 6) for n in range(1, channels - len(labels) + 1))
        return self.model_copy(update={"channels": channels, "numbers": [*labels, *more]})

    @property
    def _step(self) -> float:
        return self.width_khz / 1000 if self.unit == "mhz" else 1

    def counted(self) -> Self:
        """A copy in which `channels` is the count of `numbers`."""
        if outside := {round(n, 6) for n in self.control_labels} - {
            round(n, 6) for n in self.labels
        }:
            raise ValueError(f"control has {min(outside):.10g}, which is not in the band")
        if self.numbers is None:
            return self
        count = len(self._listed(self.numbers))
        if len(self.labels) < count:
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
        counted = self.model_copy(update={"channels": count})
        counted.model_fields_set.intersection_update(self.model_fields_set)
        return counted


def spelt_out(entry: float | str, step: float) -> list[float]:
    if not isinstance(entry, str):
        return [entry]
    match = _RANGE.fullmatch(entry)
    steps = (float(match[2]) - float(match[1])) / step if match else -1
    if not match or not 0 <= steps < MOST_CHANNELS or abs(steps - round(steps)) > 1e-6:
        raise ValueError(
            f"it has {entry!r}; a range reads '1-24', rises in steps of {step:g}, and is "
            f"within the limit of {MOST_CHANNELS:,} channels"
        )
    return [round(float(match[1]) + i * step, 6) for i in range(round(steps) + 1)]
