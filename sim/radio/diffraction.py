"""Delta-Bullington diffraction, after ITU-R P.1812, section 4.3.

Distances are in km, heights in m and frequencies in GHz, as there. A profile's first point is the
transmitter's and its last the receiver's.
"""

import math
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.jit.compiled import inner, int64, kernel, summing


class Wave(NamedTuple):
    ghz: float
    earth_km: float = 6371 * 157 / (157 - 45)
    """The effective radius, for a median lapse of 45 N-units a kilometre."""
    vertical: bool = True
    sea: float = 0.0
    """The share of the path that is over the sea."""


class Profile(NamedTuple):
    km: Floats
    ground_m: Floats
    cover_m: Floats
    """The ground with whatever stands on it."""


class Span(NamedTuple):
    """A path's length, and its antennas' heights above the sea or a smooth Earth."""

    km: float
    sender_m: float
    receiver_m: float


@kernel
def diffraction_db(profile: Profile, sender_m: float, receiver_m: float, wave: Wave) -> float:
    """The median loss between antennas at these heights above their ground."""
    last = len(profile.km) - 1
    area, moment = fitting_sums(profile.km, profile.ground_m)
    return loss_to(profile, last, np.arange(1, last), area, moment, sender_m, receiver_m, wave)


@summing
def fitting_sums(km: Floats, ground_m: Floats) -> tuple[float, float]:
    """The two sums that fit a line to the ground. Those of adjoining stretches add up."""
    area, moment = 0.0, 0.0
    for i in range(len(km) - 1):
        near, far, before, after = km[i], km[i + 1], ground_m[i], ground_m[i + 1]
        area += (far - near) * (after + before)
        moment += (far - near) * (after * (2 * far + near) + before * (far + 2 * near))
    return area, moment


@inner
def loss_to(
    profile: Profile,
    last: int,
    peaks: Ints,
    area: float,
    moment: float,
    sender_m: float,
    receiver_m: float,
    wave: Wave,
) -> float:
    """The loss as far as point `last`. `peaks` holds every inner point that could be a horizon."""
    km, ground = profile.km[last], profile.ground_m
    if last < 2 or km <= 0:
        return 0.0
    span = Span(km, ground[0] + sender_m, ground[last] + receiver_m)
    slope, bulge = (span.receiver_m - span.sender_m) / km, 500 / wave.earth_km
    out, back, highest, bare_out, bare_back = _horizons(profile, peaks, span, bulge)
    if out < 0:
        least = math.inf
        for i in range(1, last):
            x = profile.km[i]
            above = profile.cover_m[i] + bulge * x * (km - x) - span.sender_m - slope * x
            least = min(least, above * above / (x * (km - x)))
        actual_db = _bullington_db(-least, km, wave)
    else:
        actual_db = _bullington_db(out * back, km, wave)
    start, end = (2 * area * km - moment) / km**2, (moment - area * km) / km**2
    if highest > 0:
        start -= highest * bare_out / (bare_out + bare_back)
        end -= highest * bare_back / (bare_out + bare_back)
    smooth = Span(
        km, span.sender_m - min(start, ground[0]), span.receiver_m - min(end, ground[last])
    )
    spherical_db = _spherical_db(smooth, wave)
    if spherical_db <= 0:
        return actual_db
    return actual_db + max(spherical_db - _smooth_db(profile.km, last, smooth, wave), 0.0)


@summing
def _horizons(
    profile: Profile, peaks: Ints, span: Span, bulge: float
) -> tuple[float, float, float, float, float]:
    """Above the line between the antennas: the steepest slopes from the sender and the receiver;
    then, for the ground without cover or bulge, its greatest height and the same two slopes."""
    km, slope = span.km, (span.receiver_m - span.sender_m) / span.km
    out, back, highest, bare_out, bare_back = -1e30, -1e30, -1e30, -1e30, -1e30
    for peak in range(len(peaks)):
        i = np.uint64(peaks[peak])
        x = profile.km[i]
        per_both, line = 1 / (x * (km - x)), span.sender_m + slope * x
        per_near, per_far = per_both * (km - x), per_both * x
        above, bare = profile.cover_m[i] + bulge * x * (km - x) - line, profile.ground_m[i] - line
        out, back = max(out, above * per_near), max(back, above * per_far)
        bare_out, bare_back = max(bare_out, bare * per_near), max(bare_back, bare * per_far)
        highest = max(highest, bare)
    return out, back, highest, bare_out, bare_back


