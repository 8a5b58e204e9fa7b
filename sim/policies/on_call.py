"""`on-call`: as much of the demand as the band allows, shared fairly."""

from sim.policies.epoch import Decision, Epoch


def on_call(epoch: Epoch) -> Decision:
    solution = epoch.solve(epoch.problem, "serve", start=epoch.previous)
    return Decision(epoch.channels(solution.plan))
