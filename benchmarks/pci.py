"""PCI planning on a real LTE network, with and without measured overlap.

    python benchmarks/pci.py ../shared/data/operator

The folder has cells.csv with the current `pci`, neighbours.csv and overlap.csv. This script sums
the PCI mod 3 overlap itself, from those files, for several limits on the number of changes.
"""

import argparse
from pathlib import Path

import pandas as pd

import chanplan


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
    print("| Most changes | `co_site` | Changes | Overlap, of current |\n|---|---|---|---|")
    for co_site in (None, True):
        for most in (50, None):
            settings = {"codes.co_site": co_site}
            planned = chanplan.plan(scenario, settings, seconds=given.seconds, most_changes=most)
            code = planned.carriers.set_index("cell")["code"]
            print(
                f"| {most} | {co_site} | {(code != live).sum()} | {mod_3(code) / mod_3(live):.1%} |"
            )

    blind = scenario | {"codes": {}}
    code = chanplan.plan(blind, seconds=given.seconds).carriers.set_index("cell")["code"]
    pairs = pd.read_csv(given.folder / "neighbours.csv").to_numpy()
    around = pd.DataFrame([*pairs, *pairs[:, ::-1], *pairs[:, [0, 0]], *pairs[:, [1, 1]]])
    heard = around.drop_duplicates().assign(code=lambda rows: rows[1].map(code))
    print(
        f"With neither table: {mod_3(code) / mod_3(live):.1%} of the current overlap, and "
        f"{heard.duplicated([0, 'code']).sum()} collisions or confusions by the real handovers."
    )


if __name__ == "__main__":
    main()
