"""PCIs for an LTE or NR network, and what further changes would buy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Bools, Ints
from planners.base.errors import InputError
from planners.codes.instance import Instance
from planners.codes.search import assign
from planners.runtime.budget import Meter
from sim.codes.audit import verify
from sim.codes.rules import Rules
from sim.codes.spread import spread
from sim.streams import derived_seed

_CURVE = (0, 0.01, 0.03, 0.1, 0.25, 1)
"""The shares of the cells that the other plans may change, beyond those that must."""
_REPAIRING, _ASKED = 0.3, 0.6
"""The most of the time that goes to a first valid plan, and the share of the rest for the plan
that was asked for."""


class Found(NamedTuple):
    code: Ints
    others: list[Ints]
    """With fewer changes and with more."""
    forced: int
    """The fewest of today's codes that were found to need changing."""


def plan_pcis(
    rules: Rules,
    meter: Meter,
    least_change: bool,
    most_changes: int | None,
    on_stage: Callable[[], object],
) -> Found:
    """A new cell's code counts among the changes, but is always given. If that leaves no others,
    today's codes all stay, with whatever faults they have."""
    network, today = rules.network, rules.network.today
    seed, coded = derived_seed(network.inputs.scenario.seed, "codes"), today >= 0
    if not coded.any() and (least_change or most_changes is not None):
        raise InputError(
            "changes are counted from the list's column pci, or existing_plan; give one"
        )
    new = int(np.count_nonzero(~coded))
    cap = len(today) if most_changes is None else max(most_changes - new, 0)

    def finished(instance: Instance, code: Ints, locked: Bools, passes: int = 3) -> Ints:
        code = spread(instance, code, network.layout, rules.carrier, passes)
        verify(rules, code, locked)
        return code

    frozen = None
    if cap == 0:
        frozen = finished(*rules.least_change(coded, meter.portion(_REPAIRING), seed), coded)
    try:
        instance, code = rules.least_change(network.locked, meter.portion(_REPAIRING), seed)
    except InputError:
        if frozen is None:
            raise
        return Found(frozen, [], 0)
    forced = int(np.count_nonzero(coded & (code != today)))
    if 0 < cap < forced:
        raise InputError(
            f"most changes is {most_changes:,}, but no plan without faults was found with fewer "
            f"than {forced + new:,}; allow as many, or 0 to keep all of today's codes"
        )
    asked = forced if least_change else min(cap, len(today) - new)
    caps = {forced + round(share * (len(today) - new - forced)) for share in _CURVE}
    caps = caps | {asked} if frozen is None else caps
    seconds, plans = meter.seconds_left, {}
    for most in sorted(caps):
        share = _ASKED if most == asked else (1 - _ASKED) / (len(caps) - 1 or 1)
        part = Meter(seconds * (share if len(caps) > 1 else 1), np.inf, meter)
        better = assign(instance, part, seed, most, code)
        plans[most] = code = code if better is None else better
        on_stage()
    chosen = finished(instance, plans.pop(asked), network.locked) if frozen is None else frozen
    others = [finished(instance, code, network.locked, passes=1) for code in plans.values()]
    return Found(chosen, others, forced)
