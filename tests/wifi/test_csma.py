"""The model of carrier sensing, against its closed forms, SimPy and ns-3."""

import json

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from wifi import carrier_sensing

from sim.wifi import rates
from sim.wifi.sharing import Airtime, CarrierSensing, ForeignRadios


def model(hears, foreign=()):
    """One channel that carries 1 Mbit/s. Each foreign radio is heard by the first."""
    hears = nx.to_numpy_array(hears, sorted(hears)) if isinstance(hears, nx.Graph) else hears
    count, heard = len(hears), np.zeros((len(hears), len(foreign)))
    heard[0] = 1
    overlap, rate = np.diag([False, True]), np.tile([np.inf, 1], (count, 1))
    air = Airtime(csr_array(np.array(hears, float)), overlap, rate, np.zeros((count, 2)))
    others = ForeignRadios(np.ones(len(foreign), int), np.array(foreign, float), csr_array(heard))
    return CarrierSensing.of(air, others)


def carried(hears, airtime, foreign=(), effort=1):
    airtime = np.array(airtime, float)
    served = model(hears, foreign).served(np.ones(len(airtime), int), airtime, effort)
    return airtime * (1 - served.unserved)


@pytest.mark.parametrize(
    ("hears", "airtime", "expected"),
    [
        (nx.empty_graph(2), [0.37, 5], [0.37, 1]),
        (nx.path_graph(2), [3, 3], [21 / 41] * 2),
        ([[0, 1], [0, 0]], [3, 3], [21 / 41] * 2),
        (nx.path_graph(3), [3, 3, 3], [441 / 461, 21 / 461, 441 / 461]),
        (nx.complete_graph(90), [2] * 90, [21 / 1801] * 90),
    ],
)
def test_closed_forms(hears, airtime, expected):
    assert carried(hears, airtime) == pytest.approx(expected, abs=1e-4)


def test_a_foreign_radio_keeps_its_airtime_and_a_hidden_one_costs_its_share():
    assert carried([[0]], [4], foreign=[0.13, 0.21]) == pytest.approx([0.676], abs=0.002)
    assert carried([[0, 0.25], [0, 0]], [4, 0.6]) == pytest.approx([0.85, 0.6], abs=1e-5)


def test_utilisation_is_the_time_that_the_channel_is_heard():
    busy = model(nx.path_graph(3)).served(np.ones(3, int), np.array([0.31, 0, 0.17])).busy
    assert busy == pytest.approx([0.31, 1 - 0.69 * 0.83, 0.17], abs=0.005)


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_against_carrier_sensing_in_simpy(seed):
    graph, airtime = (
        nx.gnp_random_graph(5, 0.5, seed),
        np.random.default_rng(seed).uniform(0.1, 1, 5),
    )
    played = carrier_sensing.served(airtime, [set(graph[v]) for v in range(5)], frames=2500)
    assert carried(graph, airtime) == pytest.approx(airtime * played, abs=0.09)


def test_a_ring_that_is_too_large_to_enumerate_agrees_with_its_transfer_matrix():
    largest = (1 + np.sqrt(81)) / 2  # the greater eigenvalue for rho = 20
    sending = 20 / (largest * np.sqrt(81))
    assert carried(nx.cycle_graph(301), [2] * 301, effort=4).mean() == pytest.approx(
        sending * 21 / 20, abs=0.005
    )
    light = np.random.default_rng(3).uniform(0.02, 0.4, 301)
    assert carried(nx.cycle_graph(301), light) == pytest.approx(light)


def test_against_ns3(shared):
    errors = []
    for case in json.loads((shared / "data/wifi/ns3_contention.json").read_text()):
        graph = nx.empty_graph(len(case["offered"]))
        graph.add_edges_from(case["edges"])
        errors += list(abs(carried(graph, case["offered"]) - case["carried"]))
    assert np.mean(errors) < 0.03 and max(errors) < 0.16


def test_rates_rise_with_the_signal_and_never_fall_with_the_width():
    table = rates.rates_mbps(np.arange(-95.0, -30))
    assert (np.diff(table, axis=0) >= 0).all() and (np.diff(table, axis=1) >= 0).all()
    assert not table[0].any()
    phy = 234 * 8.33 * 2 / 13.6
    assert table[-1, 0] == pytest.approx(0.8 * 11776 * 64 / (12352 * 64 / phy + 305))
