"""Wi-Fi plans beside greedy scripts: `python benchmarks/wifi.py uji_survey.csv`."""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import chanplan
from planners.base.arrays import Ints
from scenarios.inputs import gather
from sim.wifi.network import WifiNetwork

FIVE = {"band_ghz": 5, "region": "US", "dfs": False, "widths_mhz": [20, 40, 80]}


def greedy(network: WifiNetwork, rng: np.random.Generator, by_count: bool) -> Ints:
    """In random order, each access point takes the channel and width with the lowest utilisation
    or, with `by_count`, the 20 MHz channel that the fewest neighbours use."""
    air, mbps = network.air, network.listed_load
    block, hears = np.zeros(len(mbps), np.int64), air.hears
    for v in rng.permutation(len(mbps)):
        row = slice(hears.indptr[v], hears.indptr[v + 1])
        near = hears.indices[row]
        if by_count:
            cost = air.overlap[block[near]].sum(axis=0) + 1e9 * (network.width_mhz > 20)
        else:
            sent = hears.data[row] * mbps[near] / air.rate[near, block[near]]
            cost = mbps[v] / air.rate[v] + sent @ air.overlap[block[near]]
        block[v] = 1 + cost[1 : 1 + network.open_blocks].argmin()
    return block


def compare(name: str, scenario: dict[str, Any], seconds: float, runs: int) -> None:
    scenario |= {"version": 1, "technology": "wifi"}
    scenario["wifi"] |= {"model": "airtime"}  # which the greedy scripts go by
    network, rng = WifiNetwork(gather(chanplan.load_scenario(scenario))), np.random.default_rng(1)
    mbps = network.listed_load

    def unserved(by_count: bool) -> float:
        lost = network.air.served(greedy(network, rng, by_count), mbps).unserved
        return float(np.average(lost, weights=mbps))

    least_used, best = unserved(True), min(unserved(False) for _ in range(runs))
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        ours = chanplan.plan(scenario, seconds=seconds, out=out).base.measures["unserved"][0]
    print(
        f"{name}, {len(mbps)} access points: {ours:.2%} in {time.perf_counter() - began:.0f} s; "
        f"best of {runs} greedy {best:.2%}; least used {least_used:.2%}"
    )


def main(survey: Path) -> None:
    dbm = pd.read_csv(survey).filter(like="WAP")
    points = dbm.where(dbm.le(0) & dbm.ge(-82)).dropna(how="all").idxmax(axis=1).value_counts()
    with tempfile.TemporaryDirectory() as folder:
        layout = {"kind": "sites", "file": Path(folder, "aps.csv")}
        for each, band in [(5, {"band_ghz": 2.4}), (20, FIVE)]:
            (points * each).rename("mbps").to_csv(layout["file"], index_label="id")
            scenario = {"layout": layout, "wifi": band | {"hearing": survey}}
            compare(f"Campus at {band['band_ghz']} GHz", scenario, 20, 1000)
    tower = {"kind": "random", "sites": 500, "width_m": 350, "height_m": 350}
    compare("Ten floors", {"layout": tower, "wifi": FIVE | {"floors": 10, "mbps": 50}}, 30, 20)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
