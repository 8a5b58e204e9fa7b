"""Users as TR 38.901 drops them: indoors or outdoors, with or without line of sight to a site.

Like shadowing, each draw is a hash of the position, so a point always gets the same values.
"""

import math
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.jit.compiled import inner, int64
from planners.runtime.rng import scramble
from scenarios.schema.radio import Radio

FLOORS = 8
_FLOOR_M, _DEEPEST_M, _DB_PER_M = 3.0, 25.0, 0.5
_SHADOWING_DB = {"38.901-uma": (4, 6, 7), "38.901-umi": (4, 7.82, 7), "38.901-rma": (4, 8, 8)}


class Users(NamedTuple):
    indoor_share: float
    draws_sight: bool
    walls_db: Floats
    """The mean loss and its deviation, for a building of low loss and one of high loss."""
    shadowing: Floats
    """In sight, out of sight and indoors, as multiples of the scenario's."""

    def outdoors(self) -> "Users":
        """At street level, with no draws."""
        return self._replace(indoor_share=0.0, draws_sight=False)


class Draws(NamedTuple):
    """What is drawn for the user at each of some points."""

    luck: Ints
    floor: Ints
    """0 outdoors, and from 1 indoors."""
    kind: Ints
    """Its place in `kinds_of_user`, towards the site in hand."""
    depth_m: Floats

    @staticmethod
    def of(points: int) -> "Draws":
        luck, floor, kind = np.zeros((3, points), np.int64)
        return Draws(luck, floor, kind, np.zeros(points))


def new_users(radio: Radio) -> Users:
    ghz, is_drawn = radio.frequency_mhz / 1000, radio.sight == "drawn"
    glass, coated, concrete = (
        10 ** (-db / 10) for db in (2 + 0.2 * ghz, 23 + 0.3 * ghz, 5 + 4 * ghz)
    )
    low, high = (
        5 - 10 * math.log10(x)
        for x in (0.3 * glass + 0.7 * concrete, 0.7 * coated + 0.3 * concrete)
    )
    spread = (
        np.array(_SHADOWING_DB[radio.model]) / (radio.shadowing_db or 1) if is_drawn else np.ones(3)
    )
    return Users(float(radio.indoor_share), is_drawn, np.array([[low, 4.4], [high, 6.5]]), spread)


def kinds_of_user(radio: Radio) -> list[Radio]:
    """The settings for each floor, outdoors first; with drawn sight, each mixed, in and out of
    it."""
    floors = 1.5 + _FLOOR_M * np.arange(FLOORS if radio.indoor_share else 0)
    sights = ["mixed", "los", "nlos"] if radio.sight == "drawn" else [radio.sight]
    return [
        radio.model_copy(update={"mobile_height_m": height, "sight": sight})
        for height in [radio.mobile_height_m, *floors.tolist()]
        for sight in sights
    ]


@inner
def draw_user(users: Users, seed: int, x: float, y: float, draws: Draws, p: int) -> float:
    """Draw user p, and return the loss of the building that it is in."""
    if not (users.indoor_share or users.draws_sight):
        return 0.0
    luck = int64(scramble(np.uint64(seed + (math.floor(x * 100) << 32) + math.floor(y * 100))))
    draws.luck[p], draws.floor[p], draws.depth_m[p] = luck, 0, 0.0
    if chance(luck, int64(-1)) >= users.indoor_share:
        return 0.0
    floors = 4 + int(5 * chance(luck, int64(-2)))
    draws.floor[p] = 1 + int(floors * chance(luck, int64(-8)))
    draws.depth_m[p] = _DEEPEST_M * min(chance(luck, int64(-3)), chance(luck, int64(-4)))
    walls = int(2 * chance(luck, int64(-5)))
    radius = math.sqrt(-2 * math.log(chance(luck, int64(-6))))
    normal = radius * math.cos(2 * math.pi * chance(luck, int64(-7)))
    wall_db = users.walls_db[walls, 0] + users.walls_db[walls, 1] * normal
    return float(wall_db + _DB_PER_M * draws.depth_m[p])


@inner
def draw_sight(users: Users, draws: Draws, p: int, site: int, in_sight: float) -> float:
    """Draw whether user p sees a site, and return its factor on the shadowing."""
    hidden = int64(chance(draws.luck[p], site) >= in_sight)
    draws.kind[p] = 3 * draws.floor[p] + 1 + hidden
    return float(users.shadowing[2 if draws.floor[p] else hidden])


@inner
def chance(luck: int, draw: int) -> float:
    """Strictly between 0 and 1. Draws from 0 up are the sites'."""
    return (float(scramble(np.uint64(luck + draw)) >> np.uint64(12)) + 0.5) / 2.0**52
