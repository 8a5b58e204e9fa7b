"""Cells whose measurements would be explained much better by another azimuth or position."""

import numpy as np

from planners.base.arrays import Floats
from sim.calibration.drive import Drive
from sim.calibration.model import Propagation
from sim.calibration.trend import Trend, patches

_LEAST_PATCHES, _SAMPLED = 8, 250
_LEAST_TURN_DEG, _LEAST_MOVE = 25, 0.3
"""The move is a share of the usual distance to the measurements."""
_LEAST_GAIN_DB, _TURN_LEAVES, _MOVE_LEAVES = 1.0, 0.85, 0.75
"""A move can fit by chance more easily than a turn, so it must reduce the scatter further."""
_ODD_OFFSET_DB, _REMOTE_M = 15.0, 35_000.0


def suspects(model: Propagation, bins: Drive, trend: Trend, pitch_m: float) -> dict[int, str]:
    worth, found = patches(bins, pitch_m, len(model.layout)), {}
    for cell, rows in bins.by_cell().items():
        own, offset_db = bins[rows[:: len(rows) // _SAMPLED + 1]], trend.offset_db[cell]
        if own.ground_m.min() > _REMOTE_M:
            nearest_km = own.ground_m.min() / 1000
            found[cell] = f"position: its nearest measurement is {nearest_km:,.0f} km away"
        elif worth[cell] >= _LEAST_PATCHES and (text := _misplaced(model, own, trend)):
            found[cell] = text
        elif abs(offset_db) > _ODD_OFFSET_DB:
            way = "stronger" if offset_db > 0 else "weaker"
            found[cell] = f"power: it is {abs(offset_db):.0f} dB {way} than the other cells suggest"
    return found


def _misplaced(model: Propagation, own: Drive, trend: Trend) -> str | None:
    if model.field.next_antenna[own.cell[0]] >= 0:  # No single move or turn describes it.
        return None
    offset = model.offsets(own.cell, own.xy)
    # The measurements, corrected for everything except distance and the antenna.
    level_db = own.error_db - own.beam_db - model.loss_db(own.cell, own.ground_m)
    level_db += trend.changes[4] * own.diffraction_db

    def scatter(move: Floats, turn_deg: float = 0) -> float:
        """Refit the pattern's weight too, because a wrong azimuth lowers it in the main fit."""
        ground_m = np.hypot(*(offset - move).T)
        left_db = level_db + model.loss_db(own.cell, ground_m) + trend.distance_db(ground_m)
        beam_db = model.beam_db(own.cell, offset - move, own.rise_m, turn_deg)
        beam_db -= beam_db.mean()
        weight = np.clip(-(left_db @ beam_db) / (beam_db @ beam_db + 1e-9), 0.4, 1.1)
        return float(np.std(left_db + weight * beam_db))

    here, usual_m = np.zeros(2), float(np.median(own.ground_m))
    stated, azimuth_deg = scatter(here), model.layout.azimuth_deg[own.cell[0]]
    turns = [0] if np.isnan(azimuth_deg) else range(-180, 180, 10)
    turned, turn_deg = min((scatter(here, turn), turn) for turn in turns)
    strongest = offset[own.signal_dbm >= np.quantile(own.signal_dbm, 0.95)].mean(axis=0)
    move = min([here, strongest], key=scatter)
    around = np.array(list(np.ndindex(3, 3))) - 1.0
    for step_m in np.ptp(offset, axis=0).max() / np.array([4, 8, 8, 16, 32]):
        move = min(move + step_m * around, key=scatter)
    moved, move_m = scatter(move), float(np.hypot(*move))

    def falls(to: float) -> str:
        return f"would cut the scatter from {stated:.1f} to {to:.1f} dB"

    # Any far position flattens the model, so a change must also do better than no model at all.
    to_beat = min(stated, float(np.std(own.signal_dbm)))
    far = move_m >= _LEAST_MOVE * usual_m
    if far and moved < min(_MOVE_LEAVES * to_beat, turned - _LEAST_GAIN_DB):
        bearing_deg = np.degrees(np.arctan2(*move)) % 360
        return f"position: {round(move_m, -1):,.0f} m towards {bearing_deg:.0f}° {falls(moved)}"
    clear = turned < min(_TURN_LEAVES * stated, to_beat - _LEAST_GAIN_DB)
    if clear and abs(turn_deg) >= _LEAST_TURN_DEG:
        if projection := model.layout.projection:
            azimuth_deg -= projection.north_deg(model.layout.xy[own.cell[:1]])[0]
        better, listed = round(azimuth_deg + turn_deg) % 360, round(azimuth_deg) % 360
        return f"azimuth: {better}° in place of {listed}° {falls(turned)}"
    return None
