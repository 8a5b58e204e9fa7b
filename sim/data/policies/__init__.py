"""The policies for data traffic. To add one, write it and give it a line here."""

from collections.abc import Callable

from sim.data.policies.baselines import existing, reuse_1, split
from sim.data.policies.coloured import ON_CALL, OnStrain, fixed
from sim.data.policies.epoch import DataEpoch
from sim.data.policies.searching import Adaptive, static
from sim.policies.epoch import Decision
from sim.policies.extend import extend
from sim.policies.reassign import reassign

POLICIES: dict[str, Callable[[DataEpoch], Decision] | type[Adaptive]] = {
    "existing": existing,
    "reuse-1": reuse_1,
    "split": split,
    "fixed": fixed,
    "reassign": OnStrain(reassign, keeps_plan=False),
    "on-call": ON_CALL,
    "extend": OnStrain(extend, keeps_plan=True),
    "static": static,
    "adaptive": Adaptive,
}

WITHOUT_CONFLICTS = ("existing", "reuse-1", "split", "static", "adaptive")
"""All other policies, and the user's, are given a colouring problem."""
