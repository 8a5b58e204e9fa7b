"""Size limits. A larger problem is refused before any memory is allocated for it."""

from planners.base.errors import TooLargeError

CELLS = 2_000_000
CHANNEL = 10_000_000
TOTAL_DEMAND = 20_000_000
PAIRS = 100_000_000
HOPS = 64
LOAD = 10**12
CELL_CHANNELS = 100_000_000
"""Cells times channels in the tables of the general engine, at about 20 bytes each."""
CELL_CODES, CELL_RESIDUES = 200_000_000, 20_000_000
"""Cells times codes, at about 12 bytes each, and cells times residues, at about 80."""
RESIDUE_COST = 10**30


def within(count: float, limit: int, what: str) -> None:
    """Raise TooLargeError if `count` exceeds the limit. `what` names the things counted."""
    if count > limit:
        raise TooLargeError(f"{count:,.0f} {what} would be past the limit of {limit:,}")
