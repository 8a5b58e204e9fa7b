"""From a scenario and a drive test to a calibration, with all that its report shows."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd

from planners.base.errors import InputError
from planners.base.numbers import counted
from scenarios.inputs import gather
from scenarios.load import load_scenario
from scenarios.readers.calibration import Basis, Calibration, CellTerms, read_calibration
from scenarios.readers.drive_levels import is_rsrp
from scenarios.readers.measurements import measured, read_points
from scenarios.schema.scenario import Scenario
from scenarios.schema.sources import LOCAL, SiteOptions
from sim.calibration.drive import Drive, rms
from sim.calibration.fit import Fit, HeldOut, fit, held_out
from sim.calibration.model import Propagation, layout_crs
from sim.calibration.suspects import suspects
from sim.calibration.trend import LEAST_PATCHES, LEAST_SPAN, PATCH_STEPS, patches, span
from sim.radio.pathloss import path_loss_db

_FARTHEST_M = 300_000
_AMPLE_PATCHES, _AMPLE_ROWS, _LEAST_ARC_DEG = 30, 100, 45
_POOR_DB, _ODD_LEVEL_DB = 12.0, 40.0


@dataclass(frozen=True)
class Calibrated:
    errors: pd.DataFrame
    """`rmse_db`, `bias_db` and `p90_db`: `before`, and where ground could be left out of the fit,
    `fitted` and `kriged`."""
    cells: pd.DataFrame
    warnings: list[str]
    notes: list[str]
    settings: dict[str, float]
    """The keys of `[radio]` that the fit sets."""
    calibration: Calibration
    model: Propagation
    drive: Drive
    fit: Fit
    held_out: HeldOut | None

    @property
    def digest(self) -> str:
        data = b"".join(values.tobytes() for values in vars(self.drive).values())
        return hashlib.sha256(self.model.inputs.digest.encode() + data).hexdigest()

    def scenario_with(self, file: Path) -> Scenario:
        """The calibrated scenario, given where its calibration is kept."""
        keys = {f"radio.{name}": x for name, x in {**self.settings, "calibration": file}.items()}
        return load_scenario(self.model.inputs.scenario, keys)

    def _repr_html_(self) -> str:
        return str(resolve_name("reports.notebook:calibration_as_html")(self))


def calibrate(
    scenario: Scenario, file: Path, options: SiteOptions, choose_environment: bool = False
) -> Calibrated:
    scenario = _afresh(scenario)
    model, drive, notes, of_rsrp = _driven(scenario, file, options)
    if choose_environment and (best := _best_environment(scenario, drive)):
        guessed, scenario = (
            scenario.radio.environment,
            load_scenario(scenario, {"radio.environment": best}),
        )
        model, drive, notes, of_rsrp = _driven(scenario, file, options)
        notes.append(
            f"The site spacing suggests {guessed} surroundings, but the measurements match {best} "
            f"ones best, so the fit starts from radio.environment = {best}."
        )
    pitch_m, radio = drive.pitch_m(), scenario.radio
    found, held = fit(model, drive, pitch_m), held_out(model, drive, pitch_m)
    bins = drive.binned(pitch_m)
    stages = {"before": drive.error_db}
    stages |= {"fitted": held.fitted_db, "kriged": held.kriged_db} if held else {}
    errors = pd.DataFrame(
        [(rms(error), error.mean(), np.quantile(abs(error), 0.9)) for error in stages.values()],
        list(stages),
        ["rmse_db", "bias_db", "p90_db"],
    )
    warnings, settings = list(_thinness(model, drive, bins, pitch_m, held)), {}
    if held and not warnings:
        settings["shadowing_db"] = min(round(rms(held.kriged_db), 1), 20.0)
    if radio.terrain is not None:
        weight = radio.diffraction_share + found.trend.changes[4]
        settings["diffraction_weight"] = round(float(np.clip(weight, 0, 2)), 3)
    warnings += _oddities(drive, found, held)
    summary = f"The model was calibrated on {len(drive):,} measurements in {file.name}" + (
        f"; in areas left out of the fit it is off by {rms(held.kriged_db):.1f} dB RMS."
        if held
        else ", too close together to test the fit."
    )
    stated = radio.model_dump(exclude_unset=True)
    facts = {
        "basis": Basis.of(radio),
        "summary": summary,
        "per_subcarrier": of_rsrp,
        "warnings": warnings,
        "replaced": {name: stated.get(name) for name in settings},
    }
    cells = _cells(model, drive, found, held, suspects(model, bins, found.trend, pitch_m))
    calibration = _as_calibration(model, drive, found, facts)
    return Calibrated(
        errors, cells, warnings, notes, settings, calibration, model, drive, found, held
    )


def _best_environment(scenario: Scenario, drive: Drive) -> str | None:
    """The surroundings that leave the least bias, if they are not the scenario's own."""

    def loss_db(name: str) -> float:
        radio = scenario.radio.model_copy(update={"environment": name})
        return float(path_loss_db(radio, np.array([1000.0]), radio.height_m)[0])

    own = scenario.radio.environment
    measured_loss_db = loss_db(own) - drive.error_db.mean()
    best = min((own, "urban", "suburban", "open"), key=lambda n: abs(loss_db(n) - measured_loss_db))
    return None if best == own else best


def _afresh(scenario: Scenario) -> Scenario:
    """The scenario without any earlier calibration, even if that calibration's file is lost."""
    if (file := scenario.radio.calibration) is None:
        return scenario
    document = scenario.model_dump(exclude_unset=True)
    document["radio"] |= read_calibration(file).replaced if file.exists() else {}
    del document["radio"]["calibration"]
    document["radio"] = {name: x for name, x in document["radio"].items() if x is not None}
    return load_scenario(document)


