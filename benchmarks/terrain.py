"""Terrain: paths a second beside itmlogic, the error of the radials, and the cost to `plan`.

python benchmarks/terrain.py TILE SITES [paths] [errors] [plan]

TILE is N46E009.hgt, and SITES is BAKOM's list of 5G sites, in EPSG:2056.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from harness import header, row, timed

import chanplan
from scenarios.inputs import gather
from scenarios.readers.sites import read_sites
from scenarios.schema.sources import SiteOptions
from sim.radio.paths import STEP_M, exact_paths
from sim.radio.sampling import sample
from sim.radio.signal import received_dbm
from sim.radio.surface import height_at, new_surface
from sim.voice.network import VoiceNetwork


def alpine(tile: Path, sites: Path, folder: Path) -> dict[str, Any]:
    cells = read_sites(sites, SiteOptions(crs="EPSG:2056")).cells
    inside = cells[cells["lat"].between(46, 47) & cells["lon"].between(9, 10)]
    inside[["id", "lat", "lon"]].to_csv(folder / "sites.csv", index=False)
    return {
        "version": 1,
        "layout": {"kind": "sites", "file": folder / "sites.csv"},
        "radio": {"terrain": tile},
    }


def longley_rice_db(ground_m: list[float], step_m: float) -> float:
    """The median loss beyond free space, by itmlogic's point-to-point mode."""
    from itmlogic.preparatory_subroutines.qlrpfl import qlrpfl
    from itmlogic.preparatory_subroutines.qlrps import qlrps
    from itmlogic.statistics.avar import avar

    path = dict(zip(("wn", "gme", "ens", "zgnd"), qlrps(900, 0, 314, 1, 15, 0.005), strict=True))
    path |= {"pfl": [len(ground_m) - 1, step_m, *ground_m], "hg": [30, 1.5], "kwx": 0, "lvar": 5}
    path |= {"klim": 5, "klimx": 0, "mdvar": 11, "mdvarx": 11}
    return float(avar(0, 0, 0, qlrpfl(path))[0])


def paths(scenario: dict[str, Any]) -> None:
    """Paths of 1 to 30 km. Our time includes cutting the profiles; itmlogic is handed them."""
    network, rng = VoiceNetwork(gather(chanplan.load_scenario(scenario))), np.random.default_rng(0)
    inputs, layout, count, few = network.inputs, network.layout, 200_000, 1000
    cells, length_m = rng.integers(len(layout), size=count), rng.uniform(1e3, 3e4, count)
    angle = rng.uniform(0, 2 * np.pi, count)
    xy = layout.xy[cells] + length_m[:, None] * np.column_stack([np.sin(angle), np.cos(angle)])
    ours, _ = timed(lambda: exact_paths(inputs, layout, cells, xy), 3)
    heights, profiles = new_surface(inputs.ground.heights, layout, xy), []
    for cell, end, metres in zip(cells[:few], xy, length_m, strict=False):
        steps = int(np.ceil(metres / STEP_M))
        points = np.linspace(layout.xy[cell], end, steps + 1).tolist()
        profiles.append(([height_at(heights, x, y) for x, y in points], float(metres / steps)))
    theirs, _ = timed(lambda: [longley_rice_db(*profile) for profile in profiles], 3)
    header("Paths a second", "itmlogic", "Ratio")
    row(f"{count / ours:,.0f}", f"{few / theirs:,.0f}", f"{count / ours * theirs / few:.0f}")


def errors(scenario: dict[str, Any]) -> None:
    """Measure the error in the full diffraction loss, from every site to about 1,000 points."""
    network = VoiceNetwork(gather(chanplan.load_scenario(scenario)))
    layout, share = network.layout, network.scenario.radio.diffraction_share
    xy, cells = sample(layout, 4, np.random.default_rng(0)).xy, np.arange(len(layout))
    field = network.coverage.field.median()
    flat, quick = (received_dbm(f, xy, cells) for f in (field._replace(terrain=None), field))
    pairs = np.tile(cells, len(xy)), np.repeat(xy, len(cells), axis=0)
    exact_db = exact_paths(network.inputs, layout, *pairs).diffraction_db.reshape(flat.shape)
    exact, error = flat - share * exact_db, (flat - quick) / share - exact_db
    rank = np.argsort(np.argsort(-exact, axis=1), axis=1)
    header("Paths", "Mean error, dB", "Median size", "90 %", "99 %")
    for name, among in ("Best server", rank == 0), ("Ten strongest", rank < 10), ("All", rank >= 0):
        sizes = np.percentile(abs(error[among]), [50, 90, 99])
        row(name, f"{error[among].mean():+.2f}", *(f"{size:.2f}" for size in sizes))
    agree = np.mean(quick.argmax(axis=1) == exact.argmax(axis=1))
    print(f"\n{len(layout)} cells; the best server is the same at {agree:.1%} of {len(xy)} points.")


def plan(scenario: dict[str, Any]) -> None:
    header("Search, s", "Flat, s", "With terrain, s", "Ratio")
    flat = scenario | {"radio": {}}
    for compiling in flat, scenario:
        chanplan.plan(compiling, seconds=1)
    for seconds in 30, 5:
        before, after = (
            timed(lambda case=case, seconds=seconds: chanplan.plan(case, seconds=seconds))[0]
            for case in (flat, scenario)
        )
        row(seconds, f"{before:.1f}", f"{after:.1f}", f"{after / before:.2f}")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        swiss = alpine(Path(sys.argv[1]), Path(sys.argv[2]), Path(scratch))
        for part in paths, errors, plan:
            if part.__name__ in sys.argv[3:] or not sys.argv[3:]:
                part(swiss)
