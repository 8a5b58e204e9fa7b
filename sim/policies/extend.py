"""`extend`: keep the channels still needed, release the surplus, add what fits. Never retune."""

from sim.policies.epoch import Decision, Epoch


def extend(epoch: Epoch) -> Decision:
    cells, held = epoch.problem.cells, epoch.inherited()
    loose = held.without(cells.fixed).without(cells.barred)
    kept = loose.where(loose.ranks < (cells.demand - cells.fixed.sizes)[loose.owners])
    problem = epoch.problem.with_cells(fixed=kept.union(cells.fixed))
    plan = epoch.solve(problem, effort=0.5).plan or epoch.solve(problem, "serve", effort=0.5).plan
    return Decision(epoch.channels(plan))
