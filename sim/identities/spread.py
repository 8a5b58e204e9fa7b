"""Maximises the reuse distance of codes, which is free once each cell's PCI mod 3 is chosen."""

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged
from planners.codes.instance import Instance
from sim.layout import Layout
from sim.layout.geometry import Nearby

_CELLS_PER_CODE = 3
"""Reuse is checked among the nearest cells only: this number times the number of codes."""
_GROUP, _FOR_A_GROUP = 3, 0.7
"""A site's new PCIs are 3n, 3n + 1 and 3n + 2, if that leaves this share of the best distance."""
_FAR_M = 1e9


def spread(instance: Instance, code: Ints, layout: Layout, carrier: Ints, passes: int = 3) -> Ints:
    """Site by site, give each changed or new cell the valid code with the greatest reuse distance,
    keeping its value mod 3. The other cells keep their codes."""
    ends = np.concatenate([instance.differ, instance.differ[:, ::-1]])
    close = Ragged.from_pairs(ends[:, 0], ends[:, 1], len(code))
    code, moving = code.copy(), (code != instance.current) & (carrier >= 0)
    for own in np.unique(carrier[moving]):
        peers = np.flatnonzero(carrier == own)
        chooser = _Chooser(instance, code, close, layout, peers)
        movers = peers[moving[peers]]
        at_site = Ragged.from_pairs(layout.site[movers], movers, len(layout.site_xy))
        for site in np.tile(np.flatnonzero(at_site.sizes), passes).tolist():
            chooser.move(at_site.row(site))
    return code


def reuse_m(code: Ints, layout: Layout, carrier: Ints) -> Floats:
    """From each cell to the nearest other with its code and carrier; NaN if there is none."""
    distance_m, coded = np.full(len(code), np.nan), np.flatnonzero((code >= 0) & (carrier >= 0))
    _, group = np.unique(np.column_stack([code, carrier])[coded], axis=0, return_inverse=True)
    for members in Ragged.by_label(group.ravel()).lists():
        if len(members) > 1:
            xy = layout.xy[coded[members]]
            distance_m[coded[members]] = Nearby(xy, layout.shifts)(xy, 2)[0][:, 1]
    return distance_m


class _Chooser:
    """Changes `code` in place, among the cells of one carrier."""

    def __init__(
        self, instance: Instance, code: Ints, close: Ragged, layout: Layout, peers: Ints
    ) -> None:
        self._instance, self._code, self._close, self._peers = instance, code, close, peers
        self._xy, self._nearby = layout.xy, Nearby(layout.xy[peers], layout.shifts)
        self._residue = np.arange(instance.allowed.shape[1]) % instance.modulus
        self._most = _CELLS_PER_CODE * int(instance.allowed[peers].any(axis=0).sum()) + _GROUP

    def move(self, cells: Ints) -> None:
        """They share a site."""
        code = self._code
        (distance_m,), (index,) = self._nearby(self._xy[cells[:1]], self._most)
        near = distance_m, self._peers[index]
        if len(set((place := code[cells] % _GROUP).tolist())) == len(cells) > 1:
            rooms = [self._room_m(cell, cells, *near) for cell in cells]
            shared = np.min([room[p::_GROUP] for room, p in zip(rooms, place, strict=True)], axis=0)
            if shared.max() >= _FOR_A_GROUP * min(room.max() for room in rooms):
                code[cells] = _GROUP * shared.argmax() + place
                return
        for cell in cells[:, None]:
            code[cell] = self._room_m(cell[0], cell, *near).argmax()

    def _room_m(self, cell: int, leaving: Ints, distance_m: Floats, near: Ints) -> Floats:
        """For each code, the distance to the nearest cell that uses it, ignoring some cells; -1 if
        this cell cannot take the code."""
        code, close = self._code, self._close.row(cell)
        room_m = np.full(len(self._residue), _FAR_M)
        stays = (near[:, None] != leaving).all(axis=1)
        np.minimum.at(room_m, code[near[stays]], distance_m[stays])
        room_m[code[close[(close[:, None] != leaving).all(axis=1)]]] = -1
        room_m[~self._instance.allowed[cell] | (self._residue != self._residue[code[cell]])] = -1
        return room_m
