"""Which cells of a site list share a carrier. A carrier is a frequency, and for NR the SSB's."""

import re

import numpy as np
import pandas as pd

from planners.base.errors import InputError
from planners.base.numbers import counted
from scenarios.notes import Note, is_large_share
from scenarios.readers.sites.carriers import named_mhz
from scenarios.schema.scenario import Scenario
from scenarios.technologies import nr

_LOWEST_EARFCN = 7
"""No carrier fits around a lower number."""
_BAND_NUMBER = re.compile(r"(?i)(?:lte|nr)?[ _-]?(?:band|b|n)?[ _-]?0*(\d{1,3})(?:[.,]0+)?")


def carriers_of(cells: pd.DataFrame, scenario: Scenario, notes: list[str]) -> pd.DataFrame:
    """For each cell, the name of its `carrier`, which all cells on that frequency share, and its
    own `channel` and `frequency_mhz`, which are NaN where the list does not give them."""
    written = cells["earfcn"].where(cells["earfcn"] != "", cells["channels"])
    listed = {float(word) for text in cells["channels"].unique() for word in text.split()}
    is_plan = scenario.band.is_stated and listed <= set(scenario.band.labels)
    if is_plan and listed and not any(cells["earfcn"]):  # a plan in the scenario's own band
        has_several = written.str.contains(" ").any()
        if has_several or scenario.band.numbers is None:
            carrier = "" if has_several else "carrier " + written
            return pd.DataFrame(
                {"carrier": carrier, "channel": np.nan, "frequency_mhz": np.nan}, cells.index
            )
    if (several := written.str.fullmatch(r"\d+([\s,;/|]+\d+)+")).any():
        raise InputError(
            f"{cells['id'][several].iloc[0]} is on the carriers {written[several].iloc[0]!r}; "
            "give each carrier's cell a row of its own"
        )
    band = _band_names(cells["band"])
    channel = pd.to_numeric(written, errors="coerce").astype(float)
    written = written.mask(channel.notna(), channel.map("{:.10g}".format))
    is_label = (channel < _LOWEST_EARFCN) | (band == "band " + written) | np.isinf(channel)
    if is_label.any():
        notes.append(
            f"The carrier {written[is_label].iloc[0]} is a band number or an index, so it is used "
            "only to tell carriers apart, and gives no frequency."
        )
    channel, written = channel.mask(is_label), written.mask(is_label, "carrier " + written)
    numbers = channel.dropna().unique().tolist()
    mhz = channel.map(dict(zip(numbers, scenario.frequencies_mhz(numbers), strict=True)))
    if (strange := channel.notna() & mhz.isna()).any():
        notes.append(
            f"The number {written[strange].iloc[0]} is not a downlink channel of this technology. "
            f"For {counted(int(strange.sum()), 'cell')} like this, carriers are compared by number."
        )
    # Beside an LTE cell's EARFCN, an SSB is that of the NR cell which it anchors.
    ssb_mhz = cells["ssb_mhz"].mask(mhz.notna() & (channel < nr.FIRST_ARFCN))
    mhz = mhz.astype(float).fillna(cells["frequency_mhz"])
    at_mhz = _ssb_or_centre(ssb_mhz, mhz, cells["id"], notes)
    key = at_mhz.map("{:.10g} MHz".format).where(at_mhz.notna(), written)
    name = _named(key, written.where(written != "", key), bool(ssb_mhz.notna().any()), notes)
    carrier = _with_blanks_filled(name, band, cells["id"], notes)
    return pd.DataFrame({"carrier": carrier, "channel": channel, "frequency_mhz": mhz})


