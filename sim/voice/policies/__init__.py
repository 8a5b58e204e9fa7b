"""The policies for voice. To add one, write its module and give it a line here."""

from collections.abc import Callable

from sim.policies.epoch import Decision
from sim.policies.extend import extend
from sim.policies.on_call import on_call
from sim.policies.reassign import reassign
from sim.voice.policies.adaptive import adaptive
from sim.voice.policies.epoch import VoiceEpoch
from sim.voice.policies.existing import existing
from sim.voice.policies.fixed import fixed
from sim.voice.policies.per_call import dynamic, packing
from sim.voice.policies.slots import robust, slots
from sim.voice.policies.static import static

POLICIES: dict[str, Callable[[VoiceEpoch], Decision]] = {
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
