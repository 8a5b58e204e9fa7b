"""DIMACS colouring files, with the extensions for separations, demands and lists."""

from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from planners.base import limits
from planners.base.arrays import ints
from planners.base.errors import InputError
from planners.base.numbers import shown
from planners.model.cells import Cell
from planners.model.pairs import Separations
from planners.model.problem import Problem
from scenarios.readers.problems.words import decimal_word, whole_word

_FORMS = {
    "p": ("p edge CELLS EDGES", 3, 4),
    "e": ("e CELL CELL [SEPARATION]", 3, 4),
    "n": ("n CELL DEMAND", 3, 3),
    "f": ("f CELL CHANNEL...", 2, limits.CHANNEL),
}


def parse_dimacs(
    text: str, loads: str | None = None, note: Callable[[str], None] = lambda _: None
) -> Problem:
    count, declared, listed = -1, 0, 0
    fields: dict[int, dict[str, Any]] = defaultdict(dict)
    edges: list[tuple[int, int, int]] = []
    for number, line in enumerate(text.splitlines(), 1):
        words = line.split()
        if not words or words[0][0] in "cC":
            continue
        try:
            kind = _kind(words, count)
            if kind == "p":
                count = whole_word(words[2], 0, limits.CELLS, "the number of cells")
                declared = int(words[3][:18]) if words[3:] and words[3].isdecimal() else 0
                continue
            cell = _cell(words[1], count)
            if kind == "n":
                _set(fields[cell], "demand", whole_word(words[2], 0, limits.CHANNEL, "the demand"))
            elif kind == "f":
                channels = [whole_word(word, 1, limits.CHANNEL, "a channel") for word in words[2:]]
                fields[cell].setdefault("allowed", []).extend(channels)
            else:
                listed += 1
                gap = whole_word(words[3], 0, limits.CHANNEL, "the separation") if words[3:] else 1
                if (other := _cell(words[2], count)) == cell:
                    _set(fields[cell], "self_separation", max(gap, 1))
                else:
                    edges.append((cell, other, gap))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if count < 0:
        raise InputError("there is no line 'p edge CELLS EDGES'; is this a DIMACS or a JSON file?")
    if listed < declared:
        twice = ", unless it counts each edge twice" if declared == 2 * listed else ""
        note(f"It declares {declared:,} edges but lists {listed:,}, so it may be cut short{twice}.")
    for cell, load in enumerate([] if loads is None else _loads(loads, count)):
        fields[cell]["load"] = load
    cells = (Cell(str(v + 1), **fields.get(v, {})) for v in range(count))
    return Problem(cells, Separations.between(*ints(edges).reshape(-1, 3).T))


def _kind(words: list[str], count: int) -> str:
    kind = words[0].lower()
    if kind not in _FORMS:
        raise InputError(
            f"it starts with {shown(words[0])}; DIMACS lines start with c, p, e, n or f"
        )
    form, least, most = _FORMS[kind]
    if not least <= len(words) <= most:
        raise InputError(f"found {shown(' '.join(words))}; it must read '{form}'")
    if (kind == "p") != (count < 0):
        raise InputError("there must be exactly one 'p' line, before all but comments")
    return kind


def _cell(word: str, count: int) -> int:
    try:
        return whole_word(word, 1, count, "the cell") - 1
    except InputError:
        raise InputError(f"there is no cell {shown(word)}; they run from 1 to {count}") from None


def _set(fields: dict[str, Any], name: str, value: int) -> None:
    if fields.setdefault(name, value) != value:
        raise InputError(f"the {name} is {value} here, but {fields[name]} on an earlier line")


def _loads(text: str, count: int) -> list[Decimal | str]:
    words = text.split()
    if len(words) != count:
        raise InputError(f"its .w file has {len(words)} loads for {count} cells; give one a line")
    return [decimal_word(word) for word in words]
