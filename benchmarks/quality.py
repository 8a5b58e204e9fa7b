"""Solution quality on public instances, beside other solvers given the same time.

    python benchmarks/quality.py FOLDER [SUITE...] [--seconds S] [--no-peers]

FOLDER holds the instances and `targets.csv`, with the columns suite, file, goal, best, target
and seconds. GCol and NetworkX know no separations, so they run only where all are 1.
"""

import argparse
import csv
import multiprocessing
import random
from collections.abc import Callable, Iterator
from itertools import combinations
from pathlib import Path
from typing import Any

import gcol
import networkx as nx
import numpy as np
from harness import header, row
from ortools.sat.python import cp_model

import chanplan

Peer = Callable[[chanplan.Problem, float], Iterator[float]]


def carrier_graph(problem: chanplan.Problem) -> "nx.Graph[Any]":
    """A vertex for each channel demanded, and the separation on each edge."""
    cells = {cell.id: cell for cell in problem.cells}
    carriers = {name: [(name, k) for k in range(cell.demand)] for name, cell in cells.items()}
    graph: nx.Graph[Any] = nx.Graph()
    for name, own in carriers.items():
        graph.add_nodes_from(own)
        graph.add_edges_from(combinations(own, 2), gap=cells[name].self_separation)
    for u, v, gap in problem.separations:
        graph.add_edges_from(((a, b) for a in carriers[u] for b in carriers[v]), gap=gap)
    return graph


def by_networkx(problem: chanplan.Problem, seconds: float) -> Iterator[float]:
    graph = carrier_graph(problem)
    for strategy in ("largest_first", "smallest_last", "DSATUR", *["random_sequential"] * 10**5):
        yield 1 + max(nx.greedy_color(graph, strategy).values())


def by_gcol(problem: chanplan.Problem, seconds: float) -> Iterator[float]:
    graph = carrier_graph(problem)
    random.seed(1)
    for limit in (0, *(1000 * 3**k for k in range(12))):
        yield 1 + max(gcol.node_coloring(graph, opt_alg=3, it_limit=limit).values())


def by_cp_sat(problem: chanplan.Problem, seconds: float) -> Iterator[float]:
    """The textbook model: an integer for each carrier, and a disjunction for each separation."""
    graph, model = carrier_graph(problem), cp_model.CpModel()
    top = 1 + max(degree for _, degree in graph.degree(weight="gap"))
    span = model.new_int_var(1, top, "")
    channel = {carrier: model.new_int_var(1, top, "") for carrier in graph}
    model.add_max_equality(span, list(channel.values()))
    for a, b, gap in graph.edges(data="gap"):
        if a[0] == b[0]:
            model.add(channel[max(a, b)] >= channel[min(a, b)] + gap)
        else:
            apart = cp_model.Domain.from_intervals([[-top, -gap], [gap, top]])
            model.add_linear_expression_in_domain(channel[a] - channel[b], apart)
    model.minimize(span)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
    if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        yield solver.value(span)


def _report(peer: Peer, problem: chanplan.Problem, seconds: float, best: Any, ready: Any) -> None:
    ready.set()
    for value in peer(problem, seconds):
        best.value = min(best.value, value)


def best_within(peer: Peer, problem: chanplan.Problem, seconds: float) -> str | None:
    """CP-SAT keeps its own time, once its model is built; the others are stopped."""
    context = multiprocessing.get_context("spawn")
    best, ready = context.Value("d", np.inf), context.Event()
    process = context.Process(target=_report, args=(peer, problem, seconds, best, ready))
    process.start()
    ready.wait()
    process.join(None if peer is by_cp_sat else seconds)
    process.kill()
    return "no plan" if best.value == np.inf else f"{best.value:g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("suites", nargs="*")
    parser.add_argument("--seconds", type=float, help="instead of each instance's own")
    parser.add_argument("--no-peers", action="store_true")
    args = parser.parse_args()
    peers = {"GCol": by_gcol, "NetworkX": by_networkx, "CP-SAT": by_cp_sat}
    header("Instance", "Best known", "chanplan", "Bound", "Seconds", *peers)
    with (args.folder / "targets.csv").open() as file:
        targets = [t for t in csv.DictReader(file) if t["suite"] in args.suites or not args.suites]
    for target in targets:
        problem = chanplan.read_problem(args.folder / target["file"])
        goal, seconds = target["goal"].split("-")[0], args.seconds or float(target["seconds"])
        if target["goal"].endswith("unit-demand"):
            problem = problem.with_cells(demand=np.ones_like(problem.cells.demand))
        ours = chanplan.solve(problem, goal, budget=chanplan.Budget(seconds))
        separated = problem.pairs.gap.max(initial=1) > 1
        theirs = [
            None
            if args.no_peers or goal != "span" or (separated and peer is not by_cp_sat)
            else best_within(peer, problem, seconds)
            for peer in peers.values()
        ]
        name = Path(target["file"]).stem
        row(name, target["best"], ours.value, ours.bound, f"{ours.seconds:.1f}", *theirs)


if __name__ == "__main__":
    main()
