"""A scenario's separations, forbidden channels and locks, as parts of a Problem."""

import numpy as np
import shapely

from planners.base.arrays import Bools, Floats, Ints, Ragged
from planners.base.errors import InputError, located
from planners.model.cells import Cells
from planners.model.pairs import NO_SEPARATIONS, Separations
from scenarios.inputs import Inputs
from scenarios.schema.rules import Region, Separation
from sim.layout.layout import Layout, sharing_a_site
from sim.network.spectrum import Spectrum


def restricted_cells(inputs: Inputs, layout: Layout) -> Cells:
    """Each cell needs one channel, or its locked ones."""
    scenario, cells = inputs.scenario, Cells.plain(layout.ids)
    spectrum = Spectrum(scenario)
    barred = np.zeros((len(cells), spectrum.open_slots(scenario.band.channels)[-1] + 1), np.bool_)
    locked = barred.copy()
    for number, bar in enumerate(scenario.barred):
        with located(f"barred[{number}]"):
            inside = np.flatnonzero(cells_in(bar, inputs, layout))
            barred[np.ix_(inside, spectrum.slots(bar.channels))] = True
    for number, lock in enumerate(scenario.locked):
        with located(f"locked[{number}]"):
            locked[cells.position(lock.cell), spectrum.slots(lock.channels)] = True
    return cells.but(
        demand=np.maximum(locked.sum(axis=1), 1),
        self_separation=np.full(len(cells), scenario.separation.co_cell),
        barred=Ragged.from_mask(barred),
        fixed=Ragged.from_mask(locked),
        interval=cells.interval if layout.interval is None else layout.interval,
    )


def stated_separations(rule: Separation, layout: Layout) -> Separations:
    is_mesh = layout.far_site is not None
    pairs = sharing_a_site(layout.site, rule.co_site) if rule.co_site else NO_SEPARATIONS
    if gap := max(rule.neighbour, max(rule.co_site, 1) * is_mesh):
        pairs |= Separations.between(layout.neighbours.first, layout.neighbours.second, gap)
    return pairs


def in_band(channels: list[float], inputs: Inputs) -> Ints:
    return Spectrum(inputs.scenario).slots(channels)


def existing_numbers(inputs: Inputs, cells: Cells) -> list[list[float]] | None:
    """Each cell's current channels, in the user's numbers. Some may be outside the band."""
    if inputs.existing is None:
        return None
    numbers: list[list[float]] = [[] for _ in cells.ids]
    with located(inputs.existing.file):
        for name, own in inputs.existing.channels.items():
            numbers[cells.position(name)] = sorted({round(number, 6) for number in own})
    return numbers


def existing_in_band(inputs: Inputs, numbers: list[list[float]] | None) -> Ragged | None:
    if inputs.existing is None or numbers is None:
        return None
    band = inputs.scenario.band
    known, every = {round(label, 6) for label in band.labels}, [n for own in numbers for n in own]
    inside = np.array([number in known for number in every], np.bool_)
    with located(inputs.existing.file):
        # Without band.numbers, a plan that lies mostly outside is in other numbers than the band.
        is_foreign = band.numbers is None and 2 * inside.sum() < len(inside)
        channels = in_band(every if is_foreign else [n for n in every if n in known], inputs)
    owners = np.repeat(np.arange(len(numbers)), [len(own) for own in numbers])
    return Ragged.from_pairs(owners[inside], channels, len(numbers))


def existing_control(
    inputs: Inputs, cells: Cells, numbers: list[list[float]] | None
) -> Floats | None:
    """The number of each cell's current control channel, or NaN. If the plan does not name it, it
    is the cell's channel that lies in `band.control`."""
    if inputs.existing is None or numbers is None or not inputs.scenario.band.has_control:
        return None
    pool, said = {round(n, 6) for n in inputs.scenario.band.control_labels}, inputs.existing.control
    guesses = (next((n for n in own if n in pool or len(own) == 1), np.nan) for own in numbers)
    return np.array(
        [said.get(name, guess) for name, guess in zip(cells.ids, guesses, strict=True)]
    ).round(6)


def cells_in(region: Region, inputs: Inputs, layout: Layout) -> Bools:
    if region.cells is not None:
        named = list(map(Cells.plain(layout.ids).position, region.cells))
        return np.isin(np.arange(len(layout)), named)
    if region.polygon_m is not None:
        polygon, places = shapely.make_valid(shapely.Polygon(region.polygon_m)), layout.xy
    elif region.polygon_lon_lat is None and region.polygon_file is None:
        return np.ones(len(layout), np.bool_)
    elif layout.projection is None:
        raise InputError(
            "the layout has no geographic coordinates, so give its polygons as polygon_m"
        )
    else:
        drawn = shapely.make_valid(shapely.Polygon(region.polygon_lon_lat))
        polygon = inputs.polygons[region.polygon_file] if region.polygon_file else drawn
        places = layout.projection.to_lon_lat(layout.xy)
    inside = np.asarray(shapely.intersects_xy(polygon, places[:, 0], places[:, 1]))
    if not inside.any():
        raise InputError(
            "no site is inside its polygon; are the coordinates x then y, or lon then lat?"
        )
    return inside
