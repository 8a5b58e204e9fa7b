"""Real sites, from a list."""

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
)


def listed(spec: ListedSites, sites: SiteList, by_carrier: bool = False) -> Layout:
    cells = sites.cells.assign(carrier=_carriers(sites.cells) if by_carrier else "")
    cells = _stacked_as_sectors(_in_three_sectors(cells) if spec.sectors == 3 else cells)
    projection, xy = None, cells[["lon", "lat"]].to_numpy(float)
    if spec.crs != LOCAL:
        projection = Projection.around(xy[:, 1], xy[:, 0])
        xy = projection.to_xy(xy)
    site, distinct = pd.factorize(xy.round(1) @ np.array([1, 1j]))
    site_xy = np.column_stack([np.real(distinct), np.imag(distinct)])
    return Layout(
        tuple(cells["id"]),
        site,
        site_xy,
        (cells["azimuth_deg"].to_numpy() + (projection.north_deg(xy) if projection else 0)) % 360,
        area_around(site_xy, spec.reach_m),
        projection,
        antenna=tuple(cells["antenna"]),
        carrier=tuple(cells["carrier"]) if by_carrier else (),
        settings={name: cells[name].to_numpy(float) for name in _OWN_SETTINGS},
    )


def _carriers(cells: pd.DataFrame) -> "pd.Series[str]":
    """By the most telling column that has any. 38400.0 is 38400."""
    column = next((name for name in ("earfcn", "channels") if any(cells[name])), "band")
    return cells[column].str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True)


def _stacked_as_sectors(cells: pd.DataFrame) -> pd.DataFrame:
    """Omnidirectional cells at one position would be one cell to the radio model."""
    stacks = cells[cells["azimuth_deg"].isna()].groupby(["lat", "lon", "carrier"])["id"]
    size = stacks.transform("size")
    spread = (THREE_SECTORS_DEG[0] + 360 * stacks.cumcount() / size)[size > 1]
    return cells.assign(azimuth_deg=cells["azimuth_deg"].fillna(spread))


def _in_three_sectors(cells: pd.DataFrame) -> pd.DataFrame:
    alone = ~cells.duplicated(["lat", "lon", "carrier"], keep=False)
    omni = cells[cells["azimuth_deg"].isna() & alone]
    shared = {"erlangs": omni["erlangs"] / 3, "carriers": np.ceil(omni["carriers"] / 3)}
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
