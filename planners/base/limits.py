"""Sizes past which a problem is refused before anything is allocated for it."""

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
"""The same for the goal `codes`, at about 12 bytes and 80."""
RESIDUE_COST = 10**30


def within(count: float, limit: int, what: str) -> None:
    """Refuse `count` of `what` if that is past the limit."""
    if count > limit:
        raise TooLargeError(f"{count:,.0f} {what} is past the limit of {limit:,}")
