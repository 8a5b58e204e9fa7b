"""What is merged, left out, remarked on or refused in a site list."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

from planners.base.arrays import Floats
from planners.base.errors import InputError
from planners.base.numbers import counted
from scenarios.notes import Note, is_large_share
from scenarios.readers.shapes import read_polygons
from scenarios.readers.tables import Table
from scenarios.readers.tables.evidence import numbers_in
from scenarios.readers.tables.numerals import reading
from scenarios.readers.tables.unread import is_open, suggestion, unread

_WIDEST_KM = 1500
"""The furthest that a site may be from the middle. There the projection stretches distances by 1.4
%."""
_OUTLIER_KM, _OUTLIER_FACTOR = 25, 8
_MOST_AT_ONE_POSITION = 250
_ONE_BAND = 1.25
_OUTSIDE = "outside the boundary"
_TALL_MAST_M, _TALLEST_MAST_M = 150, 400


def without_duplicates(table: Table) -> Table:
    first: dict[tuple[str, ...], int] = {}
    kept = table.where(
        [first.setdefault(tuple(row), i) == i for i, row in enumerate(table.grid.rows)]
    )
    if len(kept) < len(table):
        table.notes.append(
            f"{counted(len(table) - len(kept), 'row was', 'rows were')} "
            "merged with an identical row."
        )
    return kept


def placed(
    table: Table, lon_lat: Floats, boundary: Path | None, local: bool = False
) -> tuple[Table, Floats]:
    """Only the rows that have a position, inside the boundary if there is one."""
    reasons = {"with no position": np.isnan(lon_lat).any(axis=1)}
    if not local:
        reasons["at 0°, 0°"] = (lon_lat == 0).all(axis=1)
    if boundary is not None:
        outside = ~shapely.intersects_xy(read_polygons(boundary), lon_lat[:, 0], lon_lat[:, 1])
        reasons[_OUTSIDE] = outside & ~np.any(list(reasons.values()), axis=0)
    for reason, rows in reasons.items():
        if rows.any():
            urgent = reason != _OUTSIDE and is_large_share(rows.sum(), len(table))
            table.notes.append(
                Note(
                    f"{counted(rows.sum(), 'row')} {reason} had to be left out. The first is "
                    f"{table.place(int(rows.argmax()))}.",
                    urgent=urgent,
                )
            )
    kept = ~np.any(list(reasons.values()), axis=0)
    if not kept.any():
        raise InputError(f"no cell is left. {' '.join(table.notes)}")
    return table.where(kept), lon_lat[kept]


def remarks(cells: pd.DataFrame, local: bool = False) -> Iterator[str]:
    omni = cells[cells["azimuth_deg"].isna()]
    if len(stacked := omni[omni.duplicated(["lat", "lon"], keep=False)]):
        yield (
            f"{counted(len(stacked), 'cell')}, such as {stacked['id'].iloc[0]}, share a position "
            "and have no azimuth, so they are simulated as evenly spaced sectors."
        )
    if len(omni) > len(stacked):
        yield (
            f"{counted(len(omni) - len(stacked), 'cell has', 'cells have')} no azimuth, so an "
            "omnidirectional antenna is used."
        )
    for name in ("height_m", "power_dbm", "tilt_deg"):
        if 0 < (missing := cells[name].isna().sum()) < len(cells):
            yield (
                f"{counted(missing, 'cell has', 'cells have')} no {name.partition('_')[0]}, so the "
                f"scenario's radio.{name} is used."
            )
    if low := (cells["height_m"] < 1).sum():
        yield (
            f"{counted(low, 'antenna is', 'antennas are')} below 1 m or underground, so a height "
            "of 1 m is used."
        )
    heights = cells["height_m"].dropna()
    usually_tall = len(heights) and heights.median() > _TALL_MAST_M
    if len(tall := heights[heights > (_TALL_MAST_M if usually_tall else _TALLEST_MAST_M)]):
        yield (
            Note(
                f"{counted(len(tall), 'height looks', 'heights look')} like altitude above sea "
                f"level (up to {tall.max():,.0f} m), but all heights are taken as above the "
                "ground. To use the scenario's height for every cell, say --column height_m= with "
                "no column.",
                urgent=is_large_share(len(tall), len(cells)),
            )
        )
    if cells["erlangs"].notna().any():
        yield (
            "The list's own Erlangs are used as each cell's busy-hour traffic, in place of "
            "demand.erlangs_per_cell."
        )
        if len(unknown := cells["id"][cells["erlangs"].isna()]):
            yield Note(
                f"The list gives no Erlangs for {counted(len(unknown), 'cell')}, such as "
                f"{unknown.iloc[0]}. Unless a trace gives that traffic, it is assumed "
                "(demand.erlangs_per_cell).",
                urgent=True,
            )
    xy = cells[["lon", "lat"]].to_numpy(float)
    distance_km = (
        np.hypot(*(xy - np.median(xy, axis=0)).T) / 1000 if local else _from_middle_km(cells)
    )
    usual_km = np.quantile(distance_km, 0.75, method="lower")
    if (far := distance_km > max(_OUTLIER_KM, _OUTLIER_FACTOR * usual_km)).any() and len(cells) > 3:
        yield (
            f"{counted(far.sum(), 'cell was', 'cells were')} kept despite being far from the rest. "
            f"The furthest is {cells['id'].iloc[distance_km.argmax()]}, at "
            f"{distance_km.max():,.0f} km. Check the positions, or give a boundary."
        )


def lookalikes(table: Table) -> Iterator[str]:
    """Suggest a --column flag for each unread column that could hold the missing azimuths or
    heights."""
    for field, looks in (("azimuth_deg", look_like_azimuths), ("height_m", _look_like_heights)):
        if is_open(table, field):
            titled = [i for i in unread(table) if _could_be(table, table.header[i], field)]
            for i in [i for i in titled if looks(numbers_in(table.peek(i)))][:3]:
                yield suggestion(table, i, field)


def _could_be(table: Table, title: str, field: str) -> bool:
    """Unless its title says that it is something else."""
    terms = table.vocabulary.titles.terms
    others = table.vocabulary.fields_in([title])
    others |= {name for name, term in terms.items() if term.mentioned_in(title)}
    return bool(title) and others <= {field} and not terms[field].denied_by(title)


def look_like_azimuths(rising: Sequence[float]) -> bool:
    return bool(rising) and 0 <= rising[0] <= rising[-1] - 100 and rising[-1] <= 360


def _look_like_heights(rising: Sequence[float]) -> bool:
    if not rising or rising[0] < 0 or rising[-1] > _TALLEST_MAST_M:
        return False
    return 10 <= rising[len(rising) // 2] <= 80 and rising[len(rising) * 9 // 10] <= 120


def crowded(places: pd.DataFrame, local: bool, noun: str = "cells") -> Iterator[str]:
    """More cells at one position than any mast carries suggests that it is a placeholder."""
    rounded = places[["lat", "lon"]].dropna().round(0 if local else 4)
    if len(rounded) and (counts := rounded.value_counts()).iloc[0] > _MOST_AT_ONE_POSITION:
        first = rounded.index[(rounded == np.array(counts.index[0])).all(axis=1)][0]
        lat, lon = places.loc[first, "lat"], places.loc[first, "lon"]
        position = f"x {lon}, y {lat}" if local else f"latitude {lat:.6g}, longitude {lon:.6g}"
        yield (
            f"{counts.iloc[0]:,} {noun} are at one position ({position}), but a site may have at "
            f"most {_MOST_AT_ONE_POSITION}; give each its real position, or leave those rows out"
        )


def refuse_crowd(places: pd.DataFrame, local: bool, noun: str) -> None:
    if obstacle := next(crowded(places, local, noun), None):
        raise InputError(obstacle)


def too_wide(cells: pd.DataFrame) -> Iterator[str]:
    if (distance_km := _from_middle_km(cells)).max() > _WIDEST_KM:
        yield (
            "the sites are spread too wide for one projection: "
            f"{cells['id'].iloc[distance_km.argmax()]} is {distance_km.max():,.0f} km from their "
            f"middle, past the limit of {_WIDEST_KM:,}; choose a region with --where or --boundary"
            ", or for metres on a floor plan say --crs local"
        )


def mixtures(table: Table, any_band: bool) -> Iterator[str]:
    plurals = {
        "operator": "operators",
        "country": "countries",
        "band": "bands",
        "technology": "technologies",
    }
    for field, plural in plurals.items():
        if (column := table.find(field)) is None or (any_band and field in ("band", "operator")):
            continue
        spelling = {text.casefold(): text for text in table.texts(column)}
        counts = Counter(text.casefold() for text in table.texts(column) if text)
        numbers = [reading(text.replace(",", "."), ".") or 0 for text in counts]
        lowest, highest = min(numbers, default=0), max(numbers, default=0)
        one_band = field == "band" and 100 < highest < _ONE_BAND * lowest
        if len(counts) > 1 and not one_band:
            listed = ", ".join(f"{spelling[text]} ({n})" for text, n in counts.most_common(6))
            example = f"{table.header[column]}={spelling[counts.most_common(1)[0][0]]}"
            yield (
                f"it mixes {len(counts)} {plural}: {listed}; choose one with --where '{example}' "
                "(where in a scenario), or plan them as one network with layout.mixed = true"
            )


def _from_middle_km(cells: pd.DataFrame) -> Floats:
    lon, lat = cells["lon"].to_numpy(float), cells["lat"].to_numpy(float)
    middle_lon = lon[0] + np.median((lon - lon[0] + 180) % 360 - 180)
    middle = [middle_lon] * len(lon), [np.median(lat)] * len(lat)
    _, _, metres = Geod(ellps="WGS84").inv(lon.tolist(), lat.tolist(), *middle)
    return np.asarray(np.divide(metres, 1000))
