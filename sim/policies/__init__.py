"""The policies. To add one, write its module and give it a line here."""

from planners.errors import InputError, choices
from sim.policies.epoch import Policy
from sim.policies.extend import extend
from sim.policies.fixed import fixed
from sim.policies.on_call import on_call
from sim.policies.reassign import reassign
from sim.policies.slots import robust, slots

POLICIES: dict[str, Policy] = {
    "fixed": fixed,
    "reassign": reassign,
    "on-call": on_call,
    "extend": extend,
    "slots": slots,
    "robust": robust,
}

GOALS = {"slots": "frame", "robust": "regret"}
"""The goal whose methods a policy's `method` names, where that is not `span`."""


def new_policy(name: str) -> Policy:
    if name not in POLICIES:
        raise InputError(f"there is no policy {name!r}; {choices(name, POLICIES)}")
    return POLICIES[name]
