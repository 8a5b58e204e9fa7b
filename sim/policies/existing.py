"""`existing`: the network's own plan, as it is, to compare the others against."""

from planners.base.errors import InputError
from sim.policies.epoch import Decision, Epoch


def existing(epoch: Epoch) -> Decision:
    plan = epoch.network.existing
    if plan is None:
        raise InputError("the policy existing needs existing_plan, or channels in the site list")
    control = epoch.network.existing_control
    return Decision(
        plan.where(plan.values <= (epoch.standing.channels or 0)), is_given=True, control=control
    )
