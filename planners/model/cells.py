"""Cells: one at a time as users write them, and in columns as methods read them."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from planners.base import limits
from planners.base.arrays import Bools, Floats, Ints, Ragged, ints
from planners.base.errors import InputError, choices
from planners.base.numbers import exact, shown, whole


@dataclass(frozen=True, slots=True)
class Cell:
    """A transmitter that needs channels. Channels count from 1."""

    id: str
    demand: int = 1
    """How many channels it needs, its fixed ones included."""
    allowed: Collection[int] | None = None
    """The only channels it may use; None for any."""
    fixed: Collection[int] = ()
    """Channels it must have."""
    self_separation: int = 1
    """The least difference between two of its own channels."""
    barred: Collection[int] = ()
    """Channels it may not use."""
    load: float | tuple[float, float] | None = None
    """Its load for the goal `frame`, or the range of its load for `regret`."""
    interval: tuple[float, float] | None = None
    """Its stretch of a corridor, ends included."""
    current: int | None = None
    """Its current code, for the goal `codes`. Its lists then hold codes, which count from 0."""


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells of a problem in columns. Iterating gives each as a `Cell`."""

    ids: tuple[str, ...]
    demand: Ints
    self_separation: Ints
    listed: Bools
    """Whether the cell has a list; if not, its row of `allowed` is empty and means nothing."""
    allowed: Ragged
    barred: Ragged
    fixed: Ragged
    load: Floats = field(repr=False)
    """Low and high ends in two columns, NaN where not given; likewise `interval`."""
    interval: Floats = field(repr=False)
    current: Ints | None = field(default=None, repr=False)
    """-1 for a cell with no current code, and None if no cell has one."""
    lowest: int = field(default=1, repr=False)
    """What lists and plans count from: 1 for channels, 0 for codes."""

    @staticmethod
    def plain(ids: Iterable[str]) -> "Cells":
        """Cells that each need one channel, of any number."""
        names = tuple(ids)
        count = len(names)
        ones, nothing = np.ones(count, np.int64), Ragged.empty(count)
        unset = np.full((count, 2), np.nan)
        return Cells(names, ones, ones, ones == 0, nothing, nothing, nothing, unset, unset)

    @staticmethod
    def of(cells: Iterable[Cell | str], lowest: int = 1) -> "Cells":
        checked = [_checked(c if isinstance(c, Cell) else Cell(c), lowest) for c in cells]
        current = ints([-1 if cell.current is None else cell.current for cell in checked])
        limits.within(len(checked), limits.CELLS, "cells")
        table = Cells(
            ids=tuple(cell.id for cell in checked),
            demand=ints([cell.demand for cell in checked]),
            self_separation=ints([cell.self_separation for cell in checked]),
            listed=np.array([cell.allowed is not None for cell in checked], np.bool_),
            allowed=Ragged.from_rows(sorted(cell.allowed or ()) for cell in checked),
            barred=Ragged.from_rows(sorted(cell.barred) for cell in checked),
            fixed=Ragged.from_rows(sorted(cell.fixed) for cell in checked),
            load=_columns([cell.load for cell in checked]),
            interval=_columns([cell.interval for cell in checked]),
            current=current if (current >= 0).any() else None,
            lowest=lowest,
        )
        limits.within(table.demand.sum(), limits.TOTAL_DEMAND, "channels of total demand")
        if len(table.index) < len(table):
            repeated = Counter(table.ids).most_common(1)[0][0]
            raise InputError(f"two cells have the id {repeated!r}; ids must be unique")
        return table

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[Cell]:
        for v, name in enumerate(self.ids):
            (low, high), (left, right) = self.load[v].tolist(), self.interval[v].tolist()
            yield Cell(
                name,
                int(self.demand[v]),
                tuple(self.allowed.row(v).tolist()) if self.listed[v] else None,
                tuple(self.fixed.row(v).tolist()),
                int(self.self_separation[v]),
                tuple(self.barred.row(v).tolist()),
                None if np.isnan(low) else low if low == high else (low, high),
                None if np.isnan(left) else (left, right),
                None if self.current is None or self.current[v] < 0 else int(self.current[v]),
            )

    @cached_property
    def index(self) -> Mapping[str, int]:
        return {name: v for v, name in enumerate(self.ids)}

    @property
    def unrestricted(self) -> bool:
        """Whether no cell has an allowed list, a forbidden channel or a fixed channel."""
        return not (self.listed.any() or self.barred.values.size or self.fixed.values.size)

    @property
    def highest_named(self) -> int:
        """The highest channel that any cell names as allowed, forbidden or fixed."""
        return max(self.allowed.top, self.barred.top, self.fixed.top)

    def position(self, name: object) -> int:
        found = self.index.get(as_id(name))
        if found is None:
            raise InputError(f"no cell has the id {name!r}; {choices(str(name), self.ids, 8)}")
        return found

    def usable(self, top: int) -> Bools:
        """Which of the channels 0..top each cell may use. Column 0 is false."""
        table = self.allowed.mask(top + 1) | ~self.listed[:, None]
        table[:, 0] = False
        return table & ~self.barred.mask(top + 1)

    def but(self, **columns: Any) -> "Cells":
        return replace(self, **columns)

    def take(self, chosen: Ints) -> "Cells":
        return Cells(
            tuple(self.ids[v] for v in chosen.tolist()),
            self.demand[chosen],
            self.self_separation[chosen],
            self.listed[chosen],
            self.allowed.take(chosen),
            self.barred.take(chosen),
            self.fixed.take(chosen),
            self.load[chosen],
            self.interval[chosen],
            None if self.current is None else self.current[chosen],
            self.lowest,
        )


