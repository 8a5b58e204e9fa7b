"""A site list's radio settings, in their units."""

import math
import re
import shlex
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from planners.base.arrays import Floats
from planners.base.errors import InputError
from planners.base.numbers import counted
from scenarios.readers import growth
from scenarios.readers.plans import channel_texts, control_channels, whole_numbers
from scenarios.readers.sites.carriers import carrier_columns
from scenarios.readers.sites.widths import widths_mhz
from scenarios.readers.tables import Table, Vocabulary, units
from scenarios.readers.tables.evidence import are_few
from scenarios.readers.tables.lexicon import words_in
from scenarios.readers.tables.names import plain
from scenarios.readers.tables.table import Ambiguous
from scenarios.readers.tables.unread import is_open
from scenarios.schema.sources import SiteOptions

_DIPOLE_DB = 2.15
_MOST_CARRIERS = 24

_TILTS = ("tilt_deg", "mechanical_tilt_deg", "electrical_tilt_deg")

VOCABULARY = Vocabulary.of(
    "sites",
    {
        **dict.fromkeys(("lat", "lon", "azimuth_deg", *_TILTS), units.ANGLE),
        **dict.fromkeys(("x", "y"), units.DISTANCE),
        **dict.fromkeys(("power", "rs_power", "eirp"), units.POWER),
        **dict.fromkeys(("height_m", "mast_height_m"), units.HEIGHT),
        **dict.fromkeys(("frequency_mhz", "ssb", "width_mhz"), units.FREQUENCY),
        "erlangs": units.TRAFFIC,
        "mbps": units.RATE,
        "growth": growth.QUANTITY,
    },
)


def radio_columns(table: Table, options: SiteOptions, has_rs_power: bool) -> dict[str, Any]:
    """Only LTE and NR have a reference signal, whose power stands in for a carrier's."""
    table, carriers = _carriers(table.optional())

    def amounts(field: str, low: float, high: float) -> Floats:
        return _optional(table, field, lambda column: table.amounts(column, field, low, high))

    def codes(field: str, most: int) -> Floats:
        return _optional(table, field, lambda column: whole_numbers(table, column, most))

    def power(field: str) -> Floats:
        return _optional(table, field, lambda column: _power_dbm(table, column, field, options))

    def texts(field: str) -> list[str]:
        return [""] * len(table) if (column := table.find(field)) is None else table.texts(column)

    total, mechanical, electrical = (amounts(field, -90, 90) for field in _TILTS)
    height_m = _without_minus_one(table, amounts("height_m", -200, 3000), "height")
    if is_open(table, "height_m"):
        height_m = _without_minus_one(table, amounts("mast_height_m", -200, 3000), "height")
        if not np.isnan(height_m).all():
            table.note("The list has no antenna heights, so each is taken to be its mast's height.")
    listing = _without_placeholders(table, "control", "channels")
    channels, band = channel_texts(listing), texts("band")
    tuning = carrier_columns(table)
    ncc, bcc = codes("ncc", 7), codes("bcc", 7)
    pci = _joined(
        table, ("pci_group", "pci_sub_id"), 3 * codes("pci_group", 335) + codes("pci_sub_id", 2)
    )
    bsic = _joined(table, ("ncc", "bcc"), 8 * ncc + bcc)
    azimuth_deg = _without_minus_one(table, amounts("azimuth_deg", -360, 360), "azimuth")
    power_dbm, rs_dbm = power("power"), power("rs_power") if has_rs_power else np.nan
    columns = {
        "azimuth_deg": azimuth_deg % 360,
        "height_m": height_m,
        "tilt_deg": _total_tilt(table, total, mechanical, electrical),
        "power_dbm": np.where(np.isnan(power_dbm), rs_dbm, power_dbm),
        "eirp_dbm": power("eirp"),
        "erlangs": amounts("erlangs", 0, 1e5),
        "antenna": texts("antenna"),
        "band": band,
        "channels": channels,
        "carriers": carriers,
        "control_channel": control_channels(listing),
        "mechanical_tilt_deg": mechanical,
        "electrical_tilt_deg": electrical,
        "pci": _whole_or_parts(table, codes("pci", 1007), pci),
        "bsic": np.where(np.isnan(bsic), codes("bsic", 77), bsic),
        "earfcn": tuning.earfcn,
        "mbps": amounts("mbps", 0, 1e6),
        "ncc": np.where(np.isnan(bsic), np.nan, ncc),
        "bcc": np.where(np.isnan(bsic), np.nan, bcc),
        "frequency_mhz": tuning.frequency_mhz,
        "ssb_mhz": tuning.ssb_mhz,
        "width_mhz": widths_mhz(table, tuning.earfcn, band),
        "operator": texts("operator"),
        "is_rs_power": np.where(np.isnan(power_dbm) & ~np.isnan(rs_dbm), 1, np.nan),
        "most_carriers": codes("most_carriers", 4096),
        "growth": growth.growth_column(table),
    }
    for field, term in table.vocabulary.titles.terms.items():
        for i in table.vocabulary.by_words(field, table.header).keys() - table.claimed:
            if all(map(term.is_placeholder, filter(None, table.peek(i)))):
                table.given(i, field)  # It holds nothing else, so it was understood.
    return columns


def _without_minus_one(table: Table, values: Floats, noun: str) -> Floats:
    """Among other negative values -1 is real: an antenna underground, or an angle west of north."""
    if set(values[values < 0].tolist()) != {-1}:
        return values
    rows = counted(int((values == -1).sum()), "row")
    table.note(f"The {noun} -1 is a placeholder, and was read as empty in {rows}.")
    return np.where(values == -1, np.nan, values)


