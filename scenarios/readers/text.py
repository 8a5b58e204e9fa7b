"""The one place where files are opened, unpacked and decoded."""

import codecs
import gzip
import io
import re
import unicodedata
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from planners.base.errors import InputError

MOST_BYTES = 256 * 2**20
_MOST_LAYERS = 3
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
_NOT_WESTERN = re.compile("[À-ÿ]{4}|[\ufffd¤¥¦¨¬¯¶¸¼¾ƒ†‡ˆ‰˜]|[³¹¿£](?=[a-z])|Ã[\x80-¿]")
"""What other code pages look like when read as Windows-1252."""
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_SUPERSETS = {"gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949"}
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


@dataclass(frozen=True)
class Decoded:
    text: str
    guessed: bool = False
    """Whether the bytes are no Unicode, and were taken as Windows-1252."""


def read_text(path: Path, unicode_only: bool = True) -> str:
    """TOML and JSON are Unicode by definition. In older formats only comments have accents."""
    data = read_bytes(path)
    try:
        return decode(data, _marked_encoding(data) or "utf-8").text
    except InputError:
        if unicode_only:
            raise
        return decode(data, "latin-1").text


def read_bytes(path: Path) -> bytes:
    """The file's contents, taken out of any gzip or zip. Workbooks and GIS layers stay whole."""
    try:
        _within_limit(path.stat().st_size)
        with path.open("rb") as file:
            data = _read_bounded(file)
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    try:
        for _ in range(_MOST_LAYERS + 1):
            if (inner := _unpacked(data)) is None:
                return data
            data = inner
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(f"the archive cannot be unpacked: {error}") from None
    raise InputError(f"its archives are nested past the limit of {_MOST_LAYERS}")


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Line ends become \\n, and accents take their composed form."""
    name = encoding or _marked_encoding(data) or _declared_encoding(data)
    try:
        text, guessed = data.decode(name or "utf-8"), False
    except LookupError:
        raise InputError(f"there is no encoding {name!r}; try utf-8, cp1252 or cp1250") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if name or _has_utf8_letters(data):
            raise InputError(
                f"line {line} is not valid {name or 'utf-8'}; save it as UTF-8"
            ) from None
        text, guessed = data.decode("cp1252", "replace"), True
        if "\0" not in text and (odd := _NOT_WESTERN.search(text)):
            line = text.count("\n", 0, odd.start()) + 1
            raise InputError(
                f"line {line} is neither Unicode nor Western European; save the file as UTF-8, "
                "or set the option encoding, such as cp1250, cp1251 or gbk"
            ) from None
    if "\0" in text.rstrip("\0"):
        raise InputError(
            "it has a NUL byte, so it is damaged or is not in a format that chanplan reads"
        )
    text = text.replace("\ufeff", "").rstrip("\0\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
    return Decoded(unicodedata.normalize("NFC", text.replace("\r", "\n")), guessed)


def layers_among(names: list[str]) -> list[str]:
    """The members of an archive that are the main file of a Shapefile or a MapInfo table."""
    lower = {name.lower() for name in names}
    return [
        name
        for name in names
        if not name.startswith("__MACOSX")
        and not Path(name).name.startswith(".")
        and (
            name.lower().endswith((".shp", ".mif"))
            or (name.lower().endswith(".tab") and name.lower()[:-4] + ".map" in lower)
        )
    ]


def _declared_encoding(data: bytes) -> str | None:
    """What XML says of itself, unless it is UTF-8 after all, as after an editor has saved it."""
    if not (declared := _DECLARED.match(data[:200])):
        return None
    try:
        data.decode()
    except UnicodeError:
        name = declared[1].decode()
        with suppress(LookupError):
            name = codecs.lookup(name).name
        if name == "iso8859-1":
            return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
        return None if name.startswith(("utf", "ascii")) else _SUPERSETS.get(name, name)
    return None


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _has_utf8_letters(data: bytes) -> bool:
    """Whether some whole line is UTF-8 beyond ASCII, so that the file mixes encodings."""
    lines = (line for line in data.splitlines()[:100_000] if not line.isascii())
    return any("\ufffd" not in line.decode("utf-8", "replace") for line in lines)


def _unpacked(data: bytes) -> bytes | None:
    if data.startswith(b"\x1f\x8b"):
        return _read_bounded(gzip.GzipFile(fileobj=io.BytesIO(data)))
    if not data.startswith(b"PK\x03\x04"):
        return None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _within_limit(sum(member.file_size for member in archive.infolist()))
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return None
        names = [
            name
            for name in archive.namelist()
            if not name.endswith("/")
            and not name.startswith("__MACOSX")
            and Path(name).name[0] != "."
        ]
        kml = [name for name in names if name.lower().endswith(".kml")]
        if not kml and layers_among(names):
            return None
        names = kml or [name for name in names if name.lower().endswith(".gpkg")] or names
        if len(names) > 1:
            names = [n for n in names if not Path(n).name.lower().startswith(("readme", "licen"))]
        if len(names) != 1:
            raise InputError(
                f"the archive holds {len(names)} files {names[:6]}; unpack the one to read"
            )
        return _read_bounded(archive.open(names[0]))


def _read_bounded(file: "io.BufferedIOBase | IO[bytes]") -> bytes:
    chunks, size = [], 0
    while chunk := file.read(2**22):
        _within_limit(size := size + len(chunk))
        chunks.append(chunk)
    return b"".join(chunks)


def _within_limit(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"its size, unpacked, is past the limit of {MOST_BYTES >> 20} MB")
