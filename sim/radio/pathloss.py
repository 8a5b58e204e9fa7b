"""Median path loss. Outside its stated range a model is extrapolated."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Floats
from scenarios.schema.radio import Radio
from scenarios.schema.scenario import Scenario

_LIGHT_M_S, _SILENCE_DBM = 3e8, -250.0
_BUILDING_M, _STREET_M = 5.0, 20.0
"""RMa's default height of buildings and width of streets."""


def path_loss_db(radio: Radio, ground_m: Floats, height_m: float) -> Floats:
    """The loss at these ground distances from an antenna of this height."""
    return _MODELS[radio.model].loss(radio, ground_m, height_m)


def noise_floor_dbm(scenario: Scenario) -> float:
    radio = scenario.radio
    return (
        noise_dbm(scenario.band.width_khz, radio.noise_figure_db) if radio.noise else _SILENCE_DBM
    )


def noise_dbm(width_khz: float, noise_figure_db: float) -> float:
    """Thermal noise at 290 K."""
    return -174 + 10 * math.log10(width_khz * 1000) + noise_figure_db


def range_warnings(radio: Radio, height_m: Floats, served_m: Floats | None = None) -> Iterator[str]:
    """`served_m` are distances at which a signal is wanted. Far interferers are always out of
    range."""
    model = _MODELS[radio.model]
    if served_m is not None and (share := np.mean(served_m > 1000 * model.most_km)) >= 0.01:
        yield (
            f"The {radio.model} model is valid up to {model.most_km:g} km. It is extrapolated for "
            f"{100 * share:.0f} % of the serving signals, as far as {served_m.max() / 1000:.3g} km."
        )
    if radio.model == "cost-231" and radio.environment in ("suburban", "open"):
        yield (
            f"COST-231 has no correction for {radio.environment} surroundings, so Okumura-Hata's "
            "is used. Set radio.environment to urban for the published model."
        )
    for what, unit, values, (low, high) in [
        ("frequencies", "MHz", np.array([radio.frequency_mhz]), model.frequency_mhz),
        ("antenna heights", "m", height_m, model.height_m),
        ("mobile heights", "m", np.array([radio.mobile_height_m]), model.mobile_height_m),
    ]:
        if len(outside := values[(values < low) | (values > high)]):
            found = " to ".join(dict.fromkeys([f"{outside.min():g}", f"{outside.max():g}"]))
            valid = " to ".join(dict.fromkeys([f"{low:g}", f"{high:g}"]))
            yield (
                f"The {radio.model} model is valid for {what} of {valid} {unit}; it is "
                f"extrapolated to {found} {unit}."
            )


def _slant_m(radio: Radio, ground_m: Floats, height_m: float) -> Floats:
    return np.asarray(np.hypot(ground_m, height_m - radio.mobile_height_m))


def _in_free_space(radio: Radio, distance_m: Floats) -> Floats:
    return np.asarray(32.448 + 20 * np.log10(distance_m / 1000 * radio.frequency_mhz))


def _free_space(radio: Radio, ground_m: Floats, height_m: float) -> Floats:
    return _in_free_space(radio, _slant_m(radio, ground_m, height_m))


def _log_distance(radio: Radio, ground_m: Floats, height_m: float) -> Floats:
    distance = _slant_m(radio, ground_m, height_m)
    near = np.minimum(distance, radio.reference_m)
    return _in_free_space(radio, near) + 10 * radio.exponent * np.log10(distance / near)


def _large_city_db(mobile_m: float) -> float:
    return 3.2 * math.log10(11.75 * mobile_m) ** 2 - 4.97


def _hata(radio: Radio, ground_m: Floats, height_m: float) -> Floats:
    """Okumura-Hata and its COST-231 extension, never less than free space."""
    log_f, log_h = math.log10(radio.frequency_mhz), math.log10(height_m)
    mobile_m, extended = radio.mobile_height_m, radio.model == "cost-231"
    loss = 46.3 + 33.9 * log_f if extended else 69.55 + 26.16 * log_f
    if radio.environment != "metropolitan":
        loss -= (1.1 * log_f - 0.7) * mobile_m - (1.56 * log_f - 0.8)
    elif radio.frequency_mhz > 200:
        loss -= _large_city_db(mobile_m) - 3 * extended
    else:
        loss -= 8.29 * math.log10(1.54 * mobile_m) ** 2 - 1.1
    if radio.environment == "suburban":
        loss -= 2 * math.log10(radio.frequency_mhz / 28) ** 2 + 5.4
    elif radio.environment == "open":
        loss -= 4.78 * log_f**2 - 18.33 * log_f + 40.94
    median = loss - 13.82 * log_h + (44.9 - 6.55 * log_h) * np.log10(ground_m / 1000)
    return np.asarray(np.maximum(median, _free_space(radio, ground_m, height_m)))


