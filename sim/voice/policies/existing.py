"""`existing`: the network's own plan, as it is, to compare the others against."""

from sim.policies.epoch import Decision
from sim.voice.policies.epoch import VoiceEpoch


def existing(epoch: VoiceEpoch) -> Decision:
    plan = epoch.network.existing
    assert plan is not None
    control = epoch.network.existing_control
    return Decision(
        plan.where(plan.values <= (epoch.standing.channels or 0)), is_given=True, control=control
    )