def as_id(name: object) -> str:
    """Ids are text; a whole number stands for its digits."""
    if isinstance(name, str) and name:
        return name
    if isinstance(name, int | np.integer) and not isinstance(name, bool):
        return str(name)
    raise InputError(f"the id {shown(name)} is not usable; an id is text that is not empty")


def channel_list(channels: object, name: str, lenient: bool = False, lowest: int = 1) -> list[int]:
    kind = "channel" if lowest else "code"
    if isinstance(channels, str | Mapping) or not isinstance(channels, Iterable):
        raise InputError(f"{name} is {shown(channels)}; it must be a list of {kind}s")
    if lenient:
        channels = [
            c for c in channels if not isinstance(c, int | np.integer) or c <= limits.CHANNEL
        ]
    return [whole(channel, lowest, limits.CHANNEL, f"a {kind} of {name}") for channel in channels]


def _checked(cell: Cell, lowest: int) -> Cell:
    name = as_id(cell.id)
    load = cell.load if _is_pair(cell.load) or cell.load is None else (cell.load, cell.load)
    try:
        return Cell(
            name,
            whole(cell.demand, 0, limits.CHANNEL, "demand"),
            None
            if cell.allowed is None
            else set(channel_list(cell.allowed, "allowed", lowest=lowest)),
            () if _is_unset(cell.fixed) else set(channel_list(cell.fixed, "fixed", lowest=lowest)),
            whole(cell.self_separation, 1, limits.CHANNEL, "self_separation"),
            ()
            if _is_unset(cell.barred)
            else set(channel_list(cell.barred, "barred", lowest=lowest)),
            _range(load, 0, limits.LOAD, "load"),
            _range(cell.interval, -1e300, 1e300, "interval"),
            None if cell.current is None else whole(cell.current, 0, limits.CHANNEL, "current"),
        )
    except InputError as error:
        raise InputError(f"cell {name!r}: {error}") from None


def _is_unset(channels: object) -> bool:
    return isinstance(channels, tuple) and not channels


def _is_pair(value: object) -> bool:
    return isinstance(value, tuple | list | np.ndarray) and len(value) == 2


def _range(ends: Any, least: float, most: float, name: str) -> tuple[float, float] | None:
    if ends is None:
        return None
    if not _is_pair(ends):
        raise InputError(f"{name} is {shown(ends)}; it must be two numbers, low then high")
    low, high = (
        float(end if type(end) is int and least <= end <= most else exact(end, least, most, name))
        for end in ends
    )
    if low > high:
        raise InputError(f"{name} runs from {low:g} down to {high:g}; give the low end first")
    return low, high


def _columns(pairs: list[Any]) -> Floats:
    return np.array([pair or (np.nan, np.nan) for pair in pairs], np.float64).reshape(-1, 2)
