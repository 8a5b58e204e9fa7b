"""Valid plans that keep as much as possible of an earlier one."""

import numpy as np

from planners.base.arrays import Bools, Ints, Ragged, ints
from planners.channels import exact
from planners.channels.reduce import components
from planners.model.problem import Problem
from planners.runtime import sat
from planners.runtime.budget import Meter
from planners.runtime.conflicts import spelt_out
from planners.runtime.sums import Sum

_MOST_TERMS = 300_000


def fewest_changes(
    problem: Problem, plan: Ragged, is_change: Bools, forced: Ints, meter: Meter, seed: int
) -> tuple[Ragged, int]:
    """A plan with the same channel counts and the fewest changes found, and a lower bound on them.

    `is_change` is by cell and channel. `forced` gives each cell's share of the changes
    that are known to be needed. Most rules link only cells of one site, so each
    connected part is solved on its own, exactly.
    """
    problem, top = spelt_out(problem.with_cells(demand=plan.sizes)), is_change.shape[1] - 1
    parts, rows = components(problem, ints([])), plan.lists()
    made = np.bincount(plan.owners, is_change[plan.owners, plan.values], plan.rows)
    least, now = (
        ints(np.bincount(parts.owners, x[parts.values], parts.rows)) for x in (forced, made)
    )
    doubtful = np.flatnonzero(now > least)
    for number, i in enumerate(doubtful[np.argsort(parts.sizes[doubtful], kind="stable")].tolist()):
        members = parts.row(i)
        part = problem.among(members)
        if not meter.running or exact.terms(part, top) > _MOST_TERMS:
            break
        share = meter.portion(min(10 / (len(doubtful) - number), 1))
        better, bound = _solved(part, is_change[members], int(now[i]) - 1, share, seed)
        least[i] = max(least[i], bound)
        for v, channels in zip(members.tolist(), better.lists() if better else [], strict=False):
            rows[v] = channels
    return Ragged.from_rows(rows), int(least.sum())


def _solved(
    part: Problem, is_change: Bools, most: int, meter: Meter, seed: int
) -> tuple[Ragged | None, float]:
    model = sat.new_model()
    table = exact.Table(model, part, is_change.shape[1] - 1, meter)
    for row, demand in zip(table.rows, part.cells.demand.tolist(), strict=True):
        model.add(sum(row.values()) == demand)
    new = [x for v, row in enumerate(table.rows) for c, x in row.items() if is_change[v, c]]
    verdict = sat.minimise(model, Sum([1] * len(new), new), most, meter, seed)
    return None if verdict.values is None else table.plan(verdict.values), verdict.bound
