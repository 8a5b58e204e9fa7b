"""Decoding a table, and finding the encoding under which its titles make sense."""

import codecs
import re

from planners.base.errors import InputError
from scenarios.readers.tables.names import Vocabulary
from scenarios.readers.text import Decoded, decode

_USUAL = ("gbk", "cp1251", "cp1250", "big5", "cp932", "cp949", "koi8-r", "cp866", "cp850", "cp852")
_SAMPLE_BYTES, _SAMPLE_LINES = 30_000, 20


def decode_table(
    data: bytes, encoding: str | None, vocabulary: Vocabulary
) -> tuple[Decoded, list[str]]:
    """The text, and any advice about its encoding."""
    try:
        decoded = decode(data, encoding)
    except InputError as error:
        raise InputError(". ".join([str(error), *_advice(data, encoding, vocabulary)])) from None
    advice = _advice(data, encoding, vocabulary) if decoded.guessed else []
    return decoded, [f"{line}." for line in advice]


def _advice(data: bytes, tried: str | None, vocabulary: Vocabulary) -> list[str]:
    sample = data[:_SAMPLE_BYTES]
    if b"\0" in sample or sample.isascii():
        return []

    def sense(encoding: str) -> int:
        lines = sample.decode(encoding, "replace").splitlines()[:_SAMPLE_LINES]
        rows = ([title.strip('" ') for title in re.split(r"[\t;|,]", line)] for line in lines)
        return max(map(vocabulary.recognised, rows), default=0)

    scores = {name: sense(name) for name in ("cp1252", "utf-8", *_USUAL)}
    best = max(scores, key=scores.__getitem__)
    if best in ("cp1252", "utf-8") or (tried and _same(tried, best)):
        return []
    return [f"Its titles make sense as {best}: try --encoding {best} (encoding in a scenario)"]


def _same(one: str, other: str) -> bool:
    try:
        return codecs.lookup(one).name == codecs.lookup(other).name
    except LookupError:
        return False
