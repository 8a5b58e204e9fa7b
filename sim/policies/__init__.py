"""The policies. To add one, write its module and give it a line here."""

from typing import cast

from planners.base.errors import InputError, choices
from planners.registry import load_callable
from sim.policies.adaptive import adaptive
from sim.policies.epoch import Policy
from sim.policies.existing import existing
from sim.policies.extend import extend
from sim.policies.fixed import fixed
from sim.policies.on_call import on_call
from sim.policies.per_call import dynamic, packing
from sim.policies.reassign import reassign
from sim.policies.slots import robust, slots
from sim.policies.static import static

POLICIES: dict[str, Policy] = {
    "existing": existing,
    "fixed": fixed,
    "static": static,
    "reassign": reassign,
    "on-call": on_call,
    "extend": extend,
    "adaptive": adaptive,
    "dynamic": dynamic,
    "packing": packing,
    "slots": slots,
    "robust": robust,
}

PER_CALL = ("dynamic", "packing")
FOLLOWING = ("reassign", "on-call", "extend", "adaptive", *PER_CALL, "slots", "robust")
"""Those whose channels follow the load."""
GOALS = {"slots": "frame", "robust": "regret"}
"""The goal whose methods a policy's `method` names, where that is not `span`."""


def new_policy(name: str) -> Policy:
    """A built-in policy, or the user's `module:object`. A class gets an instance for each job."""
    if ":" in name:
        own = load_callable(name)
        return cast(Policy, own() if isinstance(own, type) else own)
    if name not in POLICIES:
        raise InputError(f"there is no policy {name!r}; {choices(name, POLICIES)}")
    return POLICIES[name]
