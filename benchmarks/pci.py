"""PCIs for a real LTE network: what changes buy, and how well neighbours are predicted.

    python benchmarks/pci.py ../shared/data/operator

The folder has cells.csv with today's `pci`, neighbours.csv and overlap.csv. The overlap is summed
here, from the files.
"""

import argparse
from pathlib import Path

import pandas as pd

import chanplan
from scenarios.inputs import gather
from sim.codes.network import CodeNetwork
from sim.layout import build_layout
from sim.network.coverage import flat_field


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=30)
    given = parser.parse_args()
    cells, overlap = (pd.read_csv(given.folder / f"{name}.csv") for name in ("cells", "overlap"))
    scenario = {
        "version": 1,
        "technology": "lte",
        "layout": {"kind": "sites", "file": given.folder / "cells.csv", "reach_m": 3000},
        "codes": {name: given.folder / f"{name}.csv" for name in ("neighbours", "overlap")},
    }

    def mod_3(code: "pd.Series[int]") -> float:
        alike = (overlap["source"].map(code) - overlap["target"].map(code)) % 3 == 0
        return float(overlap["weight"][alike].sum())

    live = cells.set_index("id")["pci"]
    print("| Most changes | `co_site` | Changes | Overlap, of today's |\n|---|---|---|---|")
    for co_site in (None, True):
        for most in (50, None):
            settings = {"codes.co_site": co_site}
            planned = chanplan.plan(scenario, settings, seconds=given.seconds, most_changes=most)
            code = planned.carriers.set_index("cell")["code"]
            print(
                f"| {most} | {co_site} | {(code != live).sum()} | {mod_3(code) / mod_3(live):.1%} |"
            )

    inputs = gather(chanplan.load_scenario(scenario))
    layout = build_layout(inputs)
    network = CodeNetwork(inputs, layout, flat_field(inputs, layout))
    real, guessed = network.neighbours, network.predicted_neighbours
    both = len(real) + len(guessed) - len(real | guessed)
    print(f"The prediction finds {both / len(real):.0%} of the {len(real):,} pairs with handovers.")


if __name__ == "__main__":
    main()
