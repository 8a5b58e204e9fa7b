"""`dynamic` and `packing` decide call by call, in `sim.voice.calls.pool`. At epochs they have at
most a home plan to offer."""

from sim.policies.epoch import Decision
from sim.voice.policies.epoch import VoiceEpoch
from sim.voice.policies.fixed import fixed


def dynamic(epoch: VoiceEpoch) -> Decision:
    return Decision(epoch.standing.cells.fixed, is_per_call=True)


def packing(epoch: VoiceEpoch) -> Decision:
    """Leaning towards a tight fixed plan keeps the reuse pattern from decaying under load."""
    return Decision(fixed(epoch).plan, is_per_call=True)
