"""`dynamic` and `packing` decide call by call, in `sim.calls.pool`. At epochs they have at most a
home plan to offer."""

from sim.policies.epoch import Decision, Epoch
from sim.policies.fixed import fixed


def dynamic(epoch: Epoch) -> Decision:
    return Decision(epoch.standing.cells.fixed, is_per_call=True)


def packing(epoch: Epoch) -> Decision:
    """Leaning towards a tight fixed plan keeps the reuse pattern from decaying under load."""
    return Decision(fixed(epoch).plan, is_per_call=True)
