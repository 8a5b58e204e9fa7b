"""Data traffic beside its peers: `python benchmarks/data.py [snapshot] [events] [day]`."""

import resource
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from harness import header, national, row, timed

import chanplan
from scenarios.inputs import gather
from sim.data.analytic import Analytic
from sim.data.evaluators import ByEvents
from sim.data.network import DataNetwork

sys.path.append(str(Path(__file__).parents[1] / "tests"))
LTE = {"version": 1, "technology": "lte", "band": {"channels": 1, "width_khz": 20_000}}


def snapshot() -> None:
    """From the scenario to every cell's throughput. CRRM has all cells on, and solves nothing."""
    import CRRM

    layout = {"kind": "random", "sites": 334, "sectors": 3, "width_m": 20_000, "height_m": 20_000}
    radio = {"model": "38.901-uma", "sight": "los", "frequency_mhz": 3500, "shadowing_db": 4}
    inputs = gather(chanplan.load_scenario(LTE | {"layout": layout, "radio": radio}))

    def ours() -> DataNetwork:
        network = DataNetwork(inputs)
        plan = network.on_air(network.usable())
        Analytic(network.places, plan).solve(np.full(len(network.cells), 8.0))
        return network

    seconds, network = timed(ours, 3)
    sites, points = network.layout.site_xy, network.layers[0].points.xy
    points = points[network.attachment().chosen.ravel()]

    def theirs() -> None:
        for part in np.array_split(points, 20):  # all at once would take over 20 GB
            parameters = CRRM.Parameters(
                n_cell_locations=len(sites),
                n_ues=len(part),
                cell_locations=np.c_[sites, np.full(len(sites), 30.0)],
                ue_initial_locations=np.c_[part, np.full(len(part), 1.5)],
                pathloss_model_name="UMa",
                n_sectors=3,
                shadow_fading=True,
            )
            CRRM.Simulator(parameters).sinr.update()

    peer, _ = timed(theirs)
    header("A solved network", "chanplan, s", "CRRM, s", "Ratio")
    row(
        f"1,002 cells, {len(points):,} places",
        f"{seconds:.2f}",
        f"{peer:.1f}",
        f"{peer / seconds:.0f}",
    )


def events() -> None:
    from simpy_files import plain_model

    layout = {"kind": "hex", "rows": 4, "columns": 4, "sectors": 3, "spacing_m": 500}
    radio = {"model": "38.901-uma", "height_m": 25, "tilt_deg": 12}
    network = DataNetwork(gather(chanplan.load_scenario(LTE | {"layout": layout, "radio": radio})))
    places, plan = network.places, network.on_air(network.usable())
    header("Files a second, 48 cells", "chanplan", "SimPy", "Ratio")
    for mbps in (8.0, 16.0):
        evaluator, load = ByEvents(np.random.default_rng(1), 0.5), np.full(48, mbps)
        evaluator.tune(places, plan)
        evaluator.serve(0, 10_000, load)
        ours = 0.0
        for start in range(10_000, 6_010_000, 2_000_000):  # the best of three, on both sides
            seconds, served = timed(partial(evaluator.serve, start, start + 2_000_000, load))
            ours = max(ours, served.offered_mbps.sum() * 2000 / 4 / seconds)
        (files,) = evaluator.arrivals(0, 400 / mbps, load)
        seconds = min(timed(plain_model(places, plan, files, 4.0).env.run)[0] for _ in range(3))
        theirs, label = len(files.time) / seconds, f"{served.utilisation.mean():.0%} utilisation"
        row(label, f"{ours:,.0f}", f"{theirs:,.0f}", f"{ours / theirs:.0f}")


def _one_day(kind: str, sites: int) -> None:
    scenario: dict[str, Any] = national(sites)
    if kind == "data":
        demand = {"profile": scenario["demand"]["profile"], "mbps_per_cell": 8}
        shared = {name: scenario[name] for name in ("layout", "time")}
        scenario = LTE | shared | {"demand": demand, "run": {"replications": 1}}
    seconds, _ = timed(lambda: chanplan.run(scenario, workers=None))
    print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6)


def day() -> None:
    """Each in a process of its own, so that its memory can be told."""
    header("A day of 96 epochs", "Seconds", "GB")
    for kind, sites in (("data", 334), ("data", 3334), ("voice", 3334)):
        command = [sys.executable, __file__, "--one", kind, str(sites)]
        seconds, memory = map(float, subprocess.check_output(command).split())
        row(f"{kind}, {3 * sites:,} cells", f"{seconds:.1f}", f"{memory:.2f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        _one_day(sys.argv[2], int(sys.argv[3]))
    else:
        # The day comes first, because its processes inherit this one's peak memory.
        for name in sys.argv[1:] or ["day", "snapshot", "events"]:
            globals()[name]()
