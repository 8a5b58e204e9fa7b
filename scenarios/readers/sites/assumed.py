"""A scenario for a site list that comes without one."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.notes import Note
from scenarios.readers.sites import SiteList
from scenarios.readers.sites.carriers import named_mhz
from scenarios.schema.scenario import Scenario
from scenarios.technologies.gsm import downlink_mhz

_ASSUMED = "gsm"
_LARGE = 1000
"""Above this many cells, one replication is precise enough, and only three planners are run."""
_ENVIRONMENTS = {"urban": 1500, "suburban": 4000, "open": np.inf}
"""By the greatest typical distance between sites, in metres."""


def assumed_scenario(path: Path, sites: SiteList, channels_in_mhz: bool = False) -> dict[str, Any]:
    """A GSM network at the list's frequency, with the environment guessed from the site density. If
    the list's channels are not ARFCNs, no technology is assumed."""
    cells, large = sites.cells, len(sites.cells) > _LARGE
    on_outage = [{"name": name, "interference": "outage"} for name in ("static", "adaptive")]
    planners: list[Any] = ["fixed", *([] if large else ["reassign", "extend"]), *on_outage]
    spacing_m = _spacing_m(cells, sites.local)
    environment = next(name for name, most in _ENVIRONMENTS.items() if spacing_m <= most)
    scenario: dict[str, Any] = {
        "version": 1,
        "name": path.name,
        "assumed": True,
        "technology": _ASSUMED,
        "layout": {"kind": "sites", "file": path},
        "radio": {"environment": environment},
        "demand": {"profile": "business"},
        "run": {"planners": planners, "replications": 1 if large else 3},
    }
    used = sorted({float(word) for text in cells["channels"] for word in text.split()})
    mhz = named_mhz(str(cells["band"].mode().iloc[0]))
    if mhz is None and channels_in_mhz and used:
        mhz = float(round(np.median(used)))
    if mhz:
        model = "okumura-hata" if mhz < 1500 else "cost-231"
        scenario["radio"] |= {"model": model, "frequency_mhz": mhz}
    if used:
        scenario["band"] = {"numbers": [int(x) if x.is_integer() else x for x in used]}
        planners.insert(0, "existing")
        if not all(downlink_mhz(x, scenario["radio"].get("frequency_mhz", 0)) for x in used):
            scenario["technology"] = "none"
    return scenario


def assumption_notes(scenario: Scenario, sites: SiteList | None) -> list[str]:
    if not scenario.assumed or scenario.technology != _ASSUMED:
        return []
    note = (
        "No scenario was given, so the list is planned as GSM. To choose another technology, or "
        "none, use --set technology=NAME."
    )
    if sites and sites.cells["pci"].notna().any():
        note += " The list has PCIs; to plan them, use technology=lte or nr."
    return [Note(note, urgent=True)]


def _spacing_m(cells: pd.DataFrame, local: bool) -> float:
    from scipy.spatial import KDTree

    points = cells[["lat", "lon"]].drop_duplicates().to_numpy()
    if not local:
        lat, lon = np.radians(points).T
        points = 6.371e6 * np.column_stack(
            [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        )
    return float(np.median(KDTree(points).query(points, [2])[0])) if len(points) > 1 else 0.0
