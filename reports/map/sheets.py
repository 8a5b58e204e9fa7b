"""The map's layers of cells, such as bands or floors, and the rasters that belong to each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from planners.base.arrays import Bools, Ints
from sim.radio.rasters import Raster


@dataclass(frozen=True)
class Sheets:
    """Cells on different sheets cover the same ground, so a map shows one sheet at a time."""

    names: list[str]
    of: Ints
    """By cell: its sheet's place in `names`."""

    @staticmethod
    def named(by_cell: "pd.Categorical[Any]", rasters: Sequence[Raster]) -> "Sheets":
        """A raster whose sheet has no cells gets a sheet of its own, so that it is still shown."""
        own = by_cell.remove_unused_categories()
        names = [*map(str, own.categories), *(raster.sheet for raster in rasters if raster.sheet)]
        return Sheets(list(dict.fromkeys(names)), own.codes.astype(int))

    @property
    def first(self) -> int:
        """The one with the most cells."""
        return int(np.bincount(self.of).argmax())

    def cells_on(self, sheet: int) -> Bools:
        """A sheet without cells of its own shows them all."""
        own = self.of == sheet
        return np.asarray(own | ~own.any())

    def of_raster(self, raster: Raster) -> int | None:
        """A raster that names no sheet is on all of them."""
        return self.names.index(raster.sheet) if raster.sheet else None

    def as_data(self) -> dict[str, object] | None:
        if len(self.names) == 1:
            return None
        return {"names": self.names, "of": self.of.tolist(), "first": self.first}
