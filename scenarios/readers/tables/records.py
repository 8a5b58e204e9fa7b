"""Records in JSON that is no GeoJSON: wrapped in an envelope, or nested in one another."""

import re
from collections.abc import Iterator
from typing import Any

from planners.base.errors import InputError

Record = dict[str, Any]

_DEEPEST = 8
_OWN_PART = re.compile(
    r"(?i)_?(attributes|fields|properties|source|record|loc(ation)?|pos(ition)?|coord(inate)?s?"
    r"|geo.*|gps|point|lat_?l(on|ng))"
)
"""Objects whose keys are as good as the record's own."""
_MEMBERS = re.compile(r"(?i).*(cells|sectors|antennas|transmitters|sites|stations|radios|aps)")


def unwrapped(document: Any) -> tuple[Any, list[str]]:
    """The GeoJSON or the list of records in a document, and a note if others were passed over."""
    if not isinstance(document, dict) or _is_geojson(document):
        return document, []
    found = sorted(_collections(document, ""), key=lambda entry: -_size(entry[1]))
    if not found or (_MEMBERS.fullmatch(found[0][0]) and _has_position(document)):
        return [document], []
    if _has_position(document) and not _has_position(_items(found[0][1])[0]):
        return [document], []
    (place, best), others = found[0], ", ".join(repr(name) for name, _ in found[1:6])
    if not others:
        return best, []
    return best, [f"The records in {place!r} were read, and not those in {others}."]


def is_feature(item: Record) -> bool:
    geometry = item.get("geometry")
    return (
        _is_geometry(item)
        or item.get("type") == "Feature"
        or ("properties" in item and "geometry" in item)
        or (isinstance(geometry, dict) and _is_geometry(geometry))
    )


def rows_of(record: Record, depth: int = 0) -> Iterator[Record]:
    """One flat row, or one for each of a site's sectors, which inherit what the site states."""
    lists = [name for name in record if _MEMBERS.fullmatch(name) and _are_records(record[name])]
    if not lists or depth > _DEEPEST:
        yield flattened(record)
        return
    shared = flattened({name: value for name, value in record.items() if name != lists[0]})
    for member in record[lists[0]]:
        for row in rows_of(member, depth + 1):
            yield shared | row


def flattened(record: Record, depth: int = 0) -> Record:
    """`location.lat` becomes `lat` if that is free, and `antenna.height` keeps both words."""
    row = {
        name: value
        for name, value in record.items()
        if not isinstance(value, dict) or depth > _DEEPEST
    }
    for name, value in record.items():
        if name in row:
            continue
        if _OWN_PART.fullmatch(name) and _is_geometry(value):
            row.setdefault("geometry", value)
            continue
        for key, inner in flattened(value, depth + 1).items():
            if name == "geometry" and key in ("x", "y"):
                key = f"geometry {key}"
            row[key if _OWN_PART.fullmatch(name) and key not in row else f"{name}.{key}"] = inner
    return row


def _collections(node: Record, place: str, depth: int = 0) -> Iterator[tuple[str, Any]]:
    titles = next((node[key] for key in ("columns", "fields", "header") if key in node), None)
    before = False
    for name, value in node.items():
        here = f"{place}.{name}".lstrip(".")
        if _are_records(value) and value is not titles:
            found = [(here, value)]
        elif isinstance(titles, list) and _are_all(value, list):
            found = [(here, _titled(titles, value, here))]
        elif isinstance(value, dict) and _are_records(value.get("features")):
            found = [(here, value)]
        elif isinstance(value, dict) and depth < _DEEPEST:
            found = list(_collections(value, here, depth + 1))
        else:
            continue
        before |= bool(found)
        yield from found
    members = list(node.values())
    if not before and _are_records(members) and all(map(_has_position, members)):
        yield place, [{"id": name} | member for name, member in node.items()]


def _titled(titles: list[Any], rows: list[list[Any]], place: str) -> list[Record]:
    names = [str(t.get("name", t.get("id")) if isinstance(t, dict) else t) for t in titles]
    for number, row in enumerate(rows, 1):
        if len(row) != len(names):
            raise InputError(
                f"{place}: row {number} has {len(row)} values for {len(names)} columns"
            )
    return [dict(zip(names, row, strict=True)) for row in rows]


def _has_position(record: Record) -> bool:
    return any(re.fullmatch(r"(?i)lat(itude?)?|y|geometry", name) for name in flattened(record))


def _items(collection: Any) -> Any:
    return collection["features"] if isinstance(collection, dict) else collection


def _size(collection: Any) -> int:
    return len(_items(collection))


def _are_all(value: object, kind: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, kind) for x in value)


def _are_records(value: object) -> bool:
    return _are_all(value, dict)


def _is_geometry(item: Record) -> bool:
    return "type" in item and ("coordinates" in item or "geometries" in item)


def _is_geojson(document: Record) -> bool:
    return "features" in document or is_feature(document)
