"""What the goal `codes` adds to a problem: a range of codes, and costs on equal residues."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from planners.base import limits
from planners.base.arrays import Array, Bools, Ints, ints
from planners.base.errors import InputError
from planners.base.numbers import exact, shown, whole
from planners.model.cells import Cells
from planners.model.pairs import entries


@dataclass(frozen=True, eq=False)
class Coding:
    """Codes run from `low` to `high`. Two cells of a pair whose codes are equal modulo `modulus`
    pay exactly `units` / `scale`, unless that is `forbidden`. Pairs stand as they were given."""

    low: int
    high: int
    modulus: int
    pairs: Ints
    forbidden: Bools
    units: Array
    """Python's integers, which have no limit."""
    scale: int

    @staticmethod
    def of(
        codes: object, modulus: object, residues: Iterable[Sequence[Any]], cells: Cells
    ) -> "Coding | None":
        @lru_cache(maxsize=1024, typed=True)
        def known(value: object) -> Fraction:
            return exact(value, 0, limits.RESIDUE_COST, "the cost")

        def cost(value: object) -> Fraction | None:
            if value is None:
                return None
            return known(value) if type(value) is int else known.__wrapped__(value)

        rows = list(
            entries(residues, cells, "residues", cost, alone="a pair needs two different cells")
        )
        if codes is None:
            if rows or modulus is not None:
                given = "residues" if rows else "modulus"
                raise InputError(f"{given} needs codes, the lowest and highest, as in [0, 503]")
            return None
        if rows and modulus is None:
            raise InputError("residues needs a modulus, such as 3")
        scale = math.lcm(*{amount.denominator for _, _, amount in rows if amount})
        units = [x.numerator * (scale // x.denominator) if x else 0 for _, _, x in rows]
        return Coding(
            *_range(codes),
            1 if modulus is None else whole(modulus, 1, limits.CHANNEL, "modulus"),
            ints([row[:2] for row in rows]).reshape(-1, 2),
            np.array([amount is None for _, _, amount in rows], np.bool_),
            np.array(units, object),
            scale,
        )

    def equal(self, code: Ints) -> Bools:
        """Which pairs have equal residues."""
        return np.asarray((code[self.pairs[:, 0]] - code[self.pairs[:, 1]]) % self.modulus == 0)

    def total(self, code: Ints) -> int:
        """A plan's cost in units."""
        return int(self.units[self.equal(code)].sum())


def _range(codes: object) -> tuple[int, int]:
    if not isinstance(codes, tuple | list) or len(codes) != 2:
        raise InputError(
            f"codes is {shown(codes)}; it must be the lowest code and the highest, as in [0, 503]"
        )
    low, high = (whole(end, 0, limits.CHANNEL, f"codes[{i}]") for i, end in enumerate(codes))
    if low > high:
        raise InputError(f"codes runs from {low} down to {high}; give the low end first")
    return low, high
