"""A plan to verify."""

import codecs
from pathlib import Path
from typing import Any

from planners.base.errors import InputError, located
from planners.model.cells import Cells
from planners.model.solution import Plan
from scenarios.readers.plans import read_plan_table
from scenarios.readers.strict_json import parse_json
from scenarios.readers.text import read_bytes, read_text
from scenarios.schema.sources import TableOptions


def read_plan(path: Path, cells: Cells) -> Plan:
    """JSON from cell ids to channels, an answer of `chanplan solve --json`, or a table."""
    with located(path):
        document: Any = parse_json(read_text(path)) if _is_json(path) else None
    if document is None:
        document = read_plan_table(path, TableOptions(), exact=True).channels
    with located(path):
        if isinstance(document, dict) and isinstance(document.get("status"), str):
            if document.get("plan") is None:
                raise InputError(f"it is an answer with no plan: {document['status']}")
            document = document["plan"]
        return Plan.of(cells, document)


def _is_json(path: Path) -> bool:
    start = read_bytes(path).removeprefix(codecs.BOM_UTF8).lstrip()
    return ".json" in path.name.lower() or start.startswith(b"{")
