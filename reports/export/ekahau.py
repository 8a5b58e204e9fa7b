"""A plan written into a copy of the Ekahau project that it was made for."""

import codecs
import io
import json
import zipfile
from collections import Counter
from copy import copy
from pathlib import Path

import pandas as pd

from planners.base.errors import InputError, located
from planners.base.numbers import counted, shown
from scenarios.readers.wifi.archives import Archive, Record, opened
from scenarios.readers.wifi.ekahau import BY_FREQUENCY, BY_NUMBER, listed, tuning
from scenarios.readers.wifi.projects import is_ekahau
from scenarios.technologies.wifi import ZERO_MHZ
from sim.results.results import Results
from sim.wifi.plan_table import channels_in

_RADIOS = "simulatedRadios"
_AGAIN = "plan again from the project as it is now"


def project_with(path: Path, results: Results, plan: pd.DataFrame) -> tuple[bytes, list[str]]:
    """Only the channels of the radios that change are touched."""
    original = getattr(results.scenario.layout, "file", None)
    if original is None or "source_id" not in results.network:
        raise InputError(f"{path}: this plan was not made from an Ekahau project; export a .csv")
    if not original.is_file():
        raise InputError(
            f"{path}: it is made from the original project, {original}, which is no longer there; "
            "put it back, or correct layout.file in the folder's scenario.toml"
        )
    if path.exists() and path.samefile(original):
        raise InputError(f"{path}: this is the original project; give the copy another name")
    with located(original), opened(original) as archive:
        if not is_ekahau(original, archive):
            raise InputError(f"it is no longer an Ekahau project; {_AGAIN}")
        member = archive.named.get(f"{_RADIOS}.json")
        document = archive.document(member) if member else Record({}, "")
        changed, surveyed = _retune(document.records(_RADIOS), archive, results, plan)
        data = _copied(archive, member if changed else None, document)
    notes = [
        f"The copy of {original.name} has a new channel for {counted(changed, 'radio')}, with the "
        "primary channel listed first. This export has not been tried in Ekahau itself, so check "
        "the channels there."
    ]
    if surveyed:
        notes.append(
            f"The copy leaves out {counted(surveyed, 'surveyed radio')}, whose channels are "
            "measurements. Export a .csv for those."
        )
    return data, notes


def _retune(
    radios: list[Record], archive: Archive, results: Results, plan: pd.DataFrame
) -> tuple[int, int]:
    """Change the records, and count the radios that change and those that were only surveyed."""
    live = [radio for radio in radios if radio.text("status") != "DELETED"]
    by_id, uses = {own.text("id"): own for own in live}, Counter(own.text("id") for own in live)
    measured = {own.text("id") for own in listed(archive, "measuredRadios")} - by_id.keys()
    ids = plan["cell"].map(results.network.set_index("cell")["source_id"]).fillna("")
    if len(ids) and ids.isin(measured).all():
        raise InputError(
            "its radios are all surveyed, and measurements are not rewritten; export a .csv"
        )
    usual = _keys(*live) or [BY_FREQUENCY]
    changed = 0
    rows = plan["cell"], ids, plan["channel"].astype(int), channels_in(results, plan)
    for cell, key, primary, block in zip(*rows, strict=True):
        if key in measured or block is None:
            continue
        if not key or uses[key] > 1:
            raise InputError(f"the radio {shown(cell)} has no id of its own; export a .csv")
        if key not in by_id:
            raise InputError(f"it no longer has the radio {shown(cell)}; {_AGAIN}")
        band, now = tuning(radio := by_id[key], block.band_ghz)
        if band != block.band_ghz:
            raise InputError(f"the radio {shown(cell)} is now in another band; {_AGAIN}")
        if now[:1] != [primary] or tuple(sorted(now)) != block.channels:
            numbers = [primary, *(n for n in block.channels if n != primary)]
            values = {BY_NUMBER: numbers, BY_FREQUENCY: [ZERO_MHZ[band] + 5 * n for n in numbers]}
            radio.values.update({name: values[name] for name in _keys(radio) or usual[:1]})
            changed += 1
    return changed, int(ids.isin(measured).sum())


def _keys(*radios: Record) -> list[str]:
    """The dialects in which these radios state their channels."""
    return [key for key in (BY_FREQUENCY, BY_NUMBER) if any(key in own.values for own in radios)]


def _copied(archive: Archive, replaced: zipfile.ZipInfo | None, document: Record) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as file:
        file.comment = archive.comment
        for member in archive.members:
            data = archive.read(member)
            if member is replaced:
                mark = codecs.BOM_UTF8 if data.startswith(codecs.BOM_UTF8) else b""
                data = mark + json.dumps(document.values, indent=2).encode()
            file.writestr(copy(member), data)
    return packed.getvalue()
