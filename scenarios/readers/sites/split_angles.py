"""Degrees, minutes and seconds, each in a column of its own."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Bools, Floats
from planners.base.errors import InputError
from planners.base.numbers import shown
from scenarios.readers.sites.faults import Faults
from scenarios.readers.tables import Table
from scenarios.readers.tables.names import plain

_AXES = {
    "lat": "latitudine latitude latitud lat breitengrad breite szerokosc szer lintang широта 纬度",
    "lon": "longitudine longitude longitud long lon lng langengrad laenge lange dlugosc dlug dl "
    "bujur долгота 经度",
}
_PARTS = {
    "degrees": "degrees degree degres degs deg dg dd d grados graus grau gradi grad gr g stopnie "
    "st derajat градусы град 度",
    "minutes": "minutes minute minutos minuto minuten minuti minuty menit mins min mn mm m "
    "минуты мин 分",
    "seconds": "seconds second secondes secondi segundos segundo sekunden sekundy detik secs sec "
    "seg sek sc ss s секунды сек 秒",
    "side": "direction dir hemisphere hemisferio hemi hem ref ns ew eo h",
}
_SYMBOLS = {"''": "sec", **dict.fromkeys('"″”', "sec"), **dict.fromkeys("'′’", "min"), "°": "deg"}
_SIDES = {
    "lat": ("n nord norte north с lu u 北", "s sud sur sul south ю ls 南"),
    "lon": ("e l ost east est este leste в bt 东", "w west ouest oeste ovest з bb 西"),
}
_WHOLE = re.compile(r"[-+−–]?\d{1,3}([.,]0*)?\s*[°º]?\s*[NSEW]?")
_MARKS = "°º'′’\"″” "


@dataclass(frozen=True)
class SplitAngle:
    axis: str
    degrees: int
    minutes: int
    seconds: int | None
    side: int | None

    @property
    def columns(self) -> list[int]:
        parts = self.degrees, self.minutes, self.seconds, self.side
        return [column for column in parts if column is not None]

    def read(self, faults: Faults, most: float) -> Floats:
        table, letters = faults.table, "NS" if self.axis == "lat" else "EW"

        def part(column: int, low: float, high: float) -> Floats:
            number = table.numeral_reader(column, low, high)
            return faults.values(column, lambda text: number(text.strip(_MARKS + letters)))

        degrees, minutes = part(self.degrees, -most, most), part(self.minutes, -60, 60)
        seconds = np.zeros(len(table)) if self.seconds is None else part(self.seconds, -60, 60)
        minutes, seconds = np.nan_to_num(minutes), np.nan_to_num(seconds)
        size = abs(degrees) + abs(minutes) / 60 + abs(seconds) / 3600
        numbers = [column for column in self.columns if column != self.side]
        written = [" ".join(row[column] for column in numbers) for row in table.grid.rows]
        faults.add(
            (size > most) | ((degrees % 1 > 0) & (size > abs(degrees))),
            lambda row: (
                f"{table.place(row, self.degrees)}: found {shown(written[row])}; it must be "
                f"whole degrees, minutes and seconds, up to {most:g}°"
            ),
        )
        negative = np.signbit(degrees) | (minutes < 0) | (seconds < 0)
        negative |= np.array([letters[1] in text for text in written])
        negative |= bool(re.search(rf"[(\[°]\s*{letters[1]}\b", table.header[self.degrees]))
        return np.where(negative | self._on_negative_side(faults), -size, size)

    def _on_negative_side(self, faults: Faults) -> Bools:
        """O means west (ouest, oeste) in a column that also has E or L, and east (Ost) in one with
        W."""
        if self.side is None:
            return np.zeros(len(faults.table), bool)
        signs = _signs(self.axis)
        seen = {plain(text) for text in set(faults.table.texts(self.side))}
        if len(others := {signs[text] for text in seen & {"e", "l", "w"} & set(signs)}) == 1:
            signs["o"] = -others.pop()

        def read(text: str) -> float:
            if plain(text) not in signs:
                wanted = "N or S" if self.axis == "lat" else "E or W"
                raise InputError(f"found {shown(text)}; it must be {wanted}")
            return signs[plain(text)]

        return faults.values(self.side, read) < 0


def split_angle(table: Table, axis: str) -> SplitAngle | None:
    """Columns whose titles differ only in the part that they name, and whose degrees are whole."""
    titles = [_spelt_out(title) for title in table.header]
    groups: dict[str, dict[str, int]] = defaultdict(dict)
    for column, title in enumerate(titles):
        for rest in _without(title, _AXES[axis]):
            groups[rest].setdefault("bare", column)
            for part, words in _PARTS.items():
                for stem in _without(rest, words):
                    groups[stem].setdefault(part, column)
    found = []
    for parts in groups.values():
        if (degrees := parts.get("degrees", parts.get("bare"))) is None:
            continue
        for step, part in enumerate(("minutes", "seconds"), 1):
            if set(titles[degrees + step : degrees + step + 1]) & set(_PARTS[part].split()):
                parts.setdefault(part, degrees + step)
        numbers = [degrees, *(parts[part] for part in ("minutes", "seconds") if part in parts)]
        if "minutes" in parts and len(set(numbers)) == len(numbers) and _whole(table, degrees):
            beside = [parts.get("side"), table.find(f"{axis}_hemisphere")]
            side = _side(table, axis, beside, [max(numbers) + 1, min(numbers) - 1])
            found.append(SplitAngle(axis, degrees, parts["minutes"], parts.get("seconds"), side))
    if chosen := table.vocabulary.chosen.get(axis):
        found = [split for split in found if plain(table.header[split.degrees]) == plain(chosen)]
    return max(found, key=lambda split: len(split.columns), default=None)


def _spelt_out(title: str) -> str:
    for symbol, word in _SYMBOLS.items():
        title = title[:200].replace(symbol, word)
    return plain(title)


def _without(title: str, words: str) -> list[str]:
    """What is left of a title when one of the words is taken out, wherever it stands."""
    return [
        title[: match.start()] + title[match.end() :]
        for word in words.split()
        if word in title
        for match in re.finditer(word, title)
    ]


def _whole(table: Table, column: int) -> bool:
    texts = [text for text in table.texts(column)[:1000] if text]
    return 2 * sum(bool(_WHOLE.fullmatch(text)) for text in texts) > len(texts)


def _signs(axis: str) -> dict[str, float]:
    positive, negative = _SIDES[axis]
    return dict.fromkeys(positive.split(), 1.0) | dict.fromkeys(negative.split(), -1.0)


def _side(table: Table, axis: str, titled: list[int | None], adjacent: list[int]) -> int | None:
    """The column that is titled so, or else one alongside that holds nothing but hemispheres."""
    if named := [column for column in titled if column is not None]:
        return named[0]
    known = {*_signs(axis), "o"} if axis == "lon" else set(_signs(axis))
    for column in adjacent:
        if 0 <= column < len(table.header):
            seen = {plain(text) for text in set(table.texts(column)) if text}
            if seen and seen <= known:
                return column
    return None
