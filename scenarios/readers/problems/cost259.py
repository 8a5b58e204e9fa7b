"""COST 259 scenarios: real GSM networks, with hard separations and soft interference."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import combinations

from planners.base import limits
from planners.base.arrays import ints
from planners.base.errors import InputError, located
from planners.base.numbers import exact
from planners.model.cells import Cell, Cells
from planners.model.pairs import Handovers, Separations
from planners.model.problem import Problem
from scenarios.readers.problems.words import decimal_word, whole_word

_TOKEN = re.compile(r"\|[^|]*\||#[^\n]*|[{};\n|]|[^\s{};#|(),]+")
_HIGHEST_CHANNEL = 10_000
_DEEPEST = 3


@dataclass
class _Block:
    line: int
    title: list[str]
    fields: list[list[str]] = field(default_factory=list)
    blocks: list["_Block"] = field(default_factory=list)

    def section(self, name: str) -> "_Block":
        found = [block for block in self.blocks if block.title == [name]]
        if len(found) != 1:
            raise InputError(f"there are {len(found)} sections {name} {{ ... }}; there must be one")
        return found[0]

    def words(self, name: str, skip: int = 0) -> list[str]:
        return [word for words in self.fields[skip:] if words[0] == name for word in words[1:]]

    def numbers(self, name: str, count: int | None = None, skip: int = 0) -> list[int]:
        words = self.words(name, skip)
        if count is not None and len(words) != count:
            raise InputError(f"{name} has {len(words)} numbers; it must have {count}")
        return [whole_word(word, 0, _HIGHEST_CHANNEL, name) for word in words]


def parse_cost259(text: str) -> Problem:
    document = _blocks(text)
    general, listed = document.section("GENERAL_INFORMATION"), document.section("CELLS").blocks
    with located("GENERAL_INFORMATION"):
        if general.words("DEMAND_MODEL") not in ([], ["ABSOLUTE"]):
            raise InputError("only the DEMAND_MODEL ABSOLUTE is supported")
        low, top = general.numbers("SPECTRUM", 2)
        if not 1 <= low <= top:
            raise InputError(f"SPECTRUM is ({low}, {top}); it must rise from 1 or above")
        band = set(range(low, top + 1)) - set(general.numbers("GLOBALLY_BLOCKED_CHANNELS"))
        (co_site,) = general.numbers("CO_SITE_SEPARATION", 1)
        (co_cell,) = general.numbers("DEFAULT_CO_CELL_SEPARATION", 1)
        by_kind = (
            general.numbers("HANDOVER_SEPARATION", 4)
            if general.words("HANDOVER_SEPARATION")
            else [0] * 4
        )
    limits.within(len(listed) * len(band), limits.TOTAL_DEMAND, "cells times channels")
    cells = Cells.of(_cell(block, band, co_cell) for block in listed)

    at_site = defaultdict(list)
    for v, block in enumerate(listed):
        at_site[block.fields[0][0]].append(v)
    limits.within(
        sum(len(site) ** 2 for site in at_site.values()), 10**7, "pairs of cells on a site"
    )
    on_one_site = {pair for site in at_site.values() for pair in combinations(site, 2)}
    gaps, handovers, penalties = [], [], []
    for block in document.section("CELL_RELATIONS").blocks:
        with located(f"line {block.line}"):
            if len(block.title) != 2 or block.title[0] == block.title[1]:
                raise InputError(f"a relation names two different cells; found {block.title}")
            u, v = map(cells.position, block.title)
            if block.words("S"):
                gaps.append((u, v, *block.numbers("S", 1)))
                on_one_site.discard((min(u, v), max(u, v)))
            elif any(block.numbers("H")):
                gaps.append((u, v, min(by_kind)))
                if len(set(by_kind)) > 1:
                    handovers.append((u, v))
            if words := block.words("DA"):
                co, adjacent, *_ = (exact(decimal_word(w), 0, 10**6, "DA") for w in [*words, "0"])
                penalties.append((cells.ids[u], cells.ids[v], co, adjacent))
    gaps += [(u, v, co_site) for u, v in on_one_site]
    pairs = Separations.between(*ints(gaps).reshape(-1, 3).T)
    source, target = map(ints, ints(handovers).reshape(-1, 2).T)
    problem = Problem(cells, pairs, channels=top, penalties=penalties)
    return problem.with_handovers(Handovers(source, target, tuple(by_kind)))


def _cell(block: _Block, band: set[int], co_cell: int) -> Cell:
    with located(f"line {block.line}"):
        if len(block.title) != 1 or len(block.fields) < 3:
            raise InputError("a cell reads 'ID { SITE; SECTOR; DEMAND; ... }'")
        demand = whole_word(" ".join(block.fields[2]), 0, _HIGHEST_CHANNEL, "the demand")
        allowed = band - set(block.numbers("LBC", skip=3))
        return Cell(block.title[0], demand, allowed, self_separation=max(co_cell, 1))


def _blocks(text: str) -> _Block:
    line, words, inside = 1, list[str](), [_Block(1, [])]
    for token in _TOKEN.findall(text):
        line += token.count("\n")
        if token == "{" and len(inside) <= _DEEPEST:
            inside[-1].blocks.append(block := _Block(line, words))
            inside.append(block)
            words = []
        elif token == ";" and words:
            inside[-1].fields.append(words)
            words = []
        elif token == "}" and not words and len(inside) > 1:
            inside.pop()
        elif token in ("{", "}", "|"):
            raise InputError(
                f"line {line}: '{token}' is out of place; is a ';', '}}' or '|' missing?"
            )
        elif token[0] not in "#\n;":
            words.append(token)
    if len(inside) > 1 or words:
        raise InputError(
            f"the file ends inside what starts on line {inside[-1].line}; is it cut short?"
        )
    return inside[0]
