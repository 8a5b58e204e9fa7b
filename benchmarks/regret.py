"""Least regret on the graphs of Dahal's thesis, and robust schedules on hundreds of cells.

    python benchmarks/regret.py FOLDER

FOLDER is searched for the DIMACS files. As in the thesis, both ends of each interval are drawn
from 1 to 25; its own draws were not published.
"""

import sys
from pathlib import Path

import networkx as nx
import numpy as np
from harness import header, row

import chanplan
from planners.model.loads import frame_length

THESIS_SECONDS = {
    "myciel3": 49.1,
    "GEOM20": 538,
    "GEOM20a": 334,
    "myciel4": 2820,
    "queen5_5": 2500,
    "qwhdec.order5.holes10.1": 13100,
    "GEOM30a": 19000,
    "1-FullIns_3": 15600,
    "queen6_6": 15400,
    "2-Insertions_3": 20700,
}
"""Table 5.3, and below Table 5.4: branch and price in Octave on a 1.9 GHz Intel i3."""
PATH_SECONDS = {10: 24.3, 15: 8.79, 20: 214, 25: 1040, 30: 790, 35: 9410, 40: 32900}
SAMPLES = 40


def with_intervals(problem: chanplan.Problem) -> chanplan.Problem:
    ends = np.random.default_rng(1).integers(1, 26, (len(problem.cells), 2))
    plain = chanplan.Problem(problem.cells.ids, problem.pairs.co_channel())
    return plain.with_cells(load=np.sort(ends).astype(float))


def thesis_graphs(folder: Path) -> None:
    problems = {
        name: chanplan.read_problem(next(folder.rglob(f"{name}.col"))) for name in THESIS_SECONDS
    }
    problems |= {
        f"path of {n}": chanplan.Problem.from_graph(nx.path_graph(n)) for n in PATH_SECONDS
    }
    header("Graph", "Regret", "Bound", "Seconds", "Thesis, seconds")
    theirs = [*THESIS_SECONDS.values(), *PATH_SECONDS.values()]
    for (name, problem), seconds in zip(problems.items(), theirs, strict=True):
        answer = chanplan.solve(with_intervals(problem), "regret", budget=chanplan.Budget(30))
        row(name, answer.value, answer.bound, f"{answer.seconds:.1f}", f"{seconds:,g}")


def shortest(problem: chanplan.Problem, load: np.ndarray, work: float) -> chanplan.Solution:
    certain = problem.with_cells(load=np.column_stack([load, load]).astype(float))
    return chanplan.solve(certain, "frame", budget=chanplan.Budget(work=work))


def large_networks() -> None:
    header("Cells", "Worst sampled regret", "Of the midpoint schedule", "True upper bound")
    for cells in (100, 200, 300, 500):
        graph = nx.random_geometric_graph(cells, (2.5 / cells) ** 0.5, seed=1)
        problem = with_intervals(chanplan.Problem.from_graph(graph))
        low, high = problem.cells.load.T.astype(int)
        robust = chanplan.solve(problem, "regret", budget=chanplan.Budget(10))
        midpoint, rng = shortest(problem, (low + high) / 2, 1000), np.random.default_rng(2)
        loads = [rng.integers(low, high + 1) for _ in range(SAMPLES)]
        loads += [np.where(rng.random(cells) < 0.5, low, high) for _ in range(SAMPLES)]
        best = [shortest(problem, load, 20).value for load in loads]
        slots = (np.ravel(list(answer.plan.values())) for answer in (robust, midpoint))
        worst = [
            max(frame_length(s, x) - b for x, b in zip(loads, best, strict=True)) for s in slots
        ]
        row(cells, *worst, robust.value)


if __name__ == "__main__":
    thesis_graphs(Path(sys.argv[1]))
    large_networks()
