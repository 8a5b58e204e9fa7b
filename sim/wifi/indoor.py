"""Who hears whom, from positions on floors."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from planners.base.arrays import Floats
from planners.base.limits import within
from scenarios.schema.wifi import Wifi

_USERS, _FURTHEST_USER_M, _MOST_PAIRS = 32, 20.0, 20_000_000
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def loss_db(wifi: Wifi, across_m: Floats, floors: Floats) -> Floats:
    """IEEE 802.11ax's enterprise model, with its walls spread along the path."""
    d = np.maximum(np.hypot(across_m, floors * wifi.floor_height_m), 1)
    open_air = 20 * np.log10(np.minimum(d, 10)) + 35 * np.log10(np.maximum(d / 10, 1))
    obstacles = wifi.walls_db_per_m * across_m + wifi.floor_db * floors
    return np.asarray(40.05 + 20 * np.log10(wifi.band_ghz / 2.4) + open_air + obstacles)


def hearing_from(wifi: Wifi, xy: Floats, floor: Floats) -> "csr_array[np.float64]":
    """Each one's users fill a disc that reaches halfway to the nearest other on its floor."""
    apart = np.column_stack([xy, floor * 1e6])
    radius = np.minimum(np.ravel(KDTree(apart).query(apart, [2])[0]) / 2, _FURTHEST_USER_M)
    budget_db, steps_m = wifi.power_dbm - wifi.heard_dbm, np.arange(5000.0)
    reach_m = np.count_nonzero(loss_db(wifi, steps_m, np.zeros(1)) <= budget_db) + radius.max()
    tree = KDTree(np.column_stack([xy, floor * wifi.floor_height_m]))
    within(int(tree.count_neighbors(tree, reach_m)), _MOST_PAIRS, "pairs of access points in reach")
    pairs = tree.query_pairs(reach_m, output_type="ndarray")
    target, source = np.concatenate([pairs, pairs[:, ::-1]]).T
    offset, floors = (xy[target] - xy[source]) @ [1, 1j], abs(floor[target] - floor[source])
    users = np.sqrt((np.arange(_USERS) + 0.5) / _USERS) * np.exp(
        1j * _GOLDEN_ANGLE * np.arange(_USERS)
    )
    share = np.zeros(len(target))
    for user in users:
        share += (loss_db(wifi, abs(offset + radius[target] * user), floors) <= budget_db) / _USERS
    share[loss_db(wifi, abs(offset), floors) <= budget_db] = 1
    return csr_array((share[share > 0], (target[share > 0], source[share > 0])), (len(xy),) * 2)
