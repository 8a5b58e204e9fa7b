"""How `tree` and `interval` grow with the cells, beside colouring the graph's power with NetworkX.

The time is that of `solve`, verification included, for L(1, 1, 1).
"""

import networkx as nx
import numpy as np
from harness import header, row, timed

import chanplan
from planners.base.arrays import ranges
from planners.model.cells import Cells
from planners.model.pairs import Separations

HOPS = 3


def instance(method: str, count: int) -> tuple[Cells, Separations]:
    rng, cell = np.random.default_rng(1), np.arange(count)
    cells = Cells.plain(map(str, range(count)))
    if method == "tree":
        return cells, Separations.between(
            np.repeat(cell, rng.integers(1, 5, count))[: count - 1], cell[1:]
        )
    later = np.minimum(rng.choice([1, 1, 2, 3, 6], count), count - 1 - cell)
    pairs = Separations.between(np.repeat(cell, later), ranges(cell + 1, later))
    return cells.but(interval=np.column_stack([cell, cell + later + 0.5])), pairs


def measure(method: str, count: int) -> tuple[float, float | None]:
    cells, pairs = instance(method, count)
    ours, answer = timed(
        lambda: chanplan.solve(
            chanplan.Problem(cells, pairs, hop_separations=[1] * HOPS), method=method
        ),
        repeats=3,
    )
    assert answer.status == "optimal"
    if count > 100_000:
        return ours, None
    graph = nx.Graph(zip(pairs.first.tolist(), pairs.second.tolist(), strict=True))
    return ours, timed(lambda: nx.greedy_color(nx.power(graph, HOPS)))[0]


if __name__ == "__main__":
    header("Method", "Cells", "Seconds", "Growth", "NetworkX / chanplan")
    for method in ("tree", "interval"):
        before = None
        for count in (10_000, 100_000, 1_000_000):
            ours, theirs = measure(method, count)
            growth = before and f"{ours / before:.1f}"
            row(method, f"{count:,}", f"{ours:.3f}", growth, theirs and f"{theirs / ours:.0f}")
            before = ours
