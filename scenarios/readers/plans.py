"""A channel plan in a table: a row for each cell or for each channel, in the user's own numbers."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from planners.base.errors import InputError, located
from planners.base.numbers import shown
from scenarios.readers.tables import Table, Vocabulary, read_table
from scenarios.readers.tables.names import plain
from scenarios.readers.tables.numerals import MISSING
from scenarios.schema.sources import TableOptions

CHANNEL_NAMES = "channels channel arfcns arfcn bcch bccharfcn tch tchs tcharfcn carriers"
_VOCABULARY = Vocabulary(
    {
        "cell": "cell cellid cellname sector id site siteid name",
        "channels": CHANNEL_NAMES + " frequencymhz frequencies frequency mhz",
    }
)
_NUMBERED = re.compile(r"(tch|trx|arfcn|channel|ch)\d+")
_NUMBER = re.compile(r"\d{1,9}(\.\d{1,9})?", re.ASCII)


@dataclass(frozen=True)
class PlanTable:
    file: Path
    channels: dict[str, list[float]]
    notes: list[str]


def read_plan_table(path: Path, options: TableOptions) -> PlanTable:
    with located(path):
        table = read_table(path, _VOCABULARY, options)
        names, texts = table.names(table.require("cell")), channel_texts(table)
        if not any(texts):
            table.require("channels")
    channels: dict[str, list[float]] = defaultdict(list)
    for name, text in zip(names, texts, strict=True):
        channels[name] += map(float, text.split())
    distinct = {name: list(dict.fromkeys(own)) for name, own in channels.items()}
    return PlanTable(path, distinct, [f"{path.name}: {note}" for note in table.notes])


def channel_texts(table: Table) -> list[str]:
    """Each row's channels apart by spaces, from one column or from BCCH, TCH1, TCH2 and so on."""
    first = table.find("channels")
    columns = [] if first is None else [first]
    if "channels" not in table.vocabulary.chosen:
        named = (
            i
            for i, title in enumerate(map(plain, table.header))
            if title.startswith("tch") or _NUMBERED.fullmatch(title)
        )
        columns = list(dict.fromkeys([*columns, *named]))
    return [
        " ".join(word for column in columns for word in _words(table, row, column))
        for row in range(len(table))
    ]


def _words(table: Table, row: int, column: int) -> list[str]:
    text, title = table.grid.rows[row][column], plain(table.header[column])
    if text.casefold() in MISSING:
        return []
    decimal_comma = table.decimal == "," or (
        "." not in text and ("mhz" in title or "freq" in title)
    )
    words = re.split(r"[\s;|/]+", text.replace(",", "." if decimal_comma else " ").strip("[] "))
    if not all(map(_NUMBER.fullmatch, words)):
        raise InputError(
            f"{table.place(row, column)}: found {shown(text)}; it must list channels, as in '12 40 "
            "55'"
        )
    return words
