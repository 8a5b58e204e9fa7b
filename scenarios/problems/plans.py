"""A plan to verify."""

from pathlib import Path

from planners.cells import Cells
from planners.errors import InputError, located
from planners.solution import Plan
from scenarios.strict_json import parse_json
from scenarios.text import read_text


def read_plan(path: Path, cells: Cells) -> Plan:
    """A JSON object from cell ids to channels, or an answer of `chanplan solve --json`."""
    with located(path):
        document = parse_json(read_text(path))
        if isinstance(document, dict) and isinstance(document.get("status"), str):
            if document.get("plan") is None:
                raise InputError(f"it is an answer with no plan: {document['status']}")
            document = document["plan"]
        return Plan.of(cells, document)
