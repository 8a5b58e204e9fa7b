"""Rows of text, whatever the format that they came from."""

from dataclasses import dataclass, field

MOST_ROWS, MOST_COLUMNS, MOST_VALUES = 5_000_000, 20_000, 50_000_000


@dataclass
class Grid:
    rows: list[list[str]]
    numbers: list[int]
    """Where each row is, as its user would count."""
    unit: str = "line"
    separator: str = ""
    """Of delimited text. Numbers in the other formats are written by machines, with a point."""
    crs: str | None = None
    notes: list[str] = field(default_factory=list)
