"""The heat maps of a Wi-Fi network: a sheet for each floor and band."""

from collections.abc import Iterator, Mapping

import numpy as np

from planners.base.arrays import Floats, Ints
from sim.radio.grid import Grid
from sim.radio.rasters import SERVER, MapLayer, Raster, signal_layer
from sim.wifi.indoor import Readings
from sim.wifi.network import WifiNetwork
from sim.wifi.rates import NOISE_DBM, WIDTHS_MHZ, rates_mbps
from sim.wifi.survey import BandSurvey

_PIXELS_PER_RADIO, _FEWEST_PIXELS, _MOST_PIXELS, _FEWEST_ON_A_SHEET = 600, 60_000, 500_000, 2000
_FAINTEST_DBM = -95.0
"""A weaker signal is drawn as this one."""
_SNR = MapLayer("snr_db", "SNR", "dB", 20)
_RATE = MapLayer("rate_mbps", "Rate", "Mbit/s")
_CO_CHANNEL = MapLayer("co_channel", "Other radios on the channel", "count", at_least=False)


def rasters(network: WifiNetwork, plans: Mapping[str, Ints]) -> Iterator[Raster]:
    """`plans` has each planner's blocks."""
    survey, pixel_m = network.survey, network.scenario.radio.pixel_m
    if survey is None or pixel_m == 0:
        return
    pixels = min(max(_PIXELS_PER_RADIO * len(network.cells), _FEWEST_PIXELS), _MOST_PIXELS)
    pixels = max(pixels // len(set(network.sheets)), _FEWEST_ON_A_SHEET)
    for floor, ground in survey.floors.grounds.items():
        grid = Grid.over(ground, pixels, pixel_m)
        inside = grid.inside(ground)
        for band in survey.bands.values():
            here = np.flatnonzero(band.indoors.places.floor[: band.own] == floor)
            if not len(here) or not inside.any():
                continue
            sheet, xy = network.sheets[band.radios[here[0]]], grid.centres()[inside]
            for planner, layer, values in _layers(network, band, xy, floor, plans):
                whole = np.full(grid.shape, np.nan, np.float32)
                whole[inside] = np.round(8 * values) / 8
                yield Raster(layer, grid, whole, sheet, planner)


def _layers(
    network: WifiNetwork, band: BandSurvey, xy: Floats, floor: int, plans: Mapping[str, Ints]
) -> Iterator[tuple[str, MapLayer, Floats]]:
    assert network.survey is not None
    count, heard_dbm, least_dbm = len(xy), network.wifi.heard_dbm, network.survey.least_dbm
    points = band.indoors.users_at(xy, np.full(count, floor))
    heard = band.indoors.heard(points, heard_dbm)
    server, best, second = _two_best(heard, band.own, count)
    weak = np.flatnonzero(np.isnan(second))
    faint = band.indoors.heard(points.take(weak), _FAINTEST_DBM)
    server[weak], best[weak], second[weak] = _two_best(faint, band.own, len(weak))
    cell, best = band.radios[server], np.fmax(best, _FAINTEST_DBM)
    yield "", signal_layer(least_dbm), best
    yield (
        "",
        MapLayer("second_dbm", "Second signal", "dBm", least_dbm - 8),
        np.fmax(second, _FAINTEST_DBM),
    )
    yield "", SERVER, np.where(server < 0, np.nan, cell)
    others = heard.where(heard.radio != server[heard.point])
    for planner, block in plans.items():
        own = np.where(server < 0, 0, block[cell])
        width, served = (
            np.searchsorted(WIDTHS_MHZ, network.width_mhz[own]),
            np.where(own, 1, np.nan),
        )
        yield planner, _SNR, served * (best - NOISE_DBM[width])
        yield planner, _RATE, served * rates_mbps(best)[np.arange(count), width]
        theirs = np.append(block, network.foreign.block)[band.radios[others.radio]]
        sharing = network.overlap[own[others.point], theirs]
        yield planner, _CO_CHANNEL, served * np.bincount(others.point, sharing, count)


def _two_best(found: Readings, own: int, count: int) -> tuple[Ints, Floats, Floats]:
    found = found.where(found.radio < own)
    server, best = found.strongest(count)
    return server, best, found.where(found.radio != server[found.point]).strongest(count)[1]
