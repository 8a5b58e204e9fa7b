"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", "\\n", "omni", "nil"}
_GROUPING = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_SIMPLE = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{other}\d{{3}})+(\{mark}\d*)?", re.ASCII)
    for mark, other in (".,", ",.")
}


def tidy(text: str) -> str:
    return _GROUPING.sub("", text).replace("−", "-").replace("–", "-")


def reading(text: str, decimal: str) -> float | None:
    """The value of tidy text with this decimal mark, the other mark grouping thousands."""
    other = "," if decimal == "." else "."
    if other in text:
        if not _GROUPED[decimal].fullmatch(text):
            return None
        text = text.replace(other, "")
    text = text.replace(",", ".")
    return float(text) if _SIMPLE.fullmatch(text) else None


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some of these numbers cannot be read without."""
    shown = set[str]()
    for text in texts:
        if "," in text or "." in text:
            possible = [mark for mark in ".," if reading(tidy(text), mark) is not None]
            shown.update(possible if len(possible) == 1 else ())
    return shown
