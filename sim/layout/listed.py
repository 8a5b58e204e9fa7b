"""Real sites, from a list."""

import numpy as np
import pandas as pd

from scenarios.layouts import ListedSites
from scenarios.sites import SiteList
from sim.layout.geometry import area_around
from sim.layout.layout import THREE_SECTORS_DEG, Layout
from sim.layout.projection import Projection

_OWN_SETTINGS = ("height_m", "power_dbm", "tilt_deg")


def listed(spec: ListedSites, sites: SiteList) -> Layout:
    cells = _in_three_sectors(sites.cells) if spec.sectors == 3 else sites.cells
    projection = Projection.around(cells["lat"].to_numpy(), cells["lon"].to_numpy())
    xy = projection.to_xy(cells[["lon", "lat"]].to_numpy())
    site, distinct = pd.factorize(xy.round(1) @ np.array([1, 1j]))
    site_xy = np.column_stack([np.real(distinct), np.imag(distinct)])
    return Layout(
        tuple(cells["id"]),
        site,
        site_xy,
        (cells["azimuth_deg"].to_numpy() + projection.north_deg(xy)) % 360,
        area_around(site_xy, spec.reach_m),
        projection,
        antenna=tuple(cells["antenna"]),
        settings={name: cells[name].to_numpy(float) for name in _OWN_SETTINGS},
    )


def _in_three_sectors(cells: pd.DataFrame) -> pd.DataFrame:
    omni = cells[cells["azimuth_deg"].isna()]
    sectors = [
        omni.assign(id=omni["id"] + "-" + letter, azimuth_deg=azimuth)
        for letter, azimuth in zip("ABC", THREE_SECTORS_DEG, strict=True)
    ]
    return pd.concat([cells.drop(omni.index), *sectors]).sort_index(kind="stable")
