"""CSV and its kin, with any of the usual separators."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from planners.base.errors import InputError
from planners.base.limits import within
from scenarios.readers.tables.grid import MOST_ROWS, MOST_VALUES, Grid
from scenarios.readers.tables.names import Vocabulary, plain

_SEPARATORS = "\t;|, "
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 60, 500_000


def delimited_grid(text: str, vocabulary: Vocabulary) -> Grid:
    within(text.count("\n"), MOST_ROWS, "lines")
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        sample = text[:_SAMPLE_CHARACTERS]
        separator = max(_SEPARATORS, key=lambda mark: _plausibility(sample, mark, vocabulary))
        if separator == " " and _is_one_column(sample, vocabulary):
            separator = "\t"
    within(text.count(separator), MOST_VALUES, "values")
    grid = Grid([], [], separator=separator)
    for number, row in _rows(text, separator):
        grid.numbers.append(number)
        grid.rows.append(row)
    return grid


def _rows(text: str, separator: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    if separator in '"\n':
        raise InputError(f"line 1: {separator!r} cannot be a separator")
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    elif '" ' in text:  # spaces after a closing quote are only padding
        text = re.sub(rf'(?m)" +(?={re.escape(separator)}|$)', '"', text)
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict
    )
    number = 1
    try:
        for row in reader:
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"line {number}: a quotation mark is unmatched ({error})") from None


def _plausibility(text: str, separator: str, vocabulary: Vocabulary) -> tuple[bool, int, int]:
    """The right separator splits a header into known names, and most rows alike. A space is
    the last resort, since titles and names have spaces too."""
    rows = [row for _, row in islice(_rows(text, separator, False), _SAMPLE_ROWS) if len(row) > 1]
    alike = max(Counter(map(len, rows)).values(), default=0)
    named = max(map(vocabulary.recognised, rows), default=0)
    if separator == " ":
        return (
            named > 1 and not any(mark in "".join(rows[-1]) for mark in "\t;|,"),
            named,
            alike - 1,
        )
    return alike > 1 or named > 1, named, alike


def _is_one_column(text: str, vocabulary: Vocabulary) -> bool:
    """Whether a whole line is one title, such as `AP Name`, over names that have spaces. It is not
    if the words of some line are titles themselves, over rows of as many words."""
    rows = [row for _, row in islice(_rows(text, " ", False), _SAMPLE_ROWS) if row]
    titles = {*vocabulary.titles.usual, *map(plain, vocabulary.chosen.values())}
    for i, row in enumerate(rows):
        is_header = vocabulary.recognised(row) > 1 and not any(word.isdigit() for word in row)
        if is_header and {len(below) for below in rows[i + 1 :]} == {len(row)}:
            return False
    wordy = (" ".join(row) for row in rows if not any(word.isdigit() for word in row))
    return any(plain(line) in titles for line in wordy)
