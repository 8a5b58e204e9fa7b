"""A design file as a zip of JSON and images. Its sizes are checked before anything is unpacked."""

import json
import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from planners.base.errors import InputError, TooLargeError, located
from planners.base.limits import within
from planners.base.numbers import shown
from scenarios.readers.text import MOST_BYTES, decode

_MOST_MEMBERS, _MOST_IN_ALL = 50_000, 2**31
_MOST_RATIO, _ANY_RATIO_BYTES = 200, 2**26
_DAMAGE = (OSError, EOFError, zipfile.BadZipFile, zlib.error, RuntimeError, ValueError)


class Archive:
    """Members are found by their names without folders, since a project may be zipped again."""

    def __init__(self, file: zipfile.ZipFile, packed_bytes: int) -> None:
        self.members, self.comment, self._file = file.infolist(), file.comment, file
        within(len(self.members), _MOST_MEMBERS, "files in one archive")
        for member in self.members:
            if member.file_size > MOST_BYTES:
                raise TooLargeError(
                    f"{shown(member.filename)}, unpacked, is past the limit of "
                    f"{MOST_BYTES >> 20} MB"
                )
        total = sum(member.file_size for member in self.members)
        if total > _MOST_IN_ALL:
            raise TooLargeError(f"its size, unpacked, is past the limit of {_MOST_IN_ALL >> 20} MB")
        if total > max(_ANY_RATIO_BYTES, _MOST_RATIO * packed_bytes):
            raise TooLargeError(
                f"it would unpack to {total >> 20:,} MB, which is past the limit of {_MOST_RATIO} "
                "times its own size"
            )
        self.paths = {own.filename: own for own in self.members if is_content(own.filename)}
        self.named = {
            bare_name(path): self.paths[path] for path in sorted(self.paths, key=len)[::-1]
        }

    def read(self, member: zipfile.ZipInfo) -> bytes:
        """Never more than the size that was checked."""
        with located(member.filename):
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("it is packed by an unusual method; zip it again with deflate")
            with _unpacking(), self._file.open(member) as file:
                return file.read(member.file_size + 1)

    def document(self, member: zipfile.ZipInfo) -> "Record":
        data = self.read(member)
        with located(member.filename):
            text = decode(data).text
            try:
                value = json.loads(text, strict=False)
            except json.JSONDecodeError as error:
                raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
            except (RecursionError, ValueError):
                raise InputError("its nesting or one of its numbers is past the limit") from None
            if not isinstance(value, dict):
                raise InputError("it must hold a JSON object")
        return Record(value, f"{member.filename}: ")


def is_content(name: str) -> bool:
    return not (name.endswith("/") or "__MACOSX" in name or bare_name(name).startswith("."))


def bare_name(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).name


@contextmanager
def opened(path: Path) -> Iterator[Archive]:
    """Errors do not name the file: the caller does."""
    with _unpacking():
        size, file = path.stat().st_size, zipfile.ZipFile(path)
    with file:
        yield Archive(file, size)


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"it cannot be unpacked: {getattr(error, 'strerror', error)}") from None


@dataclass(frozen=True)
class Record:
    """A JSON object. A key may be absent or null, but a value of the wrong kind is refused."""

    values: dict[str, Any]
    place: str

    def __bool__(self) -> bool:
        return bool(self.values)

    def _refused(self, key: str, value: object, wanted: str) -> InputError:
        return InputError(f"{self.place}{key} is {shown(value)}; it must be {wanted}")

    def text(self, key: str) -> str:
        value = self.values.get(key)
        if isinstance(value, dict | list):
            raise self._refused(key, value, "a text")
        return "" if value is None else str(value).encode(errors="replace").decode().strip()

    def flag(self, key: str, default: bool) -> bool:
        if not isinstance(value := self.values.get(key), bool | None):
            raise self._refused(key, value, "true or false")
        return default if value is None else value

    def number(
        self, key: str, low: float = -1e7, high: float = 1e7, default: float = math.nan
    ) -> float:
        value = self.values.get(key)
        if value in (None, "", "NaN") or value != value:
            return default
        if (
            isinstance(value, bool)
            or not isinstance(value, int | float)
            or not low <= value <= high
        ):
            raise self._refused(key, value, f"a number from {low:g} to {high:g}")
        return float(value)

    def point(self) -> complex | None:
        x, y = self.number("x"), self.number("y")
        return None if math.isnan(x + y) else complex(x, y)

    def record(self, key: str) -> "Record":
        if not isinstance(value := self.values.get(key), dict | None):
            raise self._refused(key, value, "an object")
        return Record(value or {}, f"{self.place}{key}.")

    def _entries(self, key: str) -> "Record":
        value = self.values.get(key)
        listed = enumerate(value if isinstance(value, list) else [value])
        return Record({f"{key}[{i}]": own for i, own in listed if own is not None}, self.place)

    def records(self, key: str) -> list["Record"]:
        entries = self._entries(key)
        return [entries.record(name) for name in entries.values]

    def texts(self, key: str) -> list[str]:
        entries = self._entries(key)
        return [entries.text(name) for name in entries.values]

    def numbers(self, key: str) -> list[float]:
        """Zero stands for none."""
        entries = self._entries(key)
        return [x for name in entries.values if (x := entries.number(name, default=0)) > 0]
