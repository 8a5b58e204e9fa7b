"""Unread columns of a site list that may hold a field that the plan depends on."""

import re
from collections.abc import Callable

import pandas as pd

from scenarios.readers.tables import Table, units
from scenarios.readers.tables.evidence import numbers_in
from scenarios.readers.tables.lexicon import words_in
from scenarios.readers.tables.numerals import MISSING
from scenarios.readers.tables.unread import unread

_CARRIER = re.compile(
    r"arfcn|freq|carrier|\bchan|\bch\b|频 点|载 频|载 波|信 道|частот|kanal|canal"
)
_PCI = re.compile(r"\bpcid?|pci\b|phy\w* (layer )?(cell|c ?id)|物 理 小 区")
_POWER = re.compile(r"power|pwr|eirp|\berp\b|\bp ?max\b|dbm\b|dbw\b")
_NOT_THE_TRANSMITTER = re.compile(
    r"\b(ue|ms|rx|ul|uplink|supply|consumption|control|offset|class|boost|min|rsrp|rssi|signal"
    r"|level|noise|sensitivity|threshold|backup|grid)\b"
)


def about_unread_columns(table: Table, cells: pd.DataFrame) -> dict[str, str]:
    """A question for each field that the list seems to have, although nothing was read for it.
    The user's choice of a column, or of none, settles it."""
    terms, chosen = table.vocabulary.titles.terms, table.vocabulary.chosen
    titles = {i: " ".join(words_in(table.header[i])) for i in unread(table)}
    questions = {}

    def mentions(column: int, *fields: str) -> bool:
        title = table.header[column]
        return any(terms[name].mentioned_in(title) for name in fields)

    def numbers(column: int) -> list[float]:
        texts = table.peek(column)
        bare = {t: units.POWER.split(units.FREQUENCY.split(t)[0])[0] for t in set(texts)}
        return numbers_in([bare[t] for t in bare if not terms["pci"].is_placeholder(t)])

    def has_digits(column: int) -> bool:
        texts = set(table.peek(column))
        return any(re.search(r"\d", t) and not terms["pci"].is_placeholder(t) for t in texts)

    def splits_a_band(column: int) -> bool:
        """Otherwise the plan would be the same, whatever the column means."""
        rows = set(zip(cells["band"], table.peek(column), strict=True))
        bands = [band for band, text in rows if text.casefold() not in MISSING]
        return len(bands) > len(set(bands))

    def ask(field: str, noun: str, read_into: list[str], looks: Callable[[int], bool]) -> None:
        values = cells[read_into]
        if field in chosen or (values.notna() & (values != "")).any(axis=None):
            return
        if likely := [table.header[i] for i in titles if looks(i)]:
            advice = table.vocabulary.advice
            questions[field] = (
                f"the column {likely[0]!r} was not read, but it may hold {noun}, on which the plan "
                f"depends. If it does, use {advice(*_reading(table, field, likely[0]))} (the "
                f"scenario key layout.columns). To go on without it, use {advice(field, '')}"
            )

    def is_carrier(i: int) -> bool:
        named = _CARRIER.search(titles[i]) or mentions(i, "earfcn", "channels", "frequency_mhz")
        return bool(named) and not is_ssb(i) and has_digits(i) and splits_a_band(i)

    def is_ssb(i: int) -> bool:
        named = mentions(i, "ssb") and re.search("freq|arfcn|gscn|频", titles[i])
        return bool(named) and max(numbers(i), default=0) >= terms["ssb"].low

    def is_pci(i: int) -> bool:
        named = _PCI.search(titles[i]) or mentions(i, "pci", "pci_group")
        return bool(named) and has_digits(i)

    def is_bsic(i: int) -> bool:
        named = mentions(i, "bsic", "ncc", "bcc") and "permitted" not in titles[i]
        return named and has_digits(i)

    def is_control(i: int) -> bool:
        named = mentions(i, "control") or "arfcn" in titles[i]
        return named and not _POWER.search(titles[i]) and 0 < max(numbers(i), default=0) <= 1023

    def is_power(i: int) -> bool:
        named = _POWER.search(titles[i]) or mentions(i, "power", "eirp")
        transmitted = named and not _NOT_THE_TRANSMITTER.search(titles[i])
        return bool(transmitted) and max(numbers(i), default=0) > 0

    ask("earfcn", "the carriers", ["earfcn", "channels", "frequency_mhz"], is_carrier)
    ask("ssb", "the SSB's frequencies", ["ssb_mhz"], is_ssb)
    ask("pci", "the current PCIs", ["pci"], is_pci)
    ask("bsic", "the current BSICs", ["bsic"], is_bsic)
    if "channels" not in chosen:
        ask("control", "the current channels", ["channels"], is_control)
    if "eirp" not in chosen:
        ask("power", "the transmit powers", ["power_dbm", "eirp_dbm"], is_power)
    return questions


def _reading(table: Table, field: str, title: str) -> tuple[str, str]:
    """The field and the title to advise. A column in MHz holds no channel numbers, and half a code
    needs the column of its other half."""
    if field == "earfcn" and units.FREQUENCY.unit_in(title, ""):
        return "frequency_mhz", title
    terms = table.vocabulary.titles.terms
    for halves in (("ncc", "bcc"), ("pci_group", "pci_sub_id")):
        for half, other in (halves, halves[::-1]):
            if terms[half].mentioned_in(title):
                return (other, "NAME") if terms[half].fit(title) else (half, title)
    return field, title
