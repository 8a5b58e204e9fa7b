"""The output folder of a calibration."""

import os
from pathlib import Path

from reports.export.tables import as_csv
from reports.pages.calibration import calibration_page
from scenarios.load import as_toml
from sim.calibration.calibrate import Calibrated
from sim.jobs.resume import FirstFree, Store, fingerprint
from sim.results.archive import write_atomically

FILE = "calibration.json"


def write_calibration(found: Calibrated, out: str | os.PathLike[str], overwrite: bool) -> None:
    """Compute everything before writing, and write the scenario after the file it refers to."""
    mark = fingerprint(found.digest, "calibrate")
    if isinstance(out, FirstFree):
        out.choose(mark)
    store = Store(Path(out), mark, overwrite)
    scenario = found.scenario_with(store.folder.resolve() / FILE)
    texts = {
        FILE: found.calibration.model_dump_json() + "\n",
        "scenario.toml": as_toml(scenario, store.folder, stated_only=True),
        "cells.csv": as_csv(found.cells),
        "report.html": calibration_page(found, scenario),
    }
    with store.writing():
        for name, text in texts.items():
            write_atomically(store.folder / name, text.encode())
