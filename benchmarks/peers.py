"""Other solvers for the span. Their set-up is not timed, and they report every plan found."""

import io
import random
import re
from collections.abc import Callable
from contextlib import redirect_stdout
from itertools import chain, combinations, repeat
from typing import Any

import gcol
import networkx as nx
import numpy as np
from ortools.sat.python import cp_model

import chanplan
from planners.runtime.conflicts import conflicts_of
from planners.sharing.cliques import covering_cliques

Report = Callable[[int], None]
Search = Callable[[Report], None]
Peer = Callable[[chanplan.Problem, float], Search]
Plan = dict[str, list[int]]


def is_colouring(problem: chanplan.Problem) -> bool:
    """Whether channels need only differ, which is all that GCol and NetworkX can express."""
    own = problem.cells.self_separation[problem.cells.demand > 1]
    return bool(max(problem.pairs.gap.max(initial=1), own.max(initial=1)) <= 1)


def carrier_graph(problem: chanplan.Problem) -> "nx.Graph[int]":
    """A vertex for each channel demanded."""
    carriers = {cell.id: [(cell.id, k) for k in range(cell.demand)] for cell in problem.cells}
    graph: nx.Graph[Any] = nx.Graph()
    for own in carriers.values():
        graph.add_nodes_from(own)
        graph.add_edges_from(combinations(own, 2))
    for u, v, _ in problem.separations:
        graph.add_edges_from((a, b) for a in carriers[u] for b in carriers[v])
    return nx.convert_node_labels_to_integers(graph)


def by_networkx(problem: chanplan.Problem, seconds: float) -> Search:
    """Try NetworkX's orderings, fastest first, then random orders with interchange
    until stopped."""
    graph = carrier_graph(problem)
    orders = ("largest_first", "smallest_last")
    tries = chain(
        ((strategy, False) for strategy in (*orders, "DSATUR")),
        ((strategy, True) for strategy in orders),
        repeat(("random_sequential", True)),
    )

    def search(report: Report) -> None:
        random.seed(1)
        for strategy, interchange in tries:
            report(1 + max(nx.greedy_color(graph, strategy, interchange).values()))

    return search


def by_gcol(problem: chanplan.Problem, seconds: float) -> Search:
    """DSatur, then one unbroken run of PartialCol, whose progress is read from its log."""
    graph = carrier_graph(problem)

    def search(report: Report) -> None:
        class Log(io.StringIO):
            def write(self, text: str) -> int:
                if found := re.search(r"Found solution with (\d+) colors", self.getvalue()):
                    report(int(found[1]))
                    self.seek(self.truncate(0))
                return super().write(text)

        random.seed(1)
        report(1 + max(gcol.node_coloring(graph).values()))
        with redirect_stdout(Log()):
            gcol.node_coloring(graph, opt_alg=3, it_limit=10**12, verbose=1)

    return search


def first_fit(problem: chanplan.Problem) -> Plan:
    """Each cell takes its lowest free channels, the one with the busiest neighbours first."""
    cells = {cell.id: cell for cell in problem.cells}
    near = {name: {name: cell.self_separation} for name, cell in cells.items()}
    for u, v, gap in problem.separations:
        near[u][v] = near[v][u] = gap
    crowd = {u: sum(cells[v].demand * gap for v, gap in near[u].items()) for u in cells}
    closed = {name: np.zeros(2 * max(crowd.values()) + 1, bool) for name in cells}
    plan: Plan = {name: [] for name in cells}
    for u in sorted(cells, key=lambda name: -crowd[name]):
        for _ in range(cells[u].demand):
            free = int(closed[u].argmin())
            plan[u].append(free + 1)
            for v, gap in near[u].items():
                closed[v][max(free - gap + 1, 0) : free + gap] = True
    return plan


def span_of(plan: Plan) -> int:
    return max(chain(*plan.values()))


def by_cp_sat(problem: chanplan.Problem, seconds: float) -> Search:
    """Run CP-SAT on two cores, with the first-fit plan as its upper bound and its hint.
    Its last plan is verified."""
    start, model = first_fit(problem), cp_model.CpModel()
    span = model.new_int_var(1, span_of(start), "")
    model.add_hint(span, span_of(start))
    model.minimize(span)
    build = _with_integers if (problem.cells.demand == 1).all() else _with_booleans
    read = build(model, problem, span, start)

    def search(report: Report) -> None:
        class Relay(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                report(self.value(span))

        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
        status = solver.solve(model, Relay())
        assert status not in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID)
        if status != cp_model.UNKNOWN:
            assert not chanplan.verify(problem, read(solver))
            assert span_of(read(solver)) <= solver.value(span)

    return search


def _with_integers(
    model: Any, problem: chanplan.Problem, span: Any, start: Plan
) -> Callable[[Any], Plan]:
    """An integer for each cell's one channel, and a disjunction for each separation."""
    top = span_of(start)
    channel = {name: model.new_int_var(1, top, "") for name in start}
    model.add_max_equality(span, list(channel.values()))
    for name, variable in channel.items():
        model.add_hint(variable, start[name][0])
    for u, v, gap in problem.separations:
        apart = cp_model.Domain.from_intervals([[-top, -gap], [gap, top]])
        model.add_linear_expression_in_domain(channel[u] - channel[v], apart)
    return lambda solver: {name: [solver.value(x)] for name, x in channel.items()}


def _with_booleans(
    model: Any, problem: chanplan.Problem, span: Any, start: Plan
) -> Callable[[Any], Plan]:
    """A Boolean for each cell and channel, and for each clique at most one on a channel."""
    band = range(1, span_of(start) + 1)
    has = {name: {c: model.new_bool_var("") for c in band} for name in start}

    def between(name: str, low: int, high: int) -> list[Any]:
        return [has[name][c] for c in range(low, high) if c in band]

    for cell in problem.cells:
        model.add(sum(has[cell.id].values()) == cell.demand)
        for c, x in has[cell.id].items():
            model.add_hint(x, c in start[cell.id])
            model.add(span >= c).only_enforce_if(x)
            if cell.self_separation > 1:
                model.add_at_most_one(between(cell.id, c, c + cell.self_separation))
    names = list(problem.cells.ids)
    for clique in covering_cliques(conflicts_of(problem).neighbours):
        for c in band:
            model.add_at_most_one(has[names[v]][c] for v in clique)
    for u, v, gap in problem.separations:
        for c, x in has[u].items() if gap > 1 else ():
            model.add_bool_and([~y for y in between(v, c - gap + 1, c + gap)]).only_enforce_if(x)
    return lambda solver: {
        name: [c for c, x in row.items() if solver.value(x)] for name, row in has.items()
    }