def refuse_other_band(cells: pd.DataFrame, scenario: Scenario) -> None:
    """GSM's channels from 512 up are in DCS 1800 or in PCS 1900, and the list may say which."""
    technology = scenario.technology_rules
    if technology is None or technology.downlink_mhz is None:
        return
    for band, texts in cells[["band", "channels"]].drop_duplicates().itertuples(index=False):
        if (band_mhz := named_mhz(band)) is None:
            continue
        for number in map(float, texts.split()):
            listed = technology.downlink_mhz(number, band_mhz)
            planned = technology.downlink_mhz(number, scenario.radio.frequency_mhz)
            if listed and planned and listed != planned and abs(listed - band_mhz) < 100:
                raise InputError(
                    f"channel {number:g} of the band {band} is at {listed:g} MHz, but the scenario "
                    f"puts it at {planned:g} MHz; set radio.frequency_mhz = {band_mhz:g}"
                )


def band_number(text: str) -> int | None:
    """3 for `3`, `B3` or `Band 3`."""
    match = _BAND_NUMBER.fullmatch(text)
    return int(match[1]) if match else None


def _band_names(bands: "pd.Series[str]") -> "pd.Series[str]":
    """Spell 3, B3 and Band 3 alike. The result is never a bare number, which could be taken for a
    channel."""

    def name(text: str) -> str:
        number = _BAND_NUMBER.fullmatch(text)
        return text and "band " + (number[1] if number else re.sub(r"[.,]0+$", "", text.upper()))

    return bands.map({text: name(text) for text in bands.unique()})


def _ssb_or_centre(
    ssb_mhz: "pd.Series[float]",
    centre_mhz: "pd.Series[float]",
    ids: "pd.Series[str]",
    notes: list[str],
) -> "pd.Series[float]":
    """A cell without an SSB takes the commonest among the cells with its centre frequency."""
    if (missing := ssb_mhz.isna() & centre_mhz.notna()).any() and ssb_mhz.notna().any():
        usual = ssb_mhz.dropna().groupby(centre_mhz).agg(lambda own: own.mode().iloc[0])
        ssb_mhz = ssb_mhz.fillna(centre_mhz.map(usual))
        notes.append(
            f"No SSB frequency is given for {counted(int(missing.sum()), 'cell')}, such as "
            f"{ids[missing].iloc[0]}. Each takes the most common SSB on its NR-ARFCN, or else its "
            "centre frequency."
        )
    return ssb_mhz.fillna(centre_mhz).round(3)


def _named(
    key: "pd.Series[str]", written: "pd.Series[str]", by_ssb: bool, notes: list[str]
) -> "pd.Series[str]":
    """A carrier keeps its number as its name, unless it has several."""
    if by_ssb:
        notes.append("Cells share a carrier where their SSBs are on one frequency.")
        return key
    spellings = written.groupby(key).unique()
    for frequency, numbers in list(spellings[spellings.map(len) > 1].items())[:3]:
        notes.append(f"{' and '.join(numbers)} are one carrier, at {frequency}.")
    return key.map({k: own[0] if len(own) == 1 else k for k, own in spellings.items()})


def _with_blanks_filled(
    name: "pd.Series[str]", band: "pd.Series[str]", ids: "pd.Series[str]", notes: list[str]
) -> "pd.Series[str]":
    """A cell with no carrier gets the most common one in its band, or in the whole list if it has
    no band."""
    if (name == "").all() and (band != "").any():
        notes.append(
            Note(
                "The list names bands but no carriers (column earfcn), so the cells of each band "
                "are taken to share one carrier.",
                urgent=True,
            )
        )
        name = band
    if 0 < (blank := name == "").sum() < len(name):
        usual = name[~blank].groupby(band).agg(lambda own: own.mode().iloc[0]).to_dict()
        usual[""] = commonest = name[~blank].mode().iloc[0]
        name = name.mask(blank, band.map(lambda own: usual.get(own, own)))
        which = "of their band" if (band[blank] != "").any() else f"in the list, {commonest}"
        notes.append(
            Note(
                f"The list gives no carrier for {counted(int(blank.sum()), 'cell')}, such as "
                f"{ids[blank].iloc[0]}. Such cells are planned on the most common carrier {which}.",
                urgent=is_large_share(blank.sum(), len(name)),
            )
        )
    return name
