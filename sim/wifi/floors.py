"""Access points on floors."""

import numpy as np
import pandas as pd
import shapely

from sim.layout.layout import Layout


def stacked(layout: Layout, floors: int) -> pd.DataFrame:
    """A generated layout on each floor, as if it had been listed."""
    floor, number = np.divmod(np.arange(len(layout) * floors), len(layout))
    xy = layout.xy[number]
    ids = [f"ap{f}-{n + 1:02d}" for f, n in zip(floor, number, strict=True)]
    return pd.DataFrame({"id": ids, "x_m": xy[:, 0], "y_m": xy[:, 1], "floor": floor}).assign(
        mbps=np.nan
    )


def on_floors(points: pd.DataFrame, default_mbps: float) -> Layout:
    """Unless all have a position, none has: they stand at the origin, and `placed` is 0."""
    xy = points[["x_m", "y_m"]].to_numpy(float)
    placed = not np.isnan(xy).any()
    site, distinct = pd.factorize(np.nan_to_num(xy * placed) @ np.array([1, 1j]))
    site_xy = np.column_stack([np.real(distinct), np.imag(distinct)])
    return Layout(
        tuple(points["id"]),
        site,
        site_xy,
        np.full(len(points), np.nan),
        shapely.MultiPoint(site_xy).envelope.buffer(1),
        settings={
            "mbps": points["mbps"].fillna(default_mbps).to_numpy(float),
            "floor": points["floor"].to_numpy(float),
            "placed": np.full(len(points), float(placed)),
        },
    )
