"""Antenna patterns from design files. The formats do not say which way their angles run, so each
cut is made symmetrical, with the higher gain of the directions that could be meant."""

import numpy as np

from planners.base.arrays import Floats
from scenarios.readers.wifi.building import Pattern

_DEGREES = np.arange(360)
_BACK_DB, _SQUARE_DEGREES = -20.0, 31_000


def cut(gains_dbi: dict[float, float]) -> Floats | None:
    """The gain at every degree, from those at some angles."""
    if not gains_dbi:
        return None
    return np.asarray(np.interp(_DEGREES, list(gains_dbi), list(gains_dbi.values()), period=360))


def even(gain_dbi: float) -> Pattern:
    return Pattern(gain_dbi, np.zeros(360), np.zeros(360))


def omni(horizontal: Floats, vertical: Floats | None) -> Pattern:
    """The same all round, and nowhere below the mean of its horizontal cut."""
    mean = float(10 * np.log10(np.mean(10 ** (horizontal / 10))))
    if vertical is None:
        return even(mean)
    gains = np.maximum(_mirrored(np.maximum(vertical, np.roll(vertical, 180))), mean)
    return Pattern(float(gains.max()), np.zeros(360), gains - gains.max())


def directional(horizontal: Floats, vertical: Floats | None) -> Pattern:
    """Each cut is turned so that its main lobe points ahead."""
    cuts = [horizontal, horizontal if vertical is None else vertical]
    across, down = (_mirrored(_centred(own)) - own.max() for own in cuts)
    return Pattern(float(max(own.max() for own in cuts)), across, down)


def beam(gain_dbi: float) -> Pattern:
    """A round beam, as wide as its gain implies."""
    width = np.sqrt(_SQUARE_DEGREES / 10 ** (gain_dbi / 10))
    gains = np.maximum(-12 * (np.minimum(_DEGREES, 360 - _DEGREES) / width) ** 2, _BACK_DB)
    return Pattern(gain_dbi, gains, gains)


def _mirrored(gains: Floats) -> Floats:
    return np.maximum(gains, gains[-_DEGREES])


def _centred(gains: Floats) -> Floats:
    lobe = np.exp(1j * np.radians(_DEGREES[gains >= gains.max() - 3])).sum()
    return np.roll(gains, -round(float(np.angle(lobe, deg=True))))
