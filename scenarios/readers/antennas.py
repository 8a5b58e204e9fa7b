"""Antenna patterns in the MSI/Planet format."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from planners.base.arrays import Floats
from planners.base.errors import InputError, located
from scenarios.readers.tables.numerals import reading
from scenarios.readers.text import read_text

_GAIN = re.compile(r"(?i)GAIN\s+([-+]?\d+(?:[.,]\d*)?)\s*\(?(dBd|dBi)?\)?")
_DIPOLE_DBI = 2.15


@dataclass(frozen=True)
class Antenna:
    gain_dbi: float
    horizontal: Floats
    """Rows of an angle, clockwise from the azimuth, and the loss below the peak there."""
    vertical: Floats
    """The same for the vertical plane, with angles measured downward from the horizon."""


def read_antenna(path: Path) -> Antenna:
    with located(path):
        lines = [
            (n, line.strip())
            for n, line in enumerate(read_text(path, unicode_only=False).split("\n"), 1)
            if line.strip()
        ]
        gain = next((match for _, line in lines if (match := _GAIN.fullmatch(line))), None)
        if gain is None:
            raise InputError(
                "there is no line such as 'GAIN 15.5 dBi'; is this an MSI/Planet file?"
            )
        in_dbi = (gain[2] or "").lower() == "dbi"
        gain_dbi = float(gain[1].replace(",", "."))
        if not in_dbi:
            gain_dbi += _DIPOLE_DBI
        return Antenna(gain_dbi, _plane(lines, "HORIZONTAL"), _plane(lines, "VERTICAL"))


def _plane(lines: list[tuple[int, str]], name: str) -> Floats:
    heads = (re.fullmatch(rf"(?i){name}\s+([1-9]\d{{0,4}})", line) for _, line in lines)
    at, count = next(((i, int(head[1])) for i, head in enumerate(heads) if head), (0, 0))
    if not count or len(lines) <= at + count:
        raise InputError(
            f"it needs a line '{name} 360', followed by that many lines of angle and loss"
        )
    rows = []
    for number, line in lines[at + 1 : at + 1 + count]:
        row = [reading(word.replace(",", "."), ".") for word in line.split()]
        if len(row) != 2 or None in row:
            raise InputError(f"line {number}: found {line[:40]!r}; it must be an angle and a loss")
        rows.append(row)
    plane = np.array(rows, float)
    if (plane[:, 1] <= 0).all():  # some makers write gains below the peak instead
        plane[:, 1] *= -1
    return plane
