"""A large network's audit is kept in a byte for each power."""

import numpy as np
import pytest

import chanplan
from planners.base.arrays import Ragged
from scenarios.inputs import gather
from sim.radio import audit
from sim.voice.network import VoiceNetwork


def test_packing_keeps_the_outage_and_the_sinr(monkeypatch):
    found = []
    for most in (10**9, 0):
        monkeypatch.setattr(audit, "_MOST_UNPACKED", most)
        network = VoiceNetwork(gather(chanplan.load_scenario(chanplan.example())))
        count = len(network.cells)
        assert len(network.audit.packed) == (0 if most else count)
        plan = Ragged.singles(np.arange(count) % 9 + 1)
        found.append(audit.examine(network.audit, plan, np.ones(count)))
    whole, packed = found
    assert whole.outage.mean() > 0.05
    assert packed.outage.mean() == pytest.approx(whole.outage.mean(), rel=0.002)
    assert packed.outage == pytest.approx(whole.outage, abs=0.021)
    below = [own.histogram.cumsum()[audit.SINR_DB <= 40] / count for own in found]
    assert below[1] == pytest.approx(below[0], abs=0.002)