def _without_placeholders(table: Table, *fields: str) -> Table:
    """The table with the placeholders made empty, in the columns that list channels."""
    columns = {
        i: field for field in fields for i in table.vocabulary.candidates(field, table.header)
    }
    columns |= {i: field for field in fields if (i := table.find(field)) is not None}
    tchs = [i for i, title in enumerate(table.header) if plain(title).startswith("tch")]
    columns |= dict.fromkeys(tchs, "channels")
    rows, terms = table.grid.rows, table.vocabulary.titles.terms
    for i, field in columns.items():
        if any(map(terms[field].is_placeholder, set(table.peek(i)))):
            texts = replace(table, claimed=set()).given(i, field)
            rows = [[*row[:i], text, *row[i + 1 :]] for row, text in zip(rows, texts, strict=True)]
    return replace(table, grid=replace(table.grid, rows=rows))


def _joined(table: Table, fields: tuple[str, str], code: Floats) -> Floats:
    """A code from its two parts. One part's column alone is no code, and counts as unread."""
    columns = [table.find(field) for field in fields]
    if None in columns:
        table.claimed.difference_update(columns)
    return code


def _whole_or_parts(table: Table, whole: Floats, from_parts: Floats) -> Floats:
    if (differs := abs(whole - from_parts) > 0).any():
        table.note(
            f"In {counted(int(differs.sum()), 'row')}, the PCI is not three times its group plus "
            "its sub-id, so the PCI's own column is used. The first is "
            f"{table.place(int(differs.argmax()))}."
        )
    return np.where(np.isnan(whole), from_parts, whole)


def _optional(table: Table, field: str, read: Callable[[int], Floats]) -> Floats:
    """If a guessed column cannot be read, leave it unread rather than refuse the file."""
    if (column := table.find(field)) is not None:
        try:
            return read(column)
        except InputError as error:
            if column not in table.guessed:
                raise
            table.claimed.discard(column)
            table.note(f"The column {table.header[column]!r} was not read as {field}: {error}.")
    return np.full(len(table), np.nan)


def _total_tilt(table: Table, total: Floats, mechanical: Floats, electrical: Floats) -> Floats:
    if (differs := abs(mechanical + electrical - total) > 0.51).any():
        table.note(
            f"In {counted(differs.sum(), 'row')}, the total tilt is not mechanical plus "
            f"electrical, so the total is used. The first is {table.place(int(differs.argmax()))}."
        )
    if (~np.isnan(total + electrical)).any() and np.isnan(mechanical).all():
        title = table.header[table.require("tilt_deg")]
        table.note(
            f"The column {title!r} was read as the total tilt, electrical included; if it is the "
            f"mechanical part, say --column {shlex.quote(f'mechanical_tilt_deg={title}')}."
        )
    unsaid = np.isnan(mechanical) & np.isnan(electrical)
    added = np.where(unsaid, np.nan, np.nansum([mechanical, electrical], axis=0))
    return np.where(np.isnan(total), added, total)


def _carriers(table: Table) -> tuple[Table, Floats]:
    """The number of carriers that each cell needs. A column with this title may list channels
    instead, which shows in values above a small count. The returned table reads it as only one of
    the two."""
    column, vocabulary = table.find("carriers"), table.vocabulary
    if column is None:
        return table, np.full(len(table), np.nan)
    term = vocabulary.titles.terms["carriers"]
    given = [text for text in table.peek(column) if text and not term.is_placeholder(text)]
    words = sum(not any(map(str.isdigit, text)) for text in given)
    counts = are_few(words, len(given)) and all(
        text.isdecimal() and int(text) <= _MOST_CARRIERS
        for text in given
        if any(map(str.isdigit, text))
    )
    title = table.header[column]
    if "carriers" not in vocabulary.chosen and not counts:
        if column != table.find("channels"):
            table.notes.append(
                f"The column {title!r} was not read: it holds no counts of carriers."
            )
        return table, np.full(len(table), np.nan)
    if "carriers" not in vocabulary.chosen and column == table.find("channels"):
        table.notes.append(
            f"The column {title!r} was read as a number of carriers; if it lists channels, say "
            f"--column channels={title}."
        )
    chosen = replace(vocabulary, chosen={**vocabulary.chosen, "carriers": title})
    return replace(table, vocabulary=chosen), np.ceil(table.numbers(column, 0, 1000))


def _power_dbm(table: Table, column: int, field: str, options: SiteOptions) -> Floats:
    """The unit is taken from the value, else the column's name, else the option."""
    read = table.numeral_reader(column, -100, 1e6)
    stated = table.unit(column, field) or (options.power_unit or "").lower()
    if field == "rs_power":  # the standards give it in dBm
        stated = table.unit(column, field) or "dbm"

    def in_dbm(text: str) -> float:
        number, own = units.POWER.split(text)
        value = read(number)
        if not (unit := own or stated):
            raise Ambiguous(f"{text} could be dBm, dBW or W; set the option power_unit")
        in_decibels = unit.startswith("db")
        if not in_decibels and value <= 0:
            raise InputError(f"found {text!r}; a power in watts must be above 0")
        decibels = value if in_decibels else 10 * math.log10(value)
        dbm = decibels + 10 * math.log10(units.POWER.units[unit])
        if not -30 <= dbm <= 100:
            raise InputError(
                f"found {text!r}, which is {dbm:g} dBm; it must be from -30 to 100 dBm"
            )
        return dbm

    title = table.header[column]
    over_dipole = plain(title).startswith("erp") or (
        field == "eirp"
        and ("erp" in words_in(title) or bool(re.search("erp(db[mw]|k?w)?$", plain(title))))
    )
    return table.values(column, in_dbm, field) + _DIPOLE_DB * over_dipole
