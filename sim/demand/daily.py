"""The regular day: profiles in time, and hot spots in space."""

from functools import reduce

import numpy as np

from planners.base.arrays import Floats
from planners.base.errors import InputError, located
from scenarios.schema.demand import Hourly, Place, Profile
from scenarios.schema.events import Protected
from sim.layout import Layout
from sim.network.network import Network

# Stylised shapes, not measurements: the load in each hour from midnight, in per cent of the peak.
PROFILES = {
    "flat": [100] * 24,
    "business": [
        *(10, 7, 5, 5, 5, 8, 16, 36, 64, 86, 97, 100),
        *(92, 90, 95, 96, 92, 80, 60, 44, 34, 27, 20, 14),
    ],
    "residential": [
        *(34, 20, 12, 8, 7, 9, 16, 28, 38, 44, 48, 52),
        *(55, 55, 54, 57, 64, 75, 86, 95, 100, 96, 78, 54),
    ],
}


class DailyLoad:
    """Each cell's load by time of day: a base load and the hot spots, each on its own profile."""

    period_h = 24.0

    def __init__(self, network: Network) -> None:
        demand, count = network.scenario.demand, len(network.cells)
        self.notes: list[str] = []
        self._start_h = network.scenario.time.start_h
        base = np.ones(count)
        if demand.spread == "area" or demand.population:
            base = network.users() / network.users().mean()
        listed = network.listed_load
        listed = np.where(np.isnan(listed), base * network.scenario.usual_load, listed)
        base = listed / (listed.mean() or 1)
        weights, self._shapes = [base], [(_hourly(demand.profile), 0.0)]
        for number, spot in enumerate(demand.hotspots):
            near = nearness(network.layout, spot, f"demand.hotspots[{number}]")
            weights.append(base * spot.weight * near)
            hourly = _hourly(spot.profile or demand.profile)
            shift_h = 0 if spot.peak_h is None else spot.peak_h - (hourly.argmax() + 0.5)
            self._shapes.append((hourly, float(shift_h)))
        self._weights = np.array(weights)
        minutes = np.array([self._levels(hour) for hour in np.arange(0.5, 25 * 12) / 12])
        busiest = np.convolve(minutes @ self._weights.mean(axis=1), np.ones(12) / 12, "valid").max()
        self._weights *= listed.mean() / (busiest or 1)
        self._hourly = np.lib.stride_tricks.sliding_window_view(minutes, 12, axis=0).mean(axis=2)

    def at(self, time_h: float) -> Floats:
        levels = self._levels(self._start_h + time_h)
        return np.asarray((levels[:, None] * self._weights).sum(axis=0))

    def busiest(self, within_period: bool = False) -> Floats:
        """Each cell's load in its busiest hour. Every day is alike."""
        return np.asarray(reduce(np.maximum, (levels @ self._weights for levels in self._hourly)))

    def changes_h(self, first_h: float, last_h: float) -> Floats:
        """It has no jumps."""
        return np.zeros(0)

    def _levels(self, hour: float) -> Floats:
        """Each profile's value, interpolated linearly between the middles of the hours."""
        levels = []
        for hourly, shift_h in self._shapes:
            before, part = divmod(hour - shift_h - 0.5, 1)
            levels.append(
                (1 - part) * hourly[int(before) % 24] + part * hourly[int(before + 1) % 24]
            )
        return np.array(levels)


def position_of(layout: Layout, place: Place | Protected) -> Floats:
    if place.lat is None or place.lon is None:
        return np.array([place.x_m, place.y_m])
    if layout.projection is None:
        raise InputError(
            "it has lat and lon, but the layout has no geographic coordinates; use x_m and y_m"
        )
    return np.asarray(layout.projection.to_xy([[place.lon, place.lat]])[0])


def nearness(layout: Layout, place: Place, key: str) -> Floats:
    """1 at the place and a half at its radius, on a bell curve; 1 everywhere without a place."""
    if place.radius_m is None:
        return np.ones(len(layout))
    with located(key):
        centre = position_of(layout, place)
    distance = np.linalg.norm(layout.centres - (centre + layout.shifts[:, None]), axis=2).min(0)
    near = np.asarray(0.5 ** ((distance / place.radius_m) ** 2))
    if near.max() < 1e-3:
        raise InputError(
            f"{key} is {distance.min():,.0f} m from the nearest cell, so its radius_m of "
            f"{place.radius_m:g} reaches none; move it or widen it"
        )
    return near


def _hourly(profile: Profile | Hourly) -> Floats:
    values = np.array(PROFILES[profile] if isinstance(profile, str) else profile, float)
    return np.asarray(values / values.max())
