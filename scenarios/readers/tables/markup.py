"""What a sheet's XML says and calamine does not: errors, stale formulas, formats and merges.

A large sheet has millions of cells, so they are searched for by pattern and never parsed whole.
"""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

Place = tuple[int, int]
"""A row and a column, from 0."""

_ADDRESS = re.compile(rb'\br="([A-Z]{1,3})(\d{1,7})"')
_ERROR = re.compile(rb'<c ([^>]*\bt="e"[^>/]*)>(.*?)</c>', re.DOTALL)
_FORMULA = re.compile(rb"<c ([^>]*)>\s*<f\b(.*?)</c>", re.DOTALL)
_VALUE = re.compile(rb"<v(?: [^>]*)?>([^<]+)")
_ZEROS = re.compile(r"(0{2,30})(;@)?")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


@dataclass(frozen=True)
class Markup:
    errors: dict[Place, str] = field(default_factory=dict)
    uncalculated: list[Place] = field(default_factory=list)
    digits: dict[Place, int] = field(default_factory=dict)
    """How many are shown, where the format pads with zeros."""
    merged: list[tuple[Place, Place]] = field(default_factory=list)


def markup_of(data: bytes, sheet: str) -> Markup:
    if not data.startswith(b"PK"):
        return Markup()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = set(archive.namelist())
        if "content.xml" in names:
            return Markup(merged=_spans(archive.read("content.xml"), sheet))
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= names:
            return Markup()
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        if (part := _part_of(archive, book, sheet)) not in names:
            return Markup()
        xml = archive.read(part)
        styles = _padding_styles(archive.read("xl/styles.xml")) if "xl/styles.xml" in names else {}
    if prefix := re.search(rb"<(\w+:)worksheet\b", xml[:2000]):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    on_load = any(e.get("fullCalcOnLoad") in ("1", "true") for e in book.iterfind("{*}calcPr"))
    return Markup(_errors(xml), _uncalculated(xml, on_load), _digits(xml, styles))


def column_number(letters: bytes) -> int:
    """From 1."""
    return int(sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters))))


def address(place: Place) -> str:
    letters, rest = "", place[1] + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{place[0] + 1}"


def _part_of(archive: zipfile.ZipFile, book: ElementTree.Element, sheet: str) -> str:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for entry in book.iterfind(".//{*}sheet"):
        if entry.get("name") == sheet:
            link = next((value for key, value in entry.items() if key.endswith("}id")), None)
            return posixpath.normpath(posixpath.join("/xl", targets.get(link, "")))[1:]
    return ""


def _place(attributes: bytes) -> Place | None:
    match = _ADDRESS.search(attributes)
    return (int(match[2]) - 1, column_number(match[1]) - 1) if match else None


def _value(contents: bytes) -> str:
    return match[1].decode(errors="replace") if (match := _VALUE.search(contents)) else ""


def _errors(xml: bytes) -> dict[Place, str]:
    cells = _ERROR.findall(xml) if b't="e"' in xml else []
    return {at: _value(inside) or "#N/A" for tag, inside in cells if (at := _place(tag))}


def _uncalculated(xml: bytes, calculates_on_load: bool) -> list[Place]:
    """Programs that write formulas store no result, or store 0 for all and ask for a
    calculation on loading."""
    cells = _FORMULA.findall(xml) if b"</f>" in xml else []
    results = {
        tag: _value(inside)
        for tag, inside in cells
        if b't="e"' not in tag and not (b't="str"' in tag and b"<v" in inside)
    }
    all_zero = calculates_on_load and set(results.values()) <= {"", "0"}
    return [at for tag, text in results.items() if (all_zero or not text) and (at := _place(tag))]


def _padding_styles(xml: bytes) -> dict[bytes, int]:
    if b'formatCode="00' not in xml:
        return {}
    styles = ElementTree.fromstring(xml)
    widths = {
        entry.get("numFmtId"): len(match[1])
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        if (match := _ZEROS.fullmatch(entry.get("formatCode", "")))
    }
    return {
        b"%d" % number: widths[style.get("numFmtId")]
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if style.get("numFmtId") in widths
    }


def _digits(xml: bytes, styles: dict[bytes, int]) -> dict[Place, int]:
    cells = re.findall(rb'<c ([^>]*\bs="(%b)"[^>]*)>' % b"|".join(styles), xml) if styles else []
    return {at: styles[style] for tag, style in cells if (at := _place(tag))}


def _spans(xml: bytes, sheet: str) -> list[tuple[Place, Place]]:
    """The merged cells of an OpenDocument sheet."""
    if b"-spanned=" not in xml:
        return []

    def count(element: ElementTree.Element, what: str) -> int:
        return int(element.get(f"{_ODS}number-{what}", 1))

    tables = ElementTree.fromstring(xml).iter(f"{_ODS}table")
    rows = (r for t in tables if t.get(f"{_ODS}name") == sheet for r in t.iter(f"{_ODS}table-row"))
    spans, top = [], 0
    for row in rows:
        left = 0
        for cell in row:
            down, across = count(cell, "rows-spanned"), count(cell, "columns-spanned")
            if down * across > 1:
                spans.append(((top, left), (top + down - 1, left + across - 1)))
            left += count(cell, "columns-repeated")
        top += count(row, "rows-repeated")
    return spans
