"""An account of how each table was read, which `chanplan check` prints."""

from dataclasses import dataclass, field

from planners.base.arrays import Floats


@dataclass
class Account:
    """A table shares its account with every table that is made from it."""

    rows: int = 0
    """The rows of data in the file, before any filter."""
    used: int | None = None
    """The rows that the reader joined and kept."""
    fields: dict[int, str] = field(default_factory=dict)
    """The field that each column was found for."""
    numbers: dict[int, Floats] = field(default_factory=dict)
    """What each column of numbers was read as, in the field's unit. NaN is an empty value."""
    times: dict[int, tuple[str, str]] = field(default_factory=dict)
    """The earliest and the latest that each column of dates or times of day was read as."""
