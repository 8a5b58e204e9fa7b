"""`reassign`: the least span for the demand, from scratch; channels past the band are cut."""

from sim.policies.epoch import Decision, Epoch


def reassign(epoch: Epoch) -> Decision:
    solution = epoch.solve(epoch.problem.with_channels(None))
    plan = epoch.channels(solution.plan)
    inside = plan.values <= (epoch.problem.channels or 0)
    return Decision(plan.where(inside), plan.top, solution.bound or 0)
