"""Solution quality on public instances, beside other solvers given the same time.

    python benchmarks/quality.py FOLDER [SUITE...] [--seconds S] [--no-peers]

FOLDER holds the instances and `targets.csv`, with the columns suite, file, goal, best, proven,
target and seconds. chanplan and CP-SAT have two cores each; GCol and NetworkX can use only one, and
run side by side. Building a peer's graph or model is not timed. A peer stops early only at a
proven optimum. "n/a" marks a problem that a peer cannot express, and "*" the first-fit plan that
CP-SAT was given, where it reported none of its own.
"""

import argparse
import csv
import multiprocessing
import time
from pathlib import Path
from typing import Any

import numpy as np
from harness import header, row
from peers import Peer, by_cp_sat, by_gcol, by_networkx, first_fit, is_colouring, span_of

import chanplan

CONTEXT: Any = multiprocessing.get_context(
    "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"
)


def _work(peer: Peer, problem: chanplan.Problem, seconds: float, best: Any, began: Any) -> None:
    def report(value: int) -> None:
        if time.time() <= began.value + seconds or not best.value:
            best.value = min(best.value or value, value)

    search = peer(problem, seconds)
    began.value = time.time()
    search(report)


def side_by_side(
    peers: list[Peer], problem: chanplan.Problem, seconds: float, optimum: int
) -> list[int]:
    """Each peer's best span, or 0 for none. A first plan counts even if it comes late."""
    running = []
    for peer in peers:
        best, began = CONTEXT.RawValue("q"), CONTEXT.RawValue("d", np.inf)
        process = CONTEXT.Process(target=_work, args=(peer, problem, seconds, best, began))
        process.start()
        running.append((peer, process, best, began))
    while any(process.is_alive() for _, process, _, _ in running):
        time.sleep(0.05)
        for peer, process, best, began in running:
            late = time.time() > began.value + seconds
            if best.value and peer is not by_cp_sat and (late or best.value <= optimum):
                process.kill()
    if any(process.exitcode == 1 for _, process, _, _ in running):
        raise RuntimeError("a peer failed")
    return [best.value for _, _, best, _ in running]


def by_peers(problem: chanplan.Problem, seconds: float, optimum: int) -> list[object]:
    colourers: list[object] = ["n/a", "n/a"]
    if is_colouring(problem):
        colourers = [*side_by_side([by_gcol, by_networkx], problem, seconds, optimum)]
    (modelled,) = side_by_side([by_cp_sat], problem, seconds, optimum)
    return [*colourers, modelled or f"{span_of(first_fit(problem))}*"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("suites", nargs="*")
    parser.add_argument("--seconds", type=float, help="instead of each instance's own")
    parser.add_argument("--no-peers", action="store_true")
    args = parser.parse_args()
    CONTEXT.set_forkserver_preload(["gcol", "ortools.sat.python.cp_model", "numba"])
    header("Instance", "Best known", "chanplan", "Bound", "Seconds", "GCol", "NetworkX", "CP-SAT")
    with (args.folder / "targets.csv").open() as file:
        targets = [t for t in csv.DictReader(file) if t["suite"] in args.suites or not args.suites]
    for target in targets:
        problem = chanplan.read_problem(args.folder / target["file"])
        goal, seconds = target["goal"].split("-")[0], args.seconds or float(target["seconds"])
        if target["goal"].endswith("unit-demand"):
            problem = problem.with_cells(demand=np.ones_like(problem.cells.demand))
        ours = chanplan.solve(problem, goal, budget=chanplan.Budget(seconds))
        theirs: list[object] = [None] * 3
        if goal == "span" and not args.no_peers:
            optimum = int(target["best"]) if target.get("proven") == "yes" else 0
            theirs = by_peers(problem, seconds, optimum)
        name = Path(target["file"]).stem
        row(name, target["best"], ours.value, ours.bound, f"{ours.seconds:.1f}", *theirs)


if __name__ == "__main__":
    main()
