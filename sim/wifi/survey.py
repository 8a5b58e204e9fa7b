"""A predicted site survey: each radio's users, what they hear, and the rates that they get."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import coo_array, csr_array
from scipy.spatial import KDTree

from planners.base.arrays import Bools, Floats, Ints, ints
from scenarios.readers.wifi.inputs import WifiInputs
from scenarios.schema.wifi import Wifi
from sim.radio.grid import Grid
from sim.wifi.floors import Floors
from sim.wifi.indoor import Indoors, Points
from sim.wifi.rates import LOWEST_MBPS, WIDTHS_MHZ, rates_mbps

_USERS, _FURTHEST_USER_M = 32, 20.0
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_POINTS_PER_RADIO, _FEWEST_POINTS = 60, 3000
"""On a floor that is drawn."""


@dataclass(frozen=True)
class BandSurvey:
    indoors: Indoors
    radios: Ints
    """The number of each of its radios in the whole network. One's own come first."""
    own: int
    hears: "coo_array[np.float64]"
    """By target and source: 1 if it hears it, and otherwise the share of its users who do."""
    rates_mbps: Floats
    """By radio and width: the harmonic mean over its users."""
    covered: Bools
    """At each sample point of a drawn building."""


class Survey:
    """The neighbours whose positions are known are numbered after one's own radios."""

    def __init__(self, inputs: WifiInputs, radios: pd.DataFrame, wifi: Wifi) -> None:
        self._wifi, self._count = wifi, len(radios)
        self.least_dbm = inputs.scenario.radio.least_signal_dbm or -67.0
        parts = [radios, inputs.neighbours] if len(inputs.neighbours) else [radios]
        self._table = table = pd.concat(parts, ignore_index=True)
        self.floors = Floors(inputs.building, wifi, radios)
        self._floor = self.floors.place(radios["floor"].tolist())
        self.bands = {}
        for band in sorted(set(radios["band_ghz"])):
            rows = np.flatnonzero(table["band_ghz"] == band)
            indoors = Indoors(self.floors, inputs.building.patterns, table.iloc[rows], wifi)
            self.bands[band] = self._surveyed(indoors, rows)

    def hears(self) -> "csr_array[np.float64]":
        parts = [
            (band.hears.data, band.radios[band.hears.row], band.radios[band.hears.col])
            for band in self.bands.values()
        ]
        share, target, source = map(np.concatenate, zip(*parts, strict=True))
        return csr_array((share, (target, source)), (self._count, len(self._table)))

    def rates_mbps(self) -> Floats:
        rates = np.empty((self._count, len(WIDTHS_MHZ)))
        for band in self.bands.values():
            rates[band.radios[: band.own]] = band.rates_mbps
        return rates

    def signals_dbm(self, source: Ints, target: Ints) -> Floats:
        dbm = np.full(len(source), np.nan)
        for band in self.bands.values():
            here = np.isin(source, band.radios) & np.isin(target, band.radios)
            ends = (np.searchsorted(band.radios, end[here]) for end in (source, target))
            dbm[here] = band.indoors.between(*ends)
        return dbm

    @cached_property
    def coverage(self) -> pd.DataFrame:
        """For each floor whose outline is known: its area, and the share that is `uncovered` in
        each band and, where `band_ghz` is NaN, in all of them."""
        covered = {band: own.covered for band, own in self.bands.items()}
        covered[np.nan] = np.any(list(covered.values()), axis=0)
        floor, names = self._samples[1], self.floors.names
        rows = [
            (names[number], band, outline.area, 1 - own[floor == number].mean())
            for number, outline in self.floors.outlines.items()
            for band, own in covered.items()
        ]
        return pd.DataFrame(rows, columns=["floor", "band_ghz", "area_m2", "uncovered"])

    @property
    def uncovered(self) -> float | None:
        rows = self.coverage[self.coverage["band_ghz"].isna()]
        return float(np.average(rows["uncovered"], weights=rows["area_m2"])) if len(rows) else None

    @cached_property
    def _samples(self) -> tuple[Floats, Ints]:
        """Points spread evenly over each floor of a drawn building."""
        if not self.floors.is_drawn:
            return np.zeros((0, 2)), ints([])
        found = dict(self._on_each_floor())
        floor = np.repeat(list(found), [len(xy) for xy in found.values()])
        return np.concatenate(list(found.values())), ints(floor)

    def _on_each_floor(self) -> Iterator[tuple[int, Floats]]:
        most = (
            pd.crosstab(self._floor, self._table["band_ghz"][: self._count]).max(axis=1).to_dict()
        )
        for number, ground in self.floors.grounds.items():
            grid = Grid.over(ground, max(_POINTS_PER_RADIO * most[number], _FEWEST_POINTS))
            xy = grid.centres()[grid.inside(ground)] + 0.013 * grid.pixel_m  # off any round wall
            yield number, xy if len(xy) else np.array(ground.representative_point().coords)

    def _surveyed(self, indoors: Indoors, radios: Ints) -> BandSurvey:
        own, heard_dbm = int(np.sum(radios < self._count)), self._wifi.heard_dbm
        if self.floors.is_drawn:
            users = indoors.users_at(*self._samples)
            found = indoors.heard(users, min(heard_dbm, self.least_dbm))
            server, dbm = found.where(found.radio < own).strongest(len(users.floor))
            covered, found = dbm >= self.least_dbm, found.where(found.dbm >= heard_dbm)
            server[~(dbm >= heard_dbm)] = -1
        else:
            users, server = _discs(indoors, own), np.repeat(np.arange(own), _USERS)
            found, dbm = indoors.heard(users, heard_dbm), indoors.signals(server, users)
            covered = np.zeros(0, np.bool_)
        target, shape = server[found.point], (own, len(radios))
        kept, count = (
            (target >= 0) & (target != found.radio),
            np.bincount(server + 1, None, own + 1),
        )
        shares = csr_array((np.ones(kept.sum()), (target[kept], found.radio[kept])), shape).tocoo()
        shares.data /= count[shares.row + 1]
        direct = indoors.direct(heard_dbm)
        direct = direct.where(direct.point < own)
        hears = csr_array((np.ones(len(direct.dbm)), (direct.point, direct.radio)), shape)
        rates = _mean_rates(server, dbm, own)
        return BandSurvey(indoors, radios, own, hears.maximum(shares).tocoo(), rates, covered)


def _discs(indoors: Indoors, own: int) -> Points:
    """Each radio's users fill a disc that reaches halfway to the nearest other on its floor."""
    xy, floor = indoors.places.xyz[:own, :2], indoors.places.floor[:own]
    apart = np.column_stack([xy, floor * 1e6])
    radius = np.minimum(np.ravel(KDTree(apart).query(apart, [2])[0]) / 2, _FURTHEST_USER_M)
    number = np.arange(_USERS)
    offset = np.outer(
        radius, np.sqrt((number + 0.5) / _USERS) * np.exp(1j * _GOLDEN_ANGLE * number)
    )
    spots = xy[:, None] + np.stack([offset.real, offset.imag], axis=-1)
    return indoors.users_at(spots.reshape(-1, 2), np.repeat(floor, _USERS))


def _mean_rates(server: Ints, dbm: Floats, radios: int) -> Floats:
    """A radio that is the best server nowhere is given one user beside it."""
    idle = np.setdiff1d(np.arange(radios), server)
    seconds = 1 / np.maximum(rates_mbps(np.append(dbm, np.zeros(len(idle)))), LOWEST_MBPS)
    means = pd.DataFrame(seconds).groupby(np.append(server, idle)).mean()
    return np.asarray(1 / means.loc[0:].to_numpy())