def chance_of_sight(radio: Radio, ground_m: Floats) -> Floats:
    """For the 38.901 models."""
    if radio.model == "38.901-rma":
        return np.minimum(np.exp(-(ground_m - 10) / 1000), 1)
    close, is_macro = np.minimum(18 / ground_m, 1), radio.model == "38.901-uma"
    chance = close + np.exp(-ground_m / (63 if is_macro else 36)) * (1 - close)
    raised = is_macro * ((min(max(radio.mobile_height_m, 13), 23) - 13) / 10) ** 1.5
    chance *= 1 + raised * 1.25 * (ground_m / 100) ** 3 * np.exp(-ground_m / 150)
    return np.asarray(np.minimum(chance, 1))


def _by_sight(radio: Radio, los: Floats, nlos: Floats, ground_m: Floats) -> Floats:
    share = {"los": 1.0, "nlos": 0.0}.get(radio.sight, chance_of_sight(radio, ground_m))
    return np.asarray(share * los + (1 - share) * np.maximum(los, nlos))


def _urban(radio: Radio, ground_m: Floats, height_m: float) -> Floats:
    """TR 38.901 UMa and UMi."""
    mobile_m, log_f = radio.mobile_height_m, math.log10(radio.frequency_mhz / 1000)
    log_d = np.log10(_slant_m(radio, ground_m, height_m))
    if radio.model == "38.901-uma":
        base, slope, bend = 28.0, 22, 9.0
        nlos = 13.54 + 39.08 * log_d + 20 * log_f - 0.6 * (mobile_m - 1.5)
    else:
        base, slope, bend = 32.4, 21, 9.5
        nlos = 22.4 + 35.3 * log_d + 21.3 * log_f - 0.3 * (mobile_m - 1.5)
    break_m = (
        4 * max((height_m - 1) * (mobile_m - 1), 0.01) * radio.frequency_mhz * 1e6 / _LIGHT_M_S
    )
    beyond = 40 * log_d - bend * math.log10(break_m**2 + (height_m - mobile_m) ** 2)
    los = base + 20 * log_f + np.where(ground_m <= break_m, slope * log_d, beyond)
    return _by_sight(radio, los, nlos, ground_m)


def _rural(radio: Radio, ground_m: Floats, height_m: float) -> Floats:
    """TR 38.901 RMa."""
    ghz, mobile_m = radio.frequency_mhz / 1000, radio.mobile_height_m
    distance, log_h = _slant_m(radio, ground_m, height_m), math.log10(height_m)
    near = np.minimum(distance, 2 * math.pi * height_m * mobile_m * ghz * 1e9 / _LIGHT_M_S)
    los = (
        20 * np.log10(40 * math.pi * near * ghz / 3)
        + min(0.03 * _BUILDING_M**1.72, 10) * np.log10(near)
        - min(0.044 * _BUILDING_M**1.72, 14.77)
        + 0.002 * near * math.log10(_BUILDING_M)
        + 40 * np.log10(distance / near)
    )
    nlos = (
        161.04
        - 7.1 * math.log10(_STREET_M)
        + 7.5 * math.log10(_BUILDING_M)
        - (24.37 - 3.7 * (_BUILDING_M / height_m) ** 2) * log_h
        + (43.42 - 3.1 * log_h) * (np.log10(distance) - 3)
        + 20 * math.log10(ghz)
        - _large_city_db(mobile_m)
    )
    return _by_sight(radio, los, nlos, ground_m)


@dataclass(frozen=True)
class _Model:
    loss: Callable[[Radio, Floats, float], Floats]
    frequency_mhz: tuple[float, float] = (0, math.inf)
    height_m: tuple[float, float] = (0, math.inf)
    mobile_height_m: tuple[float, float] = (0, math.inf)
    most_km: float = math.inf


_MODELS = {
    "free-space": _Model(_free_space),
    "log-distance": _Model(_log_distance),
    "okumura-hata": _Model(_hata, (150, 1500), (30, 200), (1, 10), 20),
    "cost-231": _Model(_hata, (1500, 2000), (30, 200), (1, 10), 20),
    "38.901-uma": _Model(_urban, (500, 100_000), (25, 25), (1.5, 22.5), 5),
    "38.901-umi": _Model(_urban, (500, 100_000), (10, 10), (1.5, 22.5), 5),
    "38.901-rma": _Model(_rural, (500, 30_000), (10, 150), (1, 10), 10),
}


def holds_at(radio: Radio) -> bool:
    """Whether the propagation model is valid at the frequency."""
    low, high = _MODELS[radio.model].frequency_mhz
    return low <= radio.frequency_mhz <= high
