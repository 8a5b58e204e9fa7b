"""Write a problem in chanplan's own format."""

import json
import os
from dataclasses import asdict
from decimal import Context, Decimal
from fractions import Fraction
from pathlib import Path

from planners.base.errors import InputError
from planners.model.cells import Cell
from planners.model.problem import Problem
from scenarios.readers.problems.json_format import VERSION

_DIGITS = Context(prec=100)


def write_problem(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write JSON that `read_problem` reads back. Every decimal stays exact."""
    if len(problem.handovers.source):
        raise InputError(f"{path}: JSON cannot hold the handovers of a COST 259 scenario")
    usual = asdict(Cell(""))
    document = {
        "version": VERSION,
        "channels": problem.channels,
        "codes": problem.codes,
        "modulus": problem.modulus,
        "cells": [
            {key: value for key, value in asdict(cell).items() if value != usual[key]}
            for cell in problem.cells
        ],
        "separations": problem.separations,
        "hop_separations": list(problem.hop_separations),
        "interference": problem.interference,
        "penalties": problem.penalties,
        "residues": problem.residues,
    }
    lines = [
        f'  "{key}": {_text(value)}'
        for key, value in document.items()
        if value not in (None, []) or key == "cells"
    ]
    try:
        Path(path).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


def _text(value: object) -> str:
    """A list has a line for each entry, and a tuple stays on one."""
    if isinstance(value, Fraction):
        return str(_DIGITS.divide(Decimal(value.numerator), value.denominator))
    if isinstance(value, list) and value:
        return "[\n    " + ",\n    ".join(map(_text, value)) + "\n  ]"
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_text, value)) + "]"
    return json.dumps(value)
