"""The goal `codes` from its definition, and seeded problems small enough to try every plan."""

from itertools import combinations, product

import networkx as nx

from chanplan import Cell, Problem


def choices_of(problem, cell):
    low, high = problem.codes
    return [
        code
        for code in range(low, high + 1)
        if (cell.allowed is None or code in cell.allowed)
        and code not in cell.barred
        and set(cell.fixed) <= {code}
    ]


def rivals_of(problem):
    graph = nx.Graph((u, v) for u, v, _ in problem.separations)
    hops = dict(nx.all_pairs_shortest_path_length(graph, len(problem.hop_separations)))
    far = [(u, v) for u in hops for v, n in hops[u].items() if n and problem.hop_separations[n - 1]]
    return far + [(u, v) for u, v, gap in problem.separations if gap]


def _keeps(rivals, residues, modulus, code):
    return all(code[u] != code[v] for u, v in rivals) and all(
        (code[u] - code[v]) % modulus for u, v, cost in residues if cost is None
    )


def _cost(residues, modulus, code):
    return sum(cost for u, v, cost in residues if cost and (code[u] - code[v]) % modulus == 0)


def codes_are_valid(problem, plan):
    if not all([*plan[c.id]] in [[code] for code in choices_of(problem, c)] for c in problem.cells):
        return False
    code = {cell: mine[0] for cell, mine in plan.items()}
    return _keeps(rivals_of(problem), problem.residues, problem.modulus, code)


def code_cost(problem, plan):
    return _cost(problem.residues, problem.modulus, {cell: mine[0] for cell, mine in plan.items()})


def code_changes(problem, plan):
    return sum(cell.current not in (None, *plan[cell.id]) for cell in problem.cells)


def code_scores(problem):
    """The cost and the changes of every valid plan."""
    cells, rivals, residues = list(problem.cells), rivals_of(problem), problem.residues
    scores = set()
    for codes in product(*(choices_of(problem, cell) for cell in cells)):
        code = dict(zip(problem.cells.ids, codes, strict=True))
        if _keeps(rivals, residues, problem.modulus, code):
            changes = sum(cell.current not in (None, code[cell.id]) for cell in cells)
            scores.add((_cost(residues, problem.modulus, code), changes))
    return scores


def best_codes(problem):
    return min(code_scores(problem), default=None)


def random_codes(rng, draw=None):
    """`draw` gives a cost."""
    count, low = rng.randint(1, 5), rng.choice([0, 0, 1, 7])
    high = low + rng.choice([0, 1, 2, 3, 3, 4, 4] + [8] * 3 * (count < 4))
    draw = draw or rng.choice(
        [rng.random, lambda: rng.randint(0, 3), lambda: rng.randint(1, 3) / 10]
    )
    near, listed, cells = range(max(low - 1, 0), high + 2), rng.choice([0, 0, 0.25]), []
    for v in range(count):
        some = rng.sample(near, rng.randint(1, len(near)))
        lists = {"allowed": some, "barred": some[-1:], "fixed": some[:1]}
        lists = {key: own for key, own in lists.items() if rng.random() < listed}
        cells.append(Cell(str(v), current=rng.choice([None, *near]), **lists))
    pairs, apart = list(combinations([cell.id for cell in cells], 2)), rng.random()
    costed = [pair[:: rng.choice([1, -1])] for pair in pairs * 2 if rng.random() < 0.6]
    return Problem(
        cells,
        [(u, v, rng.choice([0, 1, 1, 1])) for u, v in pairs if rng.random() < apart],
        hop_separations=rng.choice([(), (), (), (1, 1)]),
        codes=(low, high),
        modulus=rng.choice([1, 2, 2, 2, 3, 3, 3, 4, 30]),
        residues=[(u, v, None if rng.random() < 0.08 else draw()) for u, v in costed],
    )
