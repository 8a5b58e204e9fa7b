"""Find whatever would stop a run, without running it."""

from scenarios.inputs import Inputs
from sim.demand.traffic import Traffic
from sim.jobs.runner import checked_network
from sim.radio.raster_extent import beyond_rasters
from sim.registry import assigning_model, traffic_model


def check(inputs: Inputs) -> list[str]:
    """Raise the InputError that a run would, or return the notes on how the inputs were taken."""
    model = traffic_model(inputs.scenario)
    models = dict.fromkeys([model, assigning_model(inputs.scenario)])
    notes = inputs.notes + [note for each in models for note in each.check_inputs(inputs)]
    network = checked_network(model, inputs)
    return notes + beyond_rasters(network.layout, inputs.ground) + Traffic(network).notes
