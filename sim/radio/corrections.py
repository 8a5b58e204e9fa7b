"""A field as a calibration corrects it."""

import numpy as np

from planners.base.errors import InputError
from scenarios.readers.calibration import Calibration
from sim.layout import Layout
from sim.radio.field import GROUND_M, Field
from sim.radio.residuals import new_residuals


def corrected(field: Field, layout: Layout, calibration: Calibration | None) -> Field:
    """A cell that was not measured takes the terms that all cells share."""
    if calibration is None:
        return field
    refuse_mesh(layout)
    if calibration.on_map != (layout.projection is not None):
        raise InputError(
            "radio.calibration: the calibration and the layout must both have geographic "
            "coordinates, or neither; calibrate again"
        )
    _refuse_moved_sites(layout, calibration)
    offset_db, routes = np.full(len(layout), calibration.level_db), {}
    for cell, name in enumerate(layout.ids):
        if terms := calibration.cells.get(name):
            offset_db[cell] += terms.offset_db
            if terms.weights:
                at = np.column_stack([terms.east, terms.north])
                xy = layout.projection.to_xy(at) if layout.projection else at
                if not np.isfinite(xy).all():
                    raise InputError(
                        f"radio.calibration: cells.{name}: a position is not in degrees"
                    )
                routes[cell] = xy, np.array(terms.weights)
    more_db = np.interp(np.log(GROUND_M), np.log(calibration.distance_m), calibration.distance_db)
    weight = calibration.antenna_weight
    return field._replace(
        eirp_dbm=field.eirp_dbm + offset_db,
        loss_db=field.loss_db + more_db,
        horizontal_db=weight * field.horizontal_db,
        vertical_db=weight * field.vertical_db,
        array_db=weight * field.array_db,
        most_loss_db=weight * field.most_loss_db,
        residuals=new_residuals(len(layout), calibration.covariance, routes),
    )


def _refuse_moved_sites(layout: Layout, calibration: Calibration) -> None:
    """A move of less than half a bin, as from rounding, is below what the fit can resolve."""
    stood = {name: terms.site for name, terms in calibration.cells.items() if terms.site}
    if not (cells := [cell for cell, name in enumerate(layout.ids) if name in stood]):
        return
    then = np.array([stood[layout.ids[cell]] for cell in cells])
    xy = layout.projection.to_xy(then) if layout.projection else then
    moved = [
        f"{layout.ids[cell]} by {distance_m:,.0f} m"
        for cell, distance_m in zip(cells, np.hypot(*(layout.xy[cells] - xy).T), strict=True)
        if distance_m > calibration.covariance.pitch_m / 2
    ]
    if moved:
        listed = ", ".join(moved[:5]) + (f" and {len(moved) - 5:,} more" if moved[5:] else "")
        raise InputError(
            f"radio.calibration: it no longer applies, since measured cells have moved: {listed}; "
            "calibrate again, remove radio.calibration, or give those cells new ids so that they "
            "take only the terms that all cells share"
        )


def refuse_mesh(layout: Layout) -> None:
    if layout.far_site is not None:
        raise InputError("a mesh has links and no cells, so it cannot be calibrated or predicted")
