"""The columns of a site list that say which carrier a cell is on."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats
from planners.base.errors import InputError
from scenarios.readers.tables import Table, units
from scenarios.readers.tables.evidence import confirms, numbers_in
from scenarios.readers.tables.names import plain
from scenarios.readers.tables.numerals import MISSING
from scenarios.technologies import lte, nr
from scenarios.technologies.bands import LTE_BANDS, NR_BANDS

_MILLIMETRE_MHZ = 24_000
"""From here on, frequencies in MHz look like the EARFCNs of TDD bands."""
_CARRIER_MHZ = re.compile(r"\d{2,}[.,]0*[1-9]")
"""A carrier has a fraction of a MHz. A band's name, such as 400 or 1.8, does not match."""
_BAND_NAMES = {r"pcs|\b1[.,]9 ?g": 1900.0, r"dcs|\b1[.,]8 ?g": 1800.0}


class CarrierColumns(NamedTuple):
    earfcn: list[str]
    """An EARFCN or an NR-ARFCN, or any name if the user chose the column."""
    frequency_mhz: Floats
    ssb_mhz: Floats


def carrier_columns(table: Table) -> CarrierColumns:
    """Call it once the channels have been read. A cell with an SSB and no other number has the
    SSB's NR-ARFCN."""
    earfcn, frequency_mhz = _channel_numbers(table), np.full(len(table), np.nan)
    if (column := table.find("frequency_mhz")) is not None:
        if _is_in_mhz(table, column):
            frequency_mhz = table.amounts(column, "frequency_mhz", 1, 1e5)
        elif not any(earfcn):
            earfcn = _read_as_earfcn(table, column)
    ssb_mhz = _ssb_mhz(table)
    earfcn = [
        text or ("" if math.isnan(mhz) else str(nr.arfcn_at(mhz)))
        for text, mhz in zip(earfcn, ssb_mhz.tolist(), strict=True)
    ]
    return CarrierColumns(earfcn, frequency_mhz, ssb_mhz)


def with_frequencies_as_channels(table: Table) -> Table:
    """For a band whose channels are numbered in MHz, a column of carrier frequencies holds the
    current channels, unless another column does."""
    chosen = table.vocabulary.chosen
    if "channels" in chosen or table.candidates("channels"):
        return table
    fields = [field for field in ("frequency_mhz", "band") if not chosen.get(field)]
    for column in (i for field in fields for i in table.candidates(field)):
        if any(map(_CARRIER_MHZ.match, table.peek(column))):
            table.guessed[column] = "channels"
            chosen = {**chosen, "channels": table.header[column]}
            return replace(table, vocabulary=replace(table.vocabulary, chosen=chosen))
    return table


def named_mhz(band: str) -> float | None:
    """The frequency in a band's name, as in `GSM 900` or `PCS`. `n258` has none."""
    if re.fullmatch(r"(?i)(n|b|band) ?[12]\d\d", band):
        return None
    if number := re.search(r"(?<![\d.])[1-9]\d{2,3}(?!\d)", band):
        return float(number[0])
    return next((mhz for name, mhz in _BAND_NAMES.items() if re.search(name, band, re.I)), None)


def _channel_numbers(table: Table) -> list[str]:
    """Several columns are read as one if no row has two different numbers: an export may have one
    for FDD cells and one for TDD. Failing any, a plain "channel" may hold numbers beyond GSM's."""
    table.find("earfcn")  # It refuses a chosen column that does not exist.
    columns, term = table.candidates("earfcn"), table.vocabulary.titles.terms["earfcn"]
    if not columns and "earfcn" not in table.vocabulary.chosen:
        plainly_titled = table.vocabulary.by_words("channels", table.header)
        columns = [
            i
            for i in plainly_titled
            if i not in table.claimed
            and confirms(term, None, table.peek(i))
            and any(lte.band_of(n) or n >= nr.FIRST_ARFCN for n in numbers_in(table.peek(i))[-1:])
        ]
    rows = set(zip(*map(table.peek, columns), strict=True))
    for row in rows:
        if len({t for t in row if t.casefold() not in MISSING and not term.is_placeholder(t)}) > 1:
            return [""] * len(table)
    read = [_read_as_earfcn(table, column) for column in columns]
    return [next(filter(None, (own[row] for own in read)), "") for row in range(len(table))]


def _read_as_earfcn(table: Table, column: int) -> list[str]:
    """38400.0 and 38,400 are 38400."""
    table.account.fields[column] = "earfcn"
    if "earfcn" not in table.vocabulary.chosen:
        table.guessed[column] = "earfcn"

    def tidied(text: str) -> str:
        if re.fullmatch(r"\d{1,3}([,. ])\d{3}(\1\d{3})?", text):
            return re.sub(r"\D", "", text)
        return "" if text.casefold() in MISSING else re.sub(r"^(\d+)[.,]0+$", r"\1", text)

    texts = table.given(column, "earfcn")
    known = {text: tidied(text) for text in set(texts)}
    if "earfcn" not in table.vocabulary.chosen:
        bad = [text for text in dict.fromkeys(texts) if re.search(r"[^\d\s.,;/|]", known[text])]
        table.forgive(column, {t: f"found {t!r}; it must be a channel number" for t in bad})
        known |= dict.fromkeys(bad, "")
    return [known[text] for text in texts]


def _is_in_mhz(table: Table, column: int) -> bool:
    """If the title or the values say so, or if every value lies in some band's downlink."""
    texts, term = set(table.peek(column)), table.vocabulary.titles.terms["frequency_mhz"]
    if table.unit(column, "frequency_mhz") or any(units.FREQUENCY.split(t)[1] for t in texts):
        return True
    bands = [band for band in (*LTE_BANDS.values(), *NR_BANDS) if band.high_mhz < _MILLIMETRE_MHZ]
    values = numbers_in([text for text in texts if not term.is_placeholder(text)])
    return (
        "frequency_mhz" in table.vocabulary.chosen
        or not all(value.is_integer() for value in values)
        or all(any(band.holds(value) for band in bands) for value in values)
    )


def _ssb_mhz(table: Table) -> Floats:
    """With several columns, each row uses the first that has a value. Vendors put a GSCN or an
    NR-ARFCN under the same title, but their ranges do not overlap."""
    table.find("ssb")  # It refuses a chosen column that does not exist.
    found = np.full(len(table), np.nan)
    for column in table.candidates("ssb"):
        table.account.fields[column] = "ssb"
        if "ssb" not in table.vocabulary.chosen:
            table.guessed[column] = "ssb"
        found = np.where(np.isnan(found), _ssb_column(table, column), found)
    return found


def _ssb_column(table: Table, column: int) -> Floats:
    read_numeral, in_title = table.numeral_reader(column, 600, 1e11), table.unit(column, "ssb")
    is_gscn = "gscn" in plain(table.header[column])
    has_fractions = not all(value.is_integer() for value in numbers_in(table.peek(column)))

    def read(text: str) -> float:
        numeral, unit = units.FREQUENCY.split(text)
        number, unit = read_numeral(numeral), unit or in_title
        mhz: float | None = number * units.FREQUENCY.units[unit or "mhz"]
        if unit is None and number >= nr.FIRST_ARFCN:
            mhz = nr.downlink_mhz(number)
        elif unit is None and (is_gscn or not has_fractions):
            mhz = nr.ssb_mhz(int(number))
        if mhz is None:
            raise InputError(f"found {text!r}; it must be an NR-ARFCN or a GSCN, or be in MHz")
        return round(mhz, 3)

    return table.values(column, read, "ssb")
