"""A plan as a list of carriers, in the user's own numbers, beside what each had before."""

from collections.abc import Sequence
from itertools import zip_longest

import pandas as pd

from scenarios.schema.band import Band

COLUMNS = ["cell", "role", "channel", "frequency_mhz", "width_mhz", "previous", "code"]


def carrier_table(
    band: Band,
    ids: Sequence[str],
    after: Sequence[list[float]],
    before: Sequence[list[float]] | None,
) -> pd.DataFrame:
    """A row for each carrier. One that is retuned is paired with a channel that its cell gives up.
    A channel that is given up for no other has a row without a `channel`."""
    rows = []
    for cell, now, then in zip(ids, after, before or [[]] * len(ids), strict=True):
        moves = zip_longest([n for n in now if n not in then], [n for n in then if n not in now])
        pairs = [*((n, n) for n in now if n in then), *moves]
        rows += [(cell, *pair) for pair in sorted(pairs, key=lambda p: (p[0] is None, p[0] or 0))]
    table = pd.DataFrame(rows, columns=["cell", "channel", "previous"])
    table = table.astype({"channel": float, "previous": float})
    return table.assign(
        role="traffic",
        frequency_mhz=table["channel"] if band.unit == "mhz" else float("nan"),
        width_mhz=band.width_khz / 1000,
        code=float("nan"),
    )[COLUMNS]


def on_air(carriers: pd.DataFrame) -> pd.DataFrame:
    return carriers[carriers["channel"].notna()]


def changed(carriers: pd.DataFrame) -> pd.DataFrame:
    """The work to be done: each carrier to add, retune or remove."""
    rows = carriers[carriers["channel"] != carriers["previous"]]
    action = pd.Series("retune", rows.index).mask(rows["previous"].isna(), "add")
    rows = rows.assign(action=action.mask(rows["channel"].isna(), "remove"))
    return rows[["cell", "role", "action", "previous", "channel", "frequency_mhz", "code"]]
