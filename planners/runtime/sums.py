"""Weighted sums for CP-SAT, in which no coefficient is large.

CP-SAT's presolve can cut off valid solutions when coefficients have nine or more digits. So a
sum is split into its leading digits and a rest. The leading digits alone are the sum rounded
down, which loses no solution; the rest is stated only where it turns out to matter.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ortools.sat.python import cp_model

from planners.base.arrays import Ints

LARGEST_COEFFICIENT = 10**6


@dataclass(frozen=True)
class Sum:
    """Whole weights of any size, on variables that are never negative."""

    weights: Sequence[int]
    variables: Sequence[Any]

    @cached_property
    def unit(self) -> int:
        """The least power of ten that brings every weight within `LARGEST_COEFFICIENT`."""
        unit, heaviest = 1, max(map(abs, self.weights), default=0)
        while heaviest > unit * LARGEST_COEFFICIENT:
            unit *= 10
        return unit

    def rounded_down(self) -> Any:
        """In `unit`s, as an expression of CP-SAT."""
        leading = [weight // self.unit for weight in self.weights]
        return cp_model.LinearExpr.weighted_sum(self.variables, leading)

    def rest(self) -> "Sum":
        """What rounding down leaves out."""
        kept = [i for i, weight in enumerate(self.weights) if weight % self.unit]
        return Sum([self.weights[i] % self.unit for i in kept], [self.variables[i] for i in kept])

    def plus(self, weight: int, variable: Any) -> "Sum":
        return Sum([*self.weights, weight], [*self.variables, variable])

    def value(self, values: Ints) -> int:
        terms = zip(self.weights, self.variables, strict=True)
        return sum(weight * int(values[variable.index]) for weight, variable in terms)


@dataclass(frozen=True)
class _Limit:
    total: Sum
    most: int
    only_if: Any

    def broken_by(self, values: Ints) -> bool:
        return bool(values[self.only_if.index]) and self.total.value(values) > self.most


class SatModel(cp_model.CpModel):  # type: ignore[misc]
    """A CP-SAT model that remembers which of its limits are rounded."""

    def __init__(self) -> None:
        super().__init__()
        self._rounded: dict[Hashable, list[_Limit]] = {}

    def limit(self, total: Sum, most: int, only_if: Any, family: Hashable) -> None:
        """Require `total <= most` if `only_if` holds. It is rounded down until
        `tighten(family)`."""
        self.add(total.rounded_down() <= most // total.unit).only_enforce_if(only_if)
        if total.unit > 1 and total.rest().weights:
            self._rounded.setdefault(family, []).append(_Limit(total, most, only_if))

    def broken_by(self, values: Ints) -> list[Hashable]:
        """The families in which a solution keeps a limit only because it is rounded."""
        return [
            family
            for family, limits in self._rounded.items()
            if any(limit.broken_by(values) for limit in limits)
        ]

    def tighten(self, family: Hashable) -> None:
        for limit in self._rounded.pop(family):
            self.cut(limit.total, limit.most, [limit.only_if])

    def cut(self, total: Sum, most: int, only_if: Sequence[Any] = ()) -> None:
        """`total <= most` exactly, as in long subtraction: the leading digits lend the rest some
        units. Lending none is the sum rounded down, and lending all is the sum rounded up."""
        while (rest := total.rest()).weights:
            lent = self.new_int_var(0, -(-self._greatest(rest) // total.unit), "")
            self.add(total.rounded_down() + lent <= most // total.unit).only_enforce_if(only_if)
            total, most = rest.plus(-total.unit, lent), most % total.unit
        self.add(total.rounded_down() <= most // total.unit).only_enforce_if(only_if)

    def _greatest(self, total: Sum) -> int:
        tops = (max(self.proto.variables[variable.index].domain) for variable in total.variables)
        return sum(weight * top for weight, top in zip(total.weights, tops, strict=True))
