"""Tables in one file, without loss and without pickles."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planners.base.errors import InputError
from planners.base.interrupts import ctrl_c_deferred

VERSION = 3


def packed(facts: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A zip of `index.json` and a NumPy file for each column. Text is kept as codes into a list."""
    data, layout = io.BytesIO(), dict[str, list[dict[str, Any]]]()
    with (
        ctrl_c_deferred(),
        zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name, table in tables.items():
            layout[name] = []
            for number, (title, column) in enumerate(table.items()):
                values, entry = column.to_numpy(), dict[str, Any](name=title)
                if values.dtype == object:
                    values, texts = pd.factorize(values)
                    entry["texts"] = list(texts)
                with archive.open(f"{name}/{number}.npy", "w", force_zip64=True) as file:
                    np.save(file, values, allow_pickle=False)
                layout[name].append(entry)
        archive.writestr("index.json", json.dumps({"version": VERSION, **facts, "tables": layout}))
    return data.getvalue()


def unpacked(path: Path) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    try:
        with zipfile.ZipFile(path) as archive:
            facts = json.loads(archive.read("index.json"))
            if facts["version"] not in range(1, VERSION + 1):
                raise InputError(
                    f"{path}: it has format version {facts['version']}; upgrade chanplan"
                )
            return facts, {
                name: _table(archive, name, columns) for name, columns in facts["tables"].items()
            }
    except InputError:
        raise
    except (OSError, LookupError, ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: cannot be read as stored results: {error}") from None


def write_atomically(path: Path, data: bytes) -> None:
    """The file is whole or absent, whenever the program is killed."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _table(archive: zipfile.ZipFile, name: str, columns: list[dict[str, Any]]) -> pd.DataFrame:
    table = {}
    for number, column in enumerate(columns):
        values = np.load(io.BytesIO(archive.read(f"{name}/{number}.npy")), allow_pickle=False)
        table[column["name"]] = (
            np.array([*column["texts"], None], object)[values] if "texts" in column else values
        )
    return pd.DataFrame(table)
