"""The codes that each cell may take, and the cells that must keep theirs."""

import numpy as np

from planners.base.arrays import Bools, Ints
from planners.base.errors import InputError, located
from scenarios.inputs import Inputs
from scenarios.schema.codes import Codes, codes_in
from scenarios.technologies.technology import Identity
from sim.layout import Layout
from sim.network.restrictions import cells_in

_BCCS = 8


def permitted_codes(spec: Codes, identity: Identity, inputs: Inputs, layout: Layout) -> Bools:
    """By cell and code."""
    every = np.arange(identity.count)
    table = np.ones((len(layout), identity.count), np.bool_)
    has_range = np.zeros(len(layout), np.bool_)
    for number, own in enumerate(spec.ranges):
        with located(f"codes.ranges[{number}]"):
            inside = cells_in(own, inputs, layout)
        table[inside] &= np.isin(every, codes_in(own.allowed))
        has_range |= inside
    if spec.allowed is not None:
        table[~has_range] = np.isin(every, codes_in(spec.allowed))
    if spec.nccs is not None:
        table &= np.isin(every // _BCCS, spec.nccs)
    table[:, codes_in(spec.reserved)] = False
    if not (has_any := table.any(axis=1)).all():
        raise InputError(
            f"[codes] leaves no {identity.name} for {layout.ids[int(has_any.argmin())]}; allow "
            "more, or reserve fewer"
        )
    return table


def locked_cells(
    spec: Codes, identity: Identity, inputs: Inputs, layout: Layout, today: Ints
) -> Bools:
    """A new cell inside a locked polygon is free, since it has nothing to keep."""
    if spec.locked is None:
        return np.zeros(len(layout), np.bool_)
    with located("codes.locked"):
        inside = cells_in(spec.locked, inputs, layout)
        if spec.locked.cells and (new := inside & (today < 0)).any():
            raise InputError(
                f"{layout.ids[int(new.argmax())]} has no current {identity.name}; to choose its "
                "code, give it one of codes.ranges"
            )
    return np.asarray(inside & (today >= 0))
