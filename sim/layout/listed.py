"""Real sites, from a list."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planners.base.errors import InputError
from scenarios.readers.sites import SiteList
from scenarios.schema.layouts import ListedSites
from scenarios.schema.sources import LOCAL
from sim.layout.geometry import area_around
from sim.layout.layout import THREE_SECTORS_DEG, Layout
from sim.layout.projection import Projection

_OWN_SETTINGS = (
    "height_m",
    "power_dbm",
    "eirp_dbm",
    "tilt_deg",
    "mechanical_tilt_deg",
    "electrical_tilt_deg",
    "erlangs",
    "carriers",
    "mbps",
    "is_rs_power",
    "most_carriers",
    "growth",
)


def listed(spec: ListedSites, sites: SiteList, carriers: pd.DataFrame | None = None) -> Layout:
    """With `carriers`, a row for each cell, the cells of each carrier are planned apart."""
    cells, further = sites.cells.assign(carrier="", network=""), sites.further_antennas
    settings = list(_OWN_SETTINGS)
    if carriers is not None:
        cells = cells.assign(**{str(name): own for name, own in carriers.items()})
        cells["network"] = cells["operator"].str.casefold()
        settings += ["channel", "frequency_mhz", "width_mhz"]
    if spec.sectors == 3:
        cells = _in_three_sectors(cells, set(further.get("id", ())))
    cells = _stacked_as_sectors(cells)
    rows = pd.concat([cells, further]) if len(further) else cells
    projection, xy = None, rows[["lon", "lat"]].to_numpy(float)
    if spec.crs != LOCAL:
        projection = Projection.around(xy[:, 1], xy[:, 0])
        xy = projection.to_xy(xy)
    site, distinct = pd.factorize(xy.round(1) @ np.array([1, 1j]))
    site_xy = np.column_stack([np.real(distinct), np.imag(distinct)])
    azimuth_deg = rows["azimuth_deg"].to_numpy() + (projection.north_deg(xy) if projection else 0)
    area = area_around(site_xy, spec.reach_m, spec.area)

    def first(count: int) -> Layout:
        return Layout(
            tuple(rows["id"][:count]),
            site[:count],
            site_xy[: site[:count].max() + 1],
            azimuth_deg[:count] % 360,
            area,
            projection,
            antenna=tuple(rows["antenna"][:count]),
            carrier=() if carriers is None else tuple(cells["carrier"]),
            operator=tuple(cells["operator"]),
            settings={name: rows[name].to_numpy(float)[:count] for name in settings},
        )

    return replace(first(len(cells)), every_antenna=first(len(rows)) if len(further) else None)


def _stacked_as_sectors(cells: pd.DataFrame) -> pd.DataFrame:
    """The propagation model cannot tell apart omnidirectional cells at the same position."""
    stacks = cells[cells["azimuth_deg"].isna()].groupby(["lat", "lon", "carrier", "network"])["id"]
    size = stacks.transform("size")
    spread = (THREE_SECTORS_DEG[0] + 360 * stacks.cumcount() / size)[size > 1]
    return cells.assign(azimuth_deg=cells["azimuth_deg"].fillna(spread))


def _in_three_sectors(cells: pd.DataFrame, kept_whole: set[str]) -> pd.DataFrame:
    alone = ~cells.duplicated(["lat", "lon", "carrier", "network"], keep=False) & ~cells["id"].isin(
        kept_whole
    )
    omni = cells[cells["azimuth_deg"].isna() & alone]
    shared = {
        "erlangs": omni["erlangs"] / 3,
        "mbps": omni["mbps"] / 3,
        "carriers": np.ceil(omni["carriers"] / 3),
    }
    sectors = [
        omni.assign(id=omni["id"] + "-" + letter, azimuth_deg=azimuth, **shared)
        for letter, azimuth in zip("ABC", THREE_SECTORS_DEG, strict=True)
    ]
    split = pd.concat([cells.drop(omni.index), *sectors]).sort_index(kind="stable")
    if (twice := split["id"].duplicated()).any():
        raise InputError(
            f"layout.sectors would name two cells {split['id'][twice].iloc[0]!r}; rename one"
        )
    return split.reset_index(drop=True)
