"""A list's column of yearly traffic growth."""

import numpy as np

from planners.base.arrays import Floats
from planners.base.errors import InputError
from scenarios.readers.tables import Table, units

QUANTITY = units.Quantity({"%": 0.01, "pct": 0.01, "percent": 0.01})


def growth_column(table: Table) -> Floats:
    """As shares, and NaN where none is given. A bare number above 1 might be a per cent or a
    factor, so it is refused."""
    if (column := table.find("growth")) is None:
        return np.full(len(table), np.nan)
    if not table.unit(column, "growth"):
        number = table.numeral_reader(column, -1e6, 1e6)
        for row, text in enumerate(table.peek(column)):
            is_bare = text[-1:].isdigit() and not QUANTITY.split(text)[1]
            if is_bare and text.lstrip("+-")[:1].isdigit() and abs(number(text)) > 1:
                raise InputError(
                    f"{table.place(row, column)}: a growth of {text} is unclear; write 12 % or "
                    "0.12, or put (%) in the column's title"
                )
    return table.amounts(column, "growth", -0.9, 10)
