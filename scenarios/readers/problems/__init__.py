"""Problem files and plan files."""

import logging
import os
from pathlib import Path

from planners.base.errors import located
from planners.model.problem import Problem
from scenarios.readers.problems.cost259 import parse_cost259
from scenarios.readers.problems.dimacs import parse_dimacs
from scenarios.readers.problems.json_format import parse_problem
from scenarios.readers.text import read_text


def read_problem(path: str | os.PathLike[str]) -> Problem:
    """Read chanplan's JSON, a COST 259 scenario, or DIMACS with any loads in `NAME.col.w`.

    Doubts about a file go to the logger `chanplan`, which by default writes to standard error.
    """
    path = Path(path)
    with located(path):
        text = read_text(path, unicode_only=False)
        if ".scen" in path.name.lower() or "GENERAL_INFORMATION" in text[:2000]:
            return parse_cost259(text)
        if ".json" in path.name.lower() or text.lstrip().startswith(("{", "[")):
            return parse_problem(read_text(path))
        loads = path.with_name(path.name + ".w")
        return parse_dimacs(
            text,
            read_text(loads) if loads.exists() else None,
            lambda note: logging.getLogger("chanplan").warning("Note: %s: %s", path.name, note),
        )
