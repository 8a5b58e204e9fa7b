"""A channel plan in a table: a row for each cell or for each channel, in the user's own numbers."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path

import numpy as np

from planners.base.arrays import Floats
from planners.base.errors import InputError, located
from planners.base.numbers import counted, shown
from scenarios.notes import prefixed
from scenarios.readers.roster import Roster, cell_names, few_left_out
from scenarios.readers.tables import Table, Vocabulary, column_notes, read_table
from scenarios.readers.tables.names import plain
from scenarios.readers.tables.numerals import MISSING
from scenarios.schema.sources import TableOptions

_VOCABULARY = Vocabulary.of("plans")
_IS_CONTROL = {
    "control": True,
    "bcch": True,
    "mcch": True,
    "main": True,
    "traffic": False,
    "tch": False,
    "": False,
}
_NUMBERED = re.compile(r"(tch|trx|arfcn|channel|ch)\d+")
_IN_MEGAHERTZ = re.compile("mhz|fre[qck]|czestot|частот|频率")
_EXPONENT = re.compile(r"\d(\.\d+)?[eE]\+\d\d?", re.ASCII)
_NUMBER = re.compile(r"\d{1,9}(\.\d{1,9})?", re.ASCII)


@dataclass(frozen=True)
class PlanTable:
    file: Path
    channels: dict[str, list[float]]
    notes: list[str]
    control: dict[str, float]
    """Each cell's control channel, where the table says which it is."""
    codes: dict[str, int] = field(default_factory=dict)
    """Each cell's BSIC or PCI, where the table has it."""
    code_title: str = ""


def read_plan_table(
    path: Path,
    options: TableOptions,
    roster: Roster | None = None,
    needs: str = "channels",
    exact: bool = False,
) -> PlanTable:
    """`needs` is the required field: channels, code or either. A few bad values are noted and left
    out, unless the plan must be `exact`, as for verifying."""
    with located(path):
        table = read_table(path, _VOCABULARY.under(None if exact else "existing_plan"), options)
        names = cell_names(table, "cell", roster, complete=exact)
        names = names or table.names(table.require("cell"))
        if not exact:
            keep = _of_listed_cells(table, names, roster)
            table, names = table.where(keep).optional(), list(compress(names, keep))
        texts = channel_texts(table)
        if needs == "either":
            needs = "channels" if any(texts) and table.find("code") is None else "code"
        if needs != "channels" or not any(texts):
            table.require(needs)
        codes, title = _codes(table, names, strict=needs == "code")
        control = _controls(table, names, texts)
        table.used(len(table))
        table.notes.extend(list(column_notes(table)))
    channels: dict[str, list[float]] = defaultdict(list)
    for name, text in zip(names, texts, strict=True):
        channels[name] += map(float, text.split())
    distinct = {name: list(dict.fromkeys(own)) for name, own in channels.items()}
    notes = prefixed(path.name, table.notes)
    return PlanTable(path, distinct, notes, control, codes, title)


def _of_listed_cells(table: Table, names: list[str], roster: Roster | None) -> list[bool]:
    """Rows for unlisted cells are left out only if the plan covers the whole site list. Otherwise
    such a name may be a typo for a listed cell, and is refused later."""
    keep = few_left_out(table, list(map(bool, names)), "names no cell")
    ids = set(roster.ids) if roster else set()
    if not ids or not ids < set(filter(None, names)):
        return keep
    strangers = [name for name in names if name and name not in ids]
    table.note(
        f"{counted(len(strangers), 'row')} of cells that are not in the site list, such as "
        f"{strangers[0]!r}, had to be left out."
    )
    return [name in ids for name in names]


