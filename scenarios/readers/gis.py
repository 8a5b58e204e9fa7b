"""Shapefile, GeoPackage and MapInfo, through pyogrio.

GDAL follows whatever a file or its name points to. So it is shown only copies, under names of
our own, of files that begin as these formats do and that refer to no others.
"""

import io
import re
import sqlite3
import warnings
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely
from pyproj import Transformer
from pyproj.exceptions import ProjError

from planners.base.arrays import Array
from planners.base.errors import InputError, choices, located
from scenarios.readers.text import layers_among, read_bytes

_STARTS = {
    ".shp": re.compile(rb"\0\0\x27\x0a\0{20}"),
    ".gpkg": re.compile(rb"SQLite format 3\0.{52}GP", re.DOTALL),
    ".tab": re.compile(rb"(?i)\s*!table\s"),
    ".mif": re.compile(rb"(?is)\s*version\s+\d+\s.*\n\s*columns\s+\d+\s"),
}
_COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".tab": (".dat", ".dbf", ".map", ".id"),
    ".mif": (".mid",),
}
_NEEDED = {".shp": (".shx", ".dbf"), ".tab": (".map", ".id"), ".mif": (".mid",)}
_REDIRECT = re.compile(
    rb"(?im)<(?:OGR|VRT|GDAL|WFS|\?xml)|^\s*(?:open\s+table|create\s+view)|\\IsSeamless"
)
_HEAD = 65_536
_HOT_JOURNAL = bytes.fromhex("d9d505f920a163d7")
"""How SQLite's rollback journal begins while the database itself is half written."""


@dataclass(frozen=True)
class Layer:
    columns: dict[str, Array]
    shapes: Array
    """None where a feature has no geometry that can be read."""
    crs: str | None
    notes: list[str]

    def in_degrees(self) -> Array:
        if self.crs is None:
            return self.shapes
        try:
            move = Transformer.from_crs(self.crs, 4326, always_xy=True).transform
        except ProjError:
            raise InputError(
                "its coordinate system cannot be converted to latitude and longitude"
            ) from None
        return np.asarray(
            shapely.transform(self.shapes, lambda xy: np.column_stack(move(*xy.T.tolist())))
        )


def is_gis(data: bytes) -> bool:
    if not data.startswith(b"PK\x03\x04"):
        return _kind(data) is not None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return bool(layers_among(archive.namelist()))


def companions(path: Path) -> list[Path]:
    """The files beside a Shapefile, a MapInfo table or a GeoPackage that hold the rest of it."""
    if (log := _beside(path, "-wal")).is_file():
        return [log]
    endings = _COMPANIONS.get(path.suffix.lower(), ())
    spellings = ([path.with_suffix(end), path.with_suffix(end.upper())] for end in endings)
    return [file for pair in spellings for file in [p for p in pair if p.is_file()][:1]]


def read_layer(
    path: Path, data: bytes, name: str | None = None, encoding: str | None = None
) -> Layer:
    """The named layer, or the only one. `data` is the contents of `path`."""
    if data.startswith(b"PK"):
        data, others = _from_archive(data, name)
        name = None
    elif _kind(data) == ".gpkg":
        others = {".gpkg-wal": _write_ahead_log(path, data)}
    else:
        others = {file.suffix.lower(): read_bytes(file) for file in companions(path)}
    if (kind := _kind(data)) is None:
        raise InputError("it is named as a Shapefile or a MapInfo table, but is neither")
    if kind in (".tab", ".mif") and _REDIRECT.search(data):
        raise InputError("it refers to other files; save a copy as one plain table")
    if missing := [end for end in _NEEDED.get(kind, ()) if end not in others]:
        raise InputError(f"its {' and '.join(missing)} must be beside it, under the same name")
    with TemporaryDirectory() as folder:
        copy = Path(folder, "layer" + kind)
        for ending, contents in {**others, kind: data}.items():
            copy.with_suffix(ending).write_bytes(contents)
        if kind == ".gpkg":
            _refuse_virtual_tables(copy)  # closing the copy also merges the log into it
        merged = bool(others.get(".gpkg-wal")) and copy.read_bytes() != data
        layer = _opened(copy, name, encoding)
    if merged:
        layer.notes.append("The edits in its -wal file were read too; keep the two files together.")
    texts = (x for column in layer.columns.values() if column.dtype == object for x in column)
    unstated = kind == ".shp" and ".cpg" not in others and not encoding
    if unstated and not all(str(text).isascii() for text in [*layer.columns, *texts]):
        layer.notes.append("It has no .cpg file; if its text looks wrong, set the option encoding.")
    return layer


