"""The policies for data traffic. To add one, write it and give it a line here."""

from collections.abc import Callable

from sim.data.policies.baselines import existing, reuse_1
from sim.data.policies.epoch import DataEpoch
from sim.policies.epoch import Decision

POLICIES: dict[str, Callable[[DataEpoch], Decision]] = {
    "existing": existing,
    "reuse-1": reuse_1,
}