def _codes(table: Table, names: list[str], strict: bool) -> tuple[dict[str, int], str]:
    """Beside channels, a column that turns out to hold no codes is left unread."""
    codes: dict[str, int] = {}
    if (column := table.find("code")) is None:
        return codes, ""
    try:
        values = whole_numbers(table, column, 1007)
        for row in np.flatnonzero(~np.isnan(values)).tolist():
            if codes.setdefault(names[row], int(values[row])) != values[row]:
                raise InputError(f"{table.place(row, column)}: {names[row]} has another code above")
    except InputError as error:
        if strict:
            raise
        table.note(f"The column {table.header[column]!r} was not read as codes: {error}.")
        return {}, ""
    return codes, plain(table.header[column])


def whole_numbers(table: Table, column: int, most: int) -> Floats:
    read_numeral = table.numeral_reader(column, 0, most)

    def read(text: str) -> float:
        if not (number := read_numeral(text)).is_integer():
            raise InputError(f"found {text!r}; it must be a whole number")
        return number

    return table.values(column, read)


def control_channels(table: Table) -> Floats:
    """Each row's channel in a column such as BCCH, or NaN."""
    if (column := table.find("control")) is None:
        return np.full(len(table), np.nan)
    return np.array([float(words[0]) if words else np.nan for words in _lists(table, column)])


def _controls(table: Table, names: list[str], texts: list[str]) -> dict[str, float]:
    numbers, column = control_channels(table), table.find("role")
    roles = [] if column is None else [plain(text) for text in table.texts(column)]
    if column is not None and (unknown := [role for role in roles if role not in _IS_CONTROL]):
        if plain(table.header[column]) == "role" or "role" in table.vocabulary.chosen:
            place = table.place(roles.index(unknown[0]), column)
            raise InputError(f"{place}: found {shown(unknown[0])}; a role is control or traffic")
        roles = []
        table.claimed.discard(column)
    for row, role in enumerate(roles):
        if _IS_CONTROL[role] and texts[row]:
            numbers[row] = float(texts[row].split()[0])
    control: dict[str, float] = {}
    for row in np.flatnonzero(~np.isnan(numbers)).tolist():
        if control.setdefault(names[row], float(numbers[row])) != numbers[row]:
            raise InputError(f"{table.place(row)}: {names[row]} already has a control channel")
    return control


def channel_texts(table: Table) -> list[str]:
    """Each row's channels, separated by spaces, from one column or from BCCH, TCH1, TCH2 and so
    on."""
    first = table.find("channels")
    columns = [] if first is None else [first]
    if "channels" not in table.vocabulary.chosen:
        named = (
            i
            for i, title in enumerate(map(plain, table.header))
            if title.startswith("tch") or _NUMBERED.fullmatch(title)
        )
        columns += named
    columns = [i for i in dict.fromkeys([table.find("control"), *columns]) if i is not None]
    lists = [_lists(table, column) for column in columns]
    return [
        " ".join(dict.fromkeys(word for own in lists for word in own[row]))
        for row in range(len(table))
    ]


def _lists(table: Table, column: int) -> list[list[str]]:
    """Each row's channels in one column."""
    texts, title = table.texts(column), plain(table.header[column])
    is_control = column == table.find("control")
    known: dict[str, list[str]] = {}
    faults = {}
    for text in dict.fromkeys(texts):
        words = _words(text, title, table.decimal)
        if not all(map(_NUMBER.fullmatch, words)):
            faults[text] = f"found {shown(text)}; it must list channels, as in '12 40 55'"
        elif is_control and len(words) > 1:
            faults[text] = f"a cell has one control channel, not {len(words)}: {shown(text)}"
        known[text] = [] if text in faults else words
    table.forgive(column, faults)
    return [known[text] for text in texts]


def _words(text: str, title: str, decimal: str | None) -> list[str]:
    if text.casefold() in MISSING:
        return []
    text = unicodedata.normalize("NFKC", text)
    if _EXPONENT.fullmatch(text):
        return [f"{float(text):.12g}"]
    decimal_comma = decimal == "," or ("." not in text and bool(_IN_MEGAHERTZ.search(title)))
    return re.split(r"[\s;|/]+", text.replace(",", "." if decimal_comma else " ").strip("[] "))
