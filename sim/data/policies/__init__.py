"""The policies for data traffic. To add one, write it and give it a line here."""

from collections.abc import Callable

from sim.data.policies.baselines import existing, reuse_1, split
from sim.data.policies.coloured import fixed, on_strain
from sim.data.policies.epoch import DataEpoch
from sim.data.policies.searching import Adaptive, static
from sim.policies.epoch import Decision
from sim.policies.extend import extend
from sim.policies.on_call import on_call
from sim.policies.reassign import reassign

POLICIES: dict[str, Callable[[DataEpoch], Decision] | type[Adaptive]] = {
    "existing": existing,
    "reuse-1": reuse_1,
    "split": split,
    "fixed": fixed,
    "reassign": on_strain(reassign, keeps_plan=False),
    "on-call": on_strain(on_call, keeps_plan=False),
    "extend": on_strain(extend, keeps_plan=True),
    "static": static,
    "adaptive": Adaptive,
}

WITHOUT_CONFLICTS = ("existing", "reuse-1", "split", "static", "adaptive")
"""All other policies, and the user's, are given a colouring problem."""