def _beside(path: Path, ending: str) -> Path:
    """SQLite keeps its logs beside the file itself, not beside a link to it."""
    return Path(f"{path.resolve()}{ending}")


def _write_ahead_log(path: Path, data: bytes) -> bytes:
    """Saved edits wait there for as long as a program such as QGIS has the GeoPackage open."""
    if zipfile.is_zipfile(path):
        try:
            with zipfile.ZipFile(path) as archive:
                names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
                logs = [name for name in names if name.endswith("-wal") and name[:-4] in names]
                return archive.read(logs[0]) if logs else b""
        except (OSError, EOFError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
            raise InputError(f"the archive cannot be unpacked: {error}") from None
    log, journal = _beside(path, "-wal"), _beside(path, "-journal")
    if journal.is_file() and read_bytes(journal).startswith(_HOT_JOURNAL):
        raise InputError(
            f"{journal.name} shows that a save is unfinished; let it finish, or open and close "
            "the file in your GIS"
        )
    if not log.is_file():
        return b""
    with located(log.name):
        edits = read_bytes(log)
    if read_bytes(path) != data:
        raise InputError("it was changed while it was being read; try again")
    return edits


def _kind(data: bytes) -> str | None:
    return next((kind for kind, start in _STARTS.items() if start.match(data[:_HEAD])), None)


def _from_archive(data: bytes, name: str | None) -> tuple[bytes, Mapping[str, bytes]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {member.lower(): member for member in archive.namelist()}
            layers = layers_among(archive.namelist())
            stems = [PurePosixPath(member).stem for member in layers]
            main = layers[stems.index(_chosen(stems, name))]
            stem, ending = main.lower()[:-4], main.lower()[-4:]
            return archive.read(main), {
                end: archive.read(members[stem + end])
                for end in _COMPANIONS[ending]
                if stem + end in members
            }
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(f"the archive cannot be unpacked: {error}") from None


def _chosen(layers: list[str], name: str | None) -> str:
    if name is not None and name not in layers:
        raise InputError(f"there is no layer {name!r}; {choices(name, layers)}")
    if name is None and len(layers) != 1:
        raise InputError(
            f"it holds {len(layers)} layers {layers[:8]}; name one with the option sheet, or "
            "save it alone"
        )
    return name or layers[0]


def _refuse_virtual_tables(copy: Path) -> None:
    """Other than the spatial index, they can stand for other files."""
    try:
        with closing(sqlite3.connect(copy)) as database:
            tables = database.execute(
                "SELECT name, sql FROM sqlite_master WHERE type = 'table' AND rootpage = 0"
            ).fetchall()
    except (sqlite3.Error, UnicodeError) as error:
        raise InputError(f"the GeoPackage cannot be read: {error}") from None
    index = r'(?i)CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING (rtree|fts\d)\s*\('
    for name, definition in tables:
        if not re.match(index, definition):
            raise InputError(f"its table {name!r} is virtual; save a copy with plain layers")


def _opened(copy: Path, name: str | None, encoding: str | None) -> Layer:
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            "Shapefile, GeoPackage and MapInfo need the extra gis. "
            "Run pip install '.[gis]' in your clone of chanplan."
        ) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of dropped heights and measures, and our copy's name
            layers = pyogrio.list_layers(copy).tolist()
            shaped = [layer for layer, geometry in layers if geometry and not name]
            name = _chosen(shaped or [layer for layer, _ in layers], name)
            options: dict[str, Any] = {"force_2d": True, "datetime_as_string": True}
            if copy.suffix != ".gpkg":
                options["encoding"] = encoding
            meta, _, binary, values = pyogrio.raw.read(copy, layer=name, **options)
    except InputError:
        raise
    except UnicodeError:
        raise InputError(
            "its text is not in the encoding stated; set the option encoding"
        ) from None
    except (RuntimeError, ValueError, LookupError) as error:
        cause = str(error).replace(str(copy.with_suffix("")), "*").split("; It might help")[0]
        raise InputError(f"the layer cannot be read: {cause}") from None
    if binary is None:
        binary = np.full(len(values[0]) if len(values) else 0, None)
    return Layer(
        dict(zip(meta["fields"], values, strict=True)),
        np.asarray(shapely.from_wkb(binary, on_invalid="ignore")),
        meta["crs"],
        [f"Of {len(layers)} layers, {name!r} was read."] if len(layers) > 1 else [],
    )
