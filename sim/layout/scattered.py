"""Sites at random."""

from collections import defaultdict

import numpy as np
import shapely

from planners.base.arrays import Floats
from planners.base.errors import InputError
from scenarios.schema.layouts import RandomLayout
from sim.layout.geometry import area_around
from sim.layout.layout import Layout, sectorised

_MOST_MISSES_IN_A_ROW = 5000


def scattered(spec: RandomLayout, rng: np.random.Generator) -> Layout:
    half = np.array([spec.width_m, spec.height_m]) / 2
    site_xy = _draw_sites(spec, half, rng)
    ids, site, azimuth_deg = sectorised([f"s{i + 1}" for i in range(spec.sites)], spec.sectors)
    area: shapely.geometry.base.BaseGeometry = shapely.box(-half[0], -half[1], half[0], half[1])
    if spec.process == "clustered":
        area &= area_around(site_xy, float(half.max()))
    owners = tuple(spec.operators[n % len(spec.operators)] for n in site if spec.operators)
    return Layout(ids, site, site_xy, azimuth_deg, area, operator=owners)


def _draw_sites(spec: RandomLayout, half: Floats, rng: np.random.Generator) -> Floats:
    """Draw random positions, keeping those inside the rectangle and clear of earlier sites."""
    centres = rng.uniform(-half, half, (spec.clusters, 2)) * 0.7
    least = max(spec.least_distance_m, 0.01)
    squares: dict[tuple[int, int], list[complex]] = defaultdict(list)
    sites: list[Floats] = []
    misses = 0
    while len(sites) < spec.sites:
        if spec.process == "poisson":
            dart = rng.uniform(-half, half)
        else:
            dart = rng.normal(centres[rng.integers(spec.clusters)], spec.cluster_radius_m)
        here, (i, j) = complex(*dart), (dart // least).astype(int).tolist()
        near = (z for di in (-1, 0, 1) for dj in (-1, 0, 1) for z in squares[i + di, j + dj])
        if (abs(dart) <= half).all() and all(abs(z - here) >= least for z in near):
            squares[i, j].append(here)
            sites.append(dart)
            misses = 0
        elif (misses := misses + 1) > _MOST_MISSES_IN_A_ROW:
            raise InputError(
                f"layout.sites is {spec.sites}, but only {len(sites)} fit at a least_distance_m "
                f"of {spec.least_distance_m:g}; lower either, or widen the area or the clusters"
            )
    return np.array(sites)
