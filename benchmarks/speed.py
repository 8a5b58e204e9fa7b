"""The inner loops, each beside a peer that does the same work in the same run.

python benchmarks/speed.py [calls] [signals] [first_plan] [adaptive_epoch]
"""

import statistics
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from harness import header, national, row, timed

import chanplan
from planners.runtime.threads import at_most_threads
from scenarios.inputs import gather
from sim.engine.simulation import Job, Simulation
from sim.radio.signal import milliwatts, received_dbm
from sim.voice.calls.arrivals import Arrivals
from sim.voice.calls.circuits import Circuits
from sim.voice.calls.tally import Tally
from sim.voice.model import VOICE
from sim.voice.network import VoiceNetwork
from sim.voice.policies import POLICIES
from sim.voice.policies.adaptive import adaptive

sys.path.append(str(Path(__file__).parents[1] / "tests"))


def network_of(**sections: Any) -> VoiceNetwork:
    return VoiceNetwork(gather(chanplan.load_scenario({"version": 1, **sections})))


def calls() -> None:
    """Both sides play the same calls, drawn beforehand, and must block the same ones."""
    from simpy_model import PlainNetwork

    header("Calls a second, 49 cells of 14 circuits", "chanplan", "SimPy process per call", "Ratio")
    for label, share in (("no handover", 0), ("30 % handed over", 0.3)):
        demand = {"handover": {"share": share}}
        network = network_of(layout={"kind": "hex", "rows": 7, "columns": 7}, demand=demand)
        arrivals = Arrivals(network.scenario.demand, 1, 0, network.layout)
        (batch,) = arrivals.between(0, 80_000, np.full(49, 10.0))
        onward = [batch.next_cell, batch.next_holding] if share else []
        columns = batch.time, batch.cell, batch.holding, *onward
        listed = list(zip(*(column.tolist() for column in columns), strict=True))

        def compiled(batch: Any = batch) -> Counter[int]:
            circuits, tally = Circuits(49), Tally.zero(49)
            circuits.retune(np.full(49, 14), 0.0, tally)
            circuits.play(batch, tally)
            return Counter(dict(enumerate(tally.blocked.tolist())))

        def plain(listed: Any = listed) -> Counter[int]:
            model = PlainNetwork([14] * 49)
            model.env.process(model.offer(listed))
            model.env.run()
            return model.blocked

        (ours, blocked), (theirs, expected) = timed(compiled, 5), timed(plain, 2)
        assert blocked == expected
        rates = (f"{len(listed) / seconds:,.0f}" for seconds in (ours, theirs))
        row(label, *rates, f"{theirs / ours:.0f}")


def signals() -> None:
    """3GPP urban macro in line of sight, with sectors and shadowing, all on one channel."""
    import CRRM

    layout = {"kind": "random", "sites": 334, "sectors": 3, "width_m": 20_000, "height_m": 20_000}
    radio = {"model": "38.901-uma", "sight": "los", "frequency_mhz": 3500, "shadowing_db": 4}
    network = network_of(layout=layout, radio=radio)
    sites = network.layout.site_xy
    points = np.random.default_rng(1).uniform(sites.min(0), sites.max(0), (10_000, 2))

    def ours() -> Any:
        power = milliwatts(received_dbm(network.coverage.field, points, np.arange(3 * len(sites))))
        signal = power.max(axis=1)
        return signal / (power.sum(axis=1) - signal + 10 ** (network.coverage.noise_dbm / 10))

    def theirs() -> None:
        parameters = CRRM.Parameters(
            n_cell_locations=len(sites),
            n_ues=len(points),
            cell_locations=np.c_[sites, np.full(len(sites), 30.0)],
            ue_initial_locations=np.c_[points, np.full(len(points), 1.5)],
            pathloss_model_name="UMa",
            n_sectors=3,
            shadow_fading=True,
        )
        CRRM.Simulator(parameters).sinr.update()

    with at_most_threads(1):  # as CRRM has
        seconds, peer = timed(ours, 5)[0], timed(theirs, 3)[0]
    header("Signal strengths and SINR", "chanplan", "CRRM", "Ratio")
    row(
        "1,002 sectors, 10,000 points", f"{seconds:.3f} s", f"{peer:.2f} s", f"{peer / seconds:.1f}"
    )


def first_plan() -> None:
    import gcol
    from peers import carrier_graph

    layout = {"kind": "hex", "rows": 32, "columns": 32}
    rules = network_of(layout=layout, interference={"kind": "hops", "separations": [1]}).problem
    demand = np.random.default_rng(1).integers(1, 9, 1024).tolist()
    cells = [chanplan.Cell(name, demand=n) for name, n in zip(rules.cells.ids, demand, strict=True)]
    adjacent = [(u, v, 1) for u, v, _ in rules.separations]
    graph = carrier_graph(chanplan.Problem(cells, adjacent))

    def ours() -> Any:
        return chanplan.solve(chanplan.Problem(cells, adjacent), method="greedy").value

    seconds, span = timed(ours, 5)
    peer, colours = timed(lambda: gcol.node_coloring(graph, strategy="dsatur"), 2)
    header("First plan", "chanplan", "Channels", "GCol's DSatur", "Channels", "Ratio")
    theirs = f"{peer:.3f} s", max(colours.values()) + 1
    row("1,024 hexagons, demand 1 to 8", f"{seconds:.4f} s", span, *theirs, f"{peer / seconds:.0f}")


def adaptive_epoch() -> None:
    network, seconds = network_of(**national(334)), []

    def watched(epoch: chanplan.Epoch) -> Any:
        began = time.perf_counter()
        decision = adaptive(epoch)
        seconds.append(time.perf_counter() - began)
        return decision

    with patch.dict(POLICIES, adaptive=watched):
        Simulation(VOICE, network, Job(network.scenario.run.planners[0])).run()
    header("One epoch of adaptive, after the first", "Median", "Slowest")
    warm = seconds[1:]
    row("1,002 cells under SINR", f"{statistics.median(warm):.3f} s", f"{max(warm):.3f} s")


if __name__ == "__main__":
    for part in (calls, signals, first_plan, adaptive_epoch):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
