"""BSICs for a GSM plan."""

import numpy as np

from planners.base.arrays import Ints
from planners.base.errors import InputError
from planners.base.numbers import counted
from planners.runtime.budget import Meter
from scenarios.notes import Note
from sim.identities.audit import faults_in, verify
from sim.identities.network import CodeNetwork
from sim.identities.rules import CodeRules
from sim.identities.spread import spread
from sim.streams import derived_seed

_SECONDS = 10.0
"""A time limit on top of the search for channels. It is seldom reached."""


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
    note = (
        "Cells within two hops that share a control channel get different BSICs, based on "
        f"{neighbours}."
    )
    if spec.nccs is None and spec.allowed is None:
        note += " All eight NCCs are used; set codes.nccs to those of your network."
    network.notes.append(note)
    left = faults_in(rules, code)
    for _, fault in left.head(1).iterrows():
        network.notes.append(
            Note(
                f"The plan has {counted(len(left), 'pair')} of locked cells within two hops that "
                f"share a control channel and a BSIC, including {fault['cell']} and "
                f"{fault['other']}. Unlock one cell of each pair to fix this.",
                urgent=True,
            )
        )
    changed = (network.today >= 0) & (code != network.today)
    measures: dict[str, float] = {"code_faults": len(left)}
    return code, measures | ({"code_changes": int(changed.sum())} if network.given.today else {})
