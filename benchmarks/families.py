"""Generated instances of the public families, beside release 0.2 in the same run.

    python benchmarks/families.py [--seconds 10] [--count 4] [--seed 1]

The searches were tuned on the seed 0, so other seeds give instances that they have not seen.
"""

import argparse
import json
import tempfile
from itertools import combinations
from pathlib import Path

import numpy as np
from harness import header, row
from releases import HOME, checked_out, command

import chanplan

HEXAGONS = [
    (column + row / 2, row * 3**0.5 / 2)
    for row, columns in enumerate([range(2, 7), range(7), range(-1, 5), range(2, 5)])
    for column in columns
]
"""The 21 cells of Philadelphia."""


def geometric(rng: np.random.Generator) -> chanplan.Problem:
    """As GEOM100a: points in a square, and separations of 1 to 9 that fall with distance."""
    xy = rng.random((int(rng.integers(90, 121)), 2))
    squares = {(u, v): np.sum((xy[u] - xy[v]) ** 2) for u, v in combinations(range(len(xy)), 2)}
    pairs = [(str(u), str(v), 9 - int(90 * d)) for (u, v), d in squares.items() if d < 0.1]
    return chanplan.Problem(map(str, range(len(xy))), pairs)


def random_graph(rng: np.random.Generator) -> chanplan.Problem:
    """As DSJC250.5: each pair of cells conflicts with a chance of one half."""
    count = int(rng.integers(200, 301))
    pairs = [(str(u), str(v), 1) for u, v in combinations(range(count), 2) if rng.random() < 0.5]
    return chanplan.Problem(map(str, range(count)), pairs)


def hexagonal(rng: np.random.Generator) -> chanplan.Problem:
    """As Philadelphia: other demands, reuse distances and separations on the same cells."""
    reuse, own = rng.choice([7, 12]), int(rng.choice([4, 5, 5, 7]))
    demand = np.rint(rng.lognormal(3, rng.uniform(0.2, 0.6), len(HEXAGONS))).astype(int)
    cells = [chanplan.Cell(str(v), int(d), self_separation=own) for v, d in enumerate(demand)]
    squares = {
        (u, v): round(np.sum(np.subtract(HEXAGONS[u], HEXAGONS[v]) ** 2))
        for u, v in combinations(range(len(cells)), 2)
    }
    pairs = [(str(u), str(v), 1 + (d == 1)) for (u, v), d in squares.items() if d < reuse]
    return chanplan.Problem(cells, pairs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--count", type=int, default=4)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    header("Family", "Channels", "Release 0.2", "Bound")
    with checked_out("0.2") as release, tempfile.TemporaryDirectory() as folder:
        for family in (geometric, random_graph, hexagonal):
            files = [Path(folder, f"{number}.json") for number in range(args.count)]
            for number, file in enumerate(files):
                chanplan.write_problem(family(np.random.default_rng([args.seed, number])), file)
            solving = "solve", *files, "--json", f"--seconds={args.seconds}"
            new, old = (
                [json.loads(line) for line in command(source, *solving).output.splitlines()]
                for source in (HOME, release)
            )
            columns = (new, "value"), (old, "value"), (new, "bound")
            row(family.__name__, *(", ".join(str(a[key]) for a in own) for own, key in columns))