@inner
def _bullington_db(obstruction: float, km: float, wave: Wave) -> float:
    """`obstruction` is h² / (x (d - x)) for an edge at x that stands h above the line between the
    antennas, with the sign of h. Where two horizons meet, that is the product of their slopes."""
    nu = math.copysign(math.sqrt(abs(obstruction) * 0.002 * km * wave.ghz / 0.2998), obstruction)
    if nu <= -0.78:
        return 0.0
    edge_db = 6.9 + 20 * math.log10(math.sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1)
    return edge_db + (1 - math.exp(-edge_db / 6)) * (10 + 0.02 * km)


@inner
def _smooth_db(km: Floats, last: int, span: Span, wave: Wave) -> float:
    """Bullington's loss over a smooth Earth."""
    out = _smooth_peak(km, last, span, wave, int64(0))
    if out < 0:
        return _bullington_db(_smooth_peak(km, last, span, wave, int64(2)), span.km, wave)
    return _bullington_db(out * _smooth_peak(km, last, span, wave, int64(1)), span.km, wave)


@inner
def _smooth_peak(km: Floats, last: int, span: Span, wave: Wave, measure: int) -> float:
    """The greatest of a measure over the inner points. Each has one peak, which bisection finds."""
    low, high = 1, last - 1
    while low < high:
        middle = (low + high) // 2
        if _measured(km[middle], span, wave, measure) < _measured(
            km[middle + 1], span, wave, measure
        ):
            low = middle + 1
        else:
            high = middle
    return _measured(km[low], span, wave, measure)


@inner
def _measured(x: float, span: Span, wave: Wave, measure: int) -> float:
    """The smooth Earth at x: its slope from the sender (0) or receiver (1), or its obstruction."""
    rest = span.km - x
    above = 500 * x * rest / wave.earth_km - (span.sender_m * rest + span.receiver_m * x) / span.km
    if measure == 2:
        return above * abs(above) / (x * rest)
    return above / (rest if measure else x)


@inner
def _spherical_db(span: Span, wave: Wave) -> float:
    km, first, second, radius = span.km, span.sender_m, span.receiver_m, wave.earth_km
    roots = math.sqrt(first) + math.sqrt(second)
    if km >= math.sqrt(0.002 * radius) * roots:
        return _first_term_db(span, radius, wave)
    if min(first, second) - 125 * km * km / radius > 8.728 * math.sqrt(km * 0.2998 / wave.ghz):
        return 0.0  # the least clearance is above the greatest need
    c, m = (first - second) / (first + second), 250 * km * km / (radius * (first + second))
    angle = math.acos(1.5 * c * math.sqrt(3 * m / (m + 1) ** 3))
    near = km * (1 + 2 * math.sqrt((m + 1) / (3 * m)) * math.cos((math.pi + angle) / 3)) / 2
    far = km - near
    clearance = (
        (first - 500 * near * near / radius) * far + (second - 500 * far * far / radius) * near
    ) / km
    need = 17.456 * math.sqrt(max(near * far, 0.0) * 0.2998 / wave.ghz / km)
    if clearance > need:
        return 0.0
    return (1 - clearance / need) * max(_first_term_db(span, 500 * (km / roots) ** 2, wave), 0.0)


@inner
def _first_term_db(span: Span, radius: float, wave: Wave) -> float:
    loss_db = (1 - wave.sea) * _over_surface_db(span, radius, wave, 22.0, 0.003)
    if wave.sea:
        loss_db += wave.sea * _over_surface_db(span, radius, wave, 80.0, 5.0)
    return loss_db


@inner
def _over_surface_db(
    span: Span, radius: float, wave: Wave, permittivity: float, conductivity: float
) -> float:
    ghz, lossy = wave.ghz, (18 * conductivity / wave.ghz) ** 2
    scale = math.pow(radius * ghz, -1 / 3)
    k = 0.036 * scale / math.sqrt(math.sqrt((permittivity - 1) ** 2 + lossy))
    if wave.vertical:
        k *= math.sqrt(permittivity**2 + lossy)
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
    x = 21.88 * beta * ghz * scale * scale * span.km
    if x >= 1.6:
        distance_db = 11 + 10 * math.log10(x) - 17.6 * x
    else:
        distance_db = -20 * math.log10(x) - 5.6488 * math.pow(x, 1.425)
    per_m, least_db = 0.9575 * beta**2 * ghz * scale, 2 + 20 * math.log10(k)
    return (
        -distance_db
        - max(_height_gain_db(per_m * span.sender_m), least_db)
        - max(_height_gain_db(per_m * span.receiver_m), least_db)
    )


@inner
def _height_gain_db(y: float) -> float:
    if y > 2:
        return 17.6 * math.sqrt(y - 1.1) - 5 * math.log10(y - 1.1) - 8
    return 20 * math.log10(y + 0.1 * y**3)
