"""`extend`: keep the channels still needed, release the surplus, add what fits. Never retune."""

from sim.policies.epoch import Decision, Epoch


def extend(epoch: Epoch) -> Decision:
    held = epoch.channels(epoch.previous)
    kept = held.where(held.ranks < epoch.problem.cells.demand[held.owners])
    problem = epoch.problem.with_cells(fixed=kept)
    plan = epoch.solve(problem, effort=0.5).plan or epoch.solve(problem, "serve", effort=0.5).plan
    return Decision(epoch.channels(plan))
