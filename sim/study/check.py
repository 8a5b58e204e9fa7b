"""Find whatever would stop a run, without running it."""

from planners.base.errors import InputError
from scenarios.inputs import Inputs
from sim.codes.network import CodeNetwork
from sim.demand.traffic import Traffic
from sim.layout import build_layout
from sim.network.coverage import flat_field
from sim.network.sharing import measured_weights, unmeasured
from sim.radio.beyond import beyond_rasters
from sim.study.bench import checked_network


def check(inputs: Inputs) -> list[str]:
    """Raise the InputError that a run would, or return the notes on how the inputs were taken."""
    scenario, layout, notes = inputs.scenario, build_layout(inputs), list(inputs.notes)
    notes += beyond_rasters(layout, inputs.ground)
    if inputs.identities and layout.far_site is None:
        codes = CodeNetwork(inputs, layout, flat_field(inputs, layout))
        _ = codes.spec.neighbours and codes.neighbours, codes.spec.overlap and codes.overlap
        notes += codes.notes
    if scenario.codes_only:
        return notes
    network = checked_network(inputs)
    if inputs.matrix:
        measured_weights(network.cells, inputs)
    for planner in scenario.run.planners:
        if scenario.locked and not scenario.wifi:
            network.rules(scenario.kind_for(planner))
        if planner.policy == "existing" and network.existing is None and not scenario.wifi:
            raise InputError(
                "the policy existing needs existing_plan, or channels in the site list"
            )
    return [*notes, *unmeasured(network.cells, inputs), *Traffic(network).notes]