def _driven(
    scenario: Scenario, file: Path, options: SiteOptions
) -> tuple[Propagation, Drive, list[str], bool]:
    crs = layout_crs(scenario)
    points = read_points(file, options, crs, every=False)
    model = Propagation.of(gather(scenario))
    points, cells, signal_dbm = measured(points, model.transmitters, model.field.eirp_dbm)
    xy = model.to_xy(points.position)
    near = np.hypot(*(xy - model.layout.xy[cells]).T) <= _FARTHEST_M
    if not near.any():
        raise InputError(
            f"{file}: every measurement is over {_FARTHEST_M // 1000} km from its cell; are the "
            "coordinates swapped, here or in the site list?"
        )
    points = points.where(near, f"over {_FARTHEST_M // 1000} km from their cell")
    if crs != LOCAL and (scenario.radio.terrain or scenario.radio.land_cover):
        model = replace(model, inputs=gather(scenario, around=points.position))
    drive = Drive.of(cells[near], xy[near], signal_dbm[near], model.terms(cells[near], xy[near]))
    return (
        model,
        drive,
        [*model.inputs.notes, *points.notes],
        is_rsrp(points.table, scenario.technology_rules),
    )


def _thinness(
    model: Propagation, drive: Drive, bins: Drive, pitch_m: float, held: HeldOut | None
) -> Iterator[str]:
    worth = patches(bins, pitch_m, len(model.layout)).sum()
    if worth < _AMPLE_PATCHES or len(drive) < _AMPLE_ROWS:
        yield (
            f"Too few measurements were given: {len(drive):,}, covering "
            f"{counted(round(worth), 'square')} of {PATCH_STEPS * pitch_m:g} m. A reliable fit "
            f"needs {_AMPLE_ROWS} measurements in {_AMPLE_PATCHES} squares."
            + (" Only the levels were fitted." if worth < LEAST_PATCHES else "")
        )
    if span(bins) < LEAST_SPAN:
        near_m, far_m = np.quantile(bins.ground_m, [0.05, 0.95])
        yield (
            f"The range of distances is too narrow: most measurements are {near_m:,.0f} to "
            f"{far_m:,.0f} m from their cell, so the slope with distance was not fitted."
        )
    bearing = np.exp(1j * np.arctan2(*model.offsets(bins.cell, bins.xy).T))
    aside = np.angle(bearing * bearing.mean().conjugate(), deg=True)
    if (arc_deg := np.ptp(np.quantile(aside, [0.05, 0.95]))) < _LEAST_ARC_DEG:
        yield (
            f"The range of directions is too narrow: most measurements lie within {arc_deg:.0f}° "
            "as seen from their cell, so the fit may not hold in other directions."
        )
    if held is None:
        yield (
            "The drive route is too small for cross-validation, so the error of the fit is unknown."
        )


def _oddities(drive: Drive, found: Fit, held: HeldOut | None) -> Iterator[str]:
    if held and rms(held.kriged_db) > min(_POOR_DB, rms(drive.error_db) + 0.5):
        yield (
            f"The fit is poor: the error is still {rms(held.kriged_db):.1f} dB, against "
            f"{rms(drive.error_db):.1f} dB before. Check the cells' ids, positions and azimuths."
        )
    if abs(level_db := found.trend.changes[0]) > _ODD_LEVEL_DB:
        yield (
            f"The fit shifted the signal level by {level_db:+.0f} dB. Check the transmit powers "
            "and the unit of the measured signal."
        )


def _cells(
    model: Propagation, drive: Drive, found: Fit, held: HeldOut | None, flags: dict[int, str]
) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "cell": model.layout.ids[cell],
            "measurements": len(rows),
            "offset_db": round(found.trend.offset_db[cell], 2),
            "before_db": round(rms(drive.error_db[rows]), 2),
            "after_db": round(rms(held.kriged_db[rows]), 2) if held else np.nan,
            "flag": flags.get(cell, ""),
        }
        for cell, rows in drive.by_cell().items()
    )


def _as_calibration(
    model: Propagation, drive: Drive, found: Fit, facts: dict[str, Any]
) -> Calibration:
    """Routes are kept in degrees, since the layout's origin moves when a site is added."""
    trend, projection, cells = found.trend, model.layout.projection, {}
    sites = projection.to_lon_lat(model.layout.xy) if projection else model.layout.xy
    for cell in np.unique(drive.cell).tolist():
        xy, weights = found.kriged.routes.get(cell, (np.zeros((0, 2)), np.zeros(0)))
        at = projection.to_lon_lat(xy).round(7) if projection and len(xy) else xy
        cells[model.layout.ids[cell]] = CellTerms(
            offset_db=round(float(trend.offset_db[cell]), 3),
            east=at[:, 0].tolist(),
            north=at[:, 1].tolist(),
            weights=weights.round(6).tolist(),
            site=sites[cell].round(7).tolist(),
        )
    return Calibration(
        version=1,
        on_map=projection is not None,
        level_db=round(float(trend.changes[0]), 3),
        distance_m=trend.knots_m.round(3).tolist(),
        distance_db=trend.distance_db(trend.knots_m).round(3).tolist(),
        antenna_weight=round(1 + float(trend.changes[3]), 4),
        covariance=found.kriged.covariance,
        cells=cells,
        **facts,
    )
