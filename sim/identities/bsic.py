"""BSICs for a GSM plan."""

import numpy as np

from planners.base.arrays import Ints
from planners.base.errors import InputError
from planners.runtime.budget import Meter
from scenarios.notes import Note
from sim.identities.audit import faults_in, verify
from sim.identities.network import CodeNetwork
from sim.identities.rules import CodeRules
from sim.identities.spread import spread
from sim.streams import derived_seed

_SECONDS = 10.0
"""At most. They come on top of the search for channels, and are seldom needed."""


def plan_bsics(network: CodeNetwork, control: Ints) -> tuple[Ints, dict[str, float]]:
    """Each cell's BSIC and their metrics, given each one's control channel, or 0. As many as
    possible stay. If none are found, all are -1: the channels are still worth having."""
    rules, spec = CodeRules(network, control - 1), network.spec
    seed = derived_seed(network.inputs.scenario.seed, "codes")
    try:
        instance, code = rules.least_change(network.locked, Meter(_SECONDS, np.inf), seed)
    except InputError as error:
        network.notes.append(Note(f"The plan has no BSICs: {error}.", urgent=True))
        return np.full(len(control), -1), {"codes_missing": len(control)}
    code = spread(instance, code, network.layout, rules.carrier)
    verify(rules, code, network.locked)
    neighbours = spec.neighbours.file.name if spec.neighbours else "predicted neighbours"
    network.notes.append(
        f"BSICs differ on each control channel within two hops, by {neighbours}."
        + " They use all eight NCCs; codes.nccs names yours." * (spec.nccs is spec.allowed is None)
    )
    left = faults_in(rules, code)
    for _, fault in left.head(1).iterrows():
        network.notes.append(
            Note(
                f"Locked cells share a control channel and a BSIC within two hops, such as "
                f"{fault['cell']} and {fault['other']}: {len(left):,} pairs.",
                urgent=True,
            )
        )
    changed = (network.today >= 0) & (code != network.today)
    measures: dict[str, float] = {"code_faults": len(left)}
    return code, measures | ({"code_changes": int(changed.sum())} if network.given.today else {})
