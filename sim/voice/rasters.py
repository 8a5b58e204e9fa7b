"""The coverage maps of a voice network."""

from collections.abc import Iterator, Mapping

import numpy as np

from planners.base.arrays import Ragged
from sim.radio.digraph import leakage
from sim.radio.rasters import MapLayer, Raster
from sim.radio.sweep import Sweep, Transmissions, worst_sinr_db
from sim.voice.network import VoiceNetwork


def rasters(network: VoiceNetwork, plans: Mapping[str, Ragged]) -> Iterator[Raster]:
    """The SINR is that of the server's worst carrier, with every carrier on the air."""
    coverage, scenario = network.coverage, network.scenario
    if network.layout.far_site is not None:
        return
    layer = MapLayer("sinr_db", "SINR", "dB", scenario.interference.threshold_db)
    on_air = {}
    for planner, plan in plans.items():
        slots = network.spectrum.open_slots(max(plan.top, scenario.band.channels))
        held = Ragged(plan.start, slots[plan.values - 1])
        emits = held.mask(held.top + 2).astype(np.float32)
        beside = np.roll(emits, 1, axis=1) + np.roll(emits, -1, axis=1)
        emits += np.float32(leakage(scenario.interference)) * beside
        noise_dbm = np.full(emits.shape[1], coverage.noise_dbm)
        on_air[planner] = Transmissions(held, emits, noise_dbm, {layer: worst_sinr_db})
    everyone = coverage.on_air
    least_dbm = (
        coverage.least_signal_dbm if scenario.radio.noise else scenario.radio.least_signal_dbm
    )
    sweep = Sweep(network.layout, coverage.field, everyone, everyone, least_dbm)
    yield from sweep.rasters(on_air, scenario.radio.pixel_m)
