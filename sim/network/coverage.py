"""A scenario's signal, and the points at which it is judged."""

from planners.base.errors import InputError
from scenarios.inputs import Inputs
from sim.layout import Layout
from sim.radio.corrections import corrected
from sim.radio.field import Field, new_field
from sim.radio.radials import new_terrain
from sim.radio.sampling import Points, sample, sample_people
from sim.radio.surface import new_surface
from sim.streams import derived_seed, stream


def flat_field(inputs: Inputs, layout: Layout) -> Field:
    """Without the terrain, which takes long to add."""
    scenario = inputs.scenario
    field = new_field(
        layout, scenario.radio, inputs.antennas, derived_seed(scenario.seed, "shadow")
    )
    field = corrected(field, layout.by_antenna, inputs.calibration)
    return field if scenario.shadowing_is_known else field.unmapped()


def over_terrain(field: Field, inputs: Inputs, layout: Layout) -> Field:
    return field._replace(
        terrain=new_terrain(layout.by_antenna, inputs.scenario.radio, inputs.ground)
    )


def user_points(inputs: Inputs, layout: Layout, per_cell: int, purpose: str) -> Points:
    rng, nearest_m = stream(inputs.scenario.seed, purpose), inputs.scenario.radio.nearest_m
    if not (people := inputs.ground.people):
        return sample(layout, per_cell, rng, nearest_m)
    points = sample_people(layout, per_cell, rng, nearest_m, new_surface(people, layout))
    if not points.users.any():
        raise InputError(f"{people.path}: nobody was found to live in the network's area")
    return points
