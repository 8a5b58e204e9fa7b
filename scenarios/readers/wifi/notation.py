"""Channels, widths and bands, as controllers and scanning tools write them."""

import re
import unicodedata
from typing import NamedTuple

from planners.base.errors import InputError
from planners.base.numbers import shown
from scenarios.technologies.wifi import ZERO_MHZ, WifiChannel, block_of, blocks_at

_EDGES_MHZ = {2.4: (2400, 2500), 5: (5150, 5925), 6: (5925, 7125)}
_BAND_WORDS = {
    2.4: r"2([.,]40*)?|2g4|b|g|bg|bgn|gn|ng",
    5: r"5([.,][0-8]0*)?|a|an|na|ac",
    6: r"6([.,]0+)?|6e",
}
_SUFFIXES = {"+": "40+", "+1": "40+", "l": "40+", "-": "40-", "-1": "40-", "u": "40-"}
_SUFFIXES |= {"e": "80", "s": "160"}
_WIDTH = re.compile(
    r"(?:ht|vht|he|eht|c?bw)?(?:(?P<split>80[+p]80)|(?P<mhz>20|40|80|160|320)(?:[.,]0+)?)"
    r"(?:mhz|m)?(?P<side>[+-]|-[12]|above|below)?"
)
_REMARK = re.compile(r"\*|\((auto|dfs|psc|[\d.]{4,}[mg]hz)\)|^ch(annel)?\.?")


class Setting(NamedTuple):
    """What a text says of a radio's channel. Zero is for what it does not say."""

    primary: int = 0
    width_mhz: int = 0
    side: int = 0
    """1 if the secondary channel is above the primary, and -1 if it is below."""
    within: tuple[int, ...] = ()
    """Other channels of 20 MHz that it occupies."""
    is_split: bool = False
    set_of_320: int = 0

    def blocks(self, band_ghz: float) -> list[WifiChannel]:
        """Those that fit, the usual one first."""
        return [
            block
            for block in blocks_at(self.primary, self.width_mhz or 20, band_ghz)
            if (not self.side or self.primary + 4 * self.side in block.channels)
            and set(self.within) <= set(block.channels)
            and (bool(self.within) or block.is_split == self.is_split)
            and self.set_of_320 in (0, 1 if block.channels[0] % 64 == 1 else 2)
        ]


def read_channel(text: str) -> Setting:
    """36, 100+, 48-, 52E, 36S, 36/80, 149,+1, (36,40), 36E+149E, or a frequency in MHz."""
    bare = _REMARK.sub("", _squeezed(text))
    bare = re.sub(r"^auto\((.*)\)$|^\((.*)\)$", r"\1\2", bare)
    if match := re.fullmatch(r"(\d{1,4})(?:[.,]0+)?(?:mhz)?", bare):
        number = int(match[1])
        band = band_at(number)
        return Setting(channel_at(number, band) if band else number)
    if match := re.fullmatch(r"(\d{1,3})e\+(\d{1,3})e", bare):
        return Setting(int(match[1]), 160, within=(int(match[2]),))
    if re.fullmatch(r"\d{1,3}([,+]\d{1,3})+", bare):
        first, *rest = map(int, re.split("[,+]", bare))
        if len(rest) > 1 or abs(first - rest[0]) == 4:
            return Setting(first, 20 * (1 + len(rest)), within=tuple(rest))
    if match := re.fullmatch(r"(\d{1,3})(?!\d)[/,@(]?(.+?)\)?", bare):
        width = _SUFFIXES.get(match[2], match[2])
        if _WIDTH.fullmatch(width):
            return read_width(width)._replace(primary=int(match[1]))
    raise InputError(
        f"found {shown(text)}; it must be a channel, as in 36, 100+, 48-, 52E, 36/80 or auto"
    )


def read_width(text: str) -> Setting:
    """80, 80 MHz, VHT80, HT40-, 80+80 or 320-2."""
    match = _WIDTH.fullmatch(_squeezed(text))
    if match and match["split"]:
        return Setting(width_mhz=160, is_split=True)
    if match and not match["side"]:
        return Setting(width_mhz=int(match["mhz"]))
    if match and match["mhz"] == "320" and match["side"] in ("-1", "-2"):
        return Setting(width_mhz=320, set_of_320=int(match["side"][1]))
    if match and match["mhz"] == "40" and match["side"] != "-2":
        return Setting(width_mhz=40, side=1 if match["side"] in ("+", "above") else -1)
    raise InputError(
        f"found {shown(text)}; it must be a width of 20, 40, 80, 160, 80+80 or 320 MHz"
    )


def read_bands(text: str) -> frozenset[float]:
    """5 GHz, 2.4G, 802.11a or a frequency; several for `2.4/5 GHz`; none if it is no band."""
    bare = re.sub(r"^(802\.)?11(?=[a-z])", "", _squeezed(text))
    if bare in ("dual", "dualband", "both"):
        return frozenset({2.4, 5})
    if mhz := frequency_in(text):
        return frozenset(filter(None, [band_at(mhz)]))
    parts = [re.sub(r"(?<=\d)g(hz)?$", "", part) for part in re.split(r"[/+&;]", bare)]
    bands = [
        next((band for band, words in _BAND_WORDS.items() if re.fullmatch(words, part)), None)
        for part in parts
        if part not in ("n", "ax", "be")
    ]
    return frozenset() if None in bands else frozenset(filter(None, bands))


def frequency_in(text: str) -> float | None:
    """In MHz, from 5180, 5180 MHz or 5.18 GHz."""
    bare = _squeezed(text).replace(",", ".")
    if match := re.fullmatch(r"(\d{4}(?:\.\d+)?)(?:mhz)?", bare):
        return float(match[1])
    if (match := re.fullmatch(r"(\d\.\d{2,})(?:ghz)?", bare)) and band_at(1000 * float(match[1])):
        return round(1000 * float(match[1]), 1)
    return None


def band_at(mhz: float) -> float | None:
    return next((band for band, (low, high) in _EDGES_MHZ.items() if low <= mhz < high), None)


def channel_at(mhz: float, band_ghz: float) -> int:
    return round((mhz - ZERO_MHZ[band_ghz]) / 5)


def bands_with(primary: int) -> list[float]:
    """The bands that have a channel of this number, the lowest first."""
    return [band for band in ZERO_MHZ if block_of(primary, 20, band)]


def _squeezed(text: str) -> str:
    return (
        re.sub(r"\s+", "", unicodedata.normalize("NFKC", text).casefold())
        .replace("−", "-")
        .replace("–", "-")
    )
