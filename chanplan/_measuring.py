"""Calibration and prediction from Python. They load no planner and build no digraph."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from planners.base.errors import InputError
from scenarios.load import is_scenario, load_scenario, validated
from scenarios.schema.sources import SiteOptions

if TYPE_CHECKING:
    from scenarios.schema.scenario import Scenario
    from sim.calibration.calibrate import Calibrated


def calibrate(
    scenario: "str | os.PathLike[str] | Mapping[str, Any] | Scenario",
    measurements: str | os.PathLike[str],
    settings: Mapping[str, Any] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    reading: Mapping[str, Any] | None = None,
) -> "Calibrated":
    """Fit a scenario to a drive test. `out` gets scenario.toml, ready to run, and a report.

    `reading` says how to read the table, with keys such as `columns`, `where` and `crs`.
    """
    from reports.calibration_folder import write_calibration
    from sim.calibration.calibrate import calibrate as fitted

    is_list = isinstance(scenario, str | os.PathLike) and not is_scenario(Path(scenario))
    is_open = is_list and not {"radio", "radio.environment"} & set(settings or ())
    loaded = load_scenario(scenario, settings)
    found = fitted(loaded, Path(measurements), _options(reading), choose_environment=is_open)
    if out is not None:
        write_calibration(found, out, overwrite)
    return found


def predict(
    scenario: "str | os.PathLike[str] | Mapping[str, Any] | Scenario",
    points: str | os.PathLike[str],
    settings: Mapping[str, Any] | None = None,
    *,
    reading: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """The median signal at each point: of the cell that it names, or else of the best server."""
    from sim.calibration.predict import predict as predicted

    return predicted(load_scenario(scenario, settings), Path(points), _options(reading))


def _options(reading: Mapping[str, Any] | None) -> SiteOptions:
    for name in {"boundary", "power_unit", "mixed"}.intersection(reading or {}):
        raise InputError(f"reading: {name} is a key of site lists only")
    return validated(SiteOptions, dict(reading or {}))
