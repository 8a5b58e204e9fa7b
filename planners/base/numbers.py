"""Checks on the numbers in a problem, and their exact form as integers."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from planners.base.arrays import Ints, ints
from planners.base.errors import InputError

Number: TypeAlias = int | float | Decimal | Fraction
_TINY = Fraction(1, 10**40)


def whole(value: object, low: int, high: int, name: str) -> int:
    if type(value) is int and low <= value <= high:
        return value
    if _is_number(value, low, high) and value == int(value):  # type: ignore[call-overload]
        return int(value)  # type: ignore[call-overload, no-any-return]
    raise InputError(
        f"{name} is {shown(value)}; it must be a whole number from {low} to the limit of {high:,}"
    )


def exact(value: object, low: float, high: float, name: str) -> Fraction:
    """The value as it was written: the float 0.1 means one tenth."""
    if not _is_number(value, low, high):
        allowed = f"from {low:g} up" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} is {shown(value)}; it must be a number {allowed}")
    if isinstance(value, Decimal) and value and not -40 < value.adjusted() < 40:
        return _TINY if value.adjusted() < 0 else 1 / _TINY  # 1e-999999999 has a huge denominator
    return Fraction(str(value))


def in_units(values: Sequence[Fraction], largest_scale: int) -> tuple[Ints, int]:
    """The values times a common scale, and the scale.

    They are exact if a scale up to `largest_scale` allows it, and rounded up otherwise.
    """
    scale = 1
    for denominator in {value.denominator for value in values}:
        scale = math.lcm(scale, denominator)
        if scale > largest_scale:
            scale = 10 ** (len(str(largest_scale)) - 1)
            break
    return ints([-(-v.numerator * scale // v.denominator) for v in values]), scale


def shown(value: object) -> str:
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _is_number(value: object, low: float, high: float) -> bool:
    if isinstance(value, bool) or not isinstance(value, Number | np.integer | np.floating):
        return False
    if isinstance(value, Decimal) and not value.is_finite():
        return False
    return bool(low <= value <= high) and value != math.inf


def counted(count: int, noun: str, plural: str = "") -> str:
    """As in "1 cell" and "1,024 cells"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listing(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
