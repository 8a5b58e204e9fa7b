"""The interactive map of PCIs: the current plan, the new one, and the other plans on the curve."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from planners.base.arrays import Ints
from reports.details.identities.findings import spec_of
from reports.map.data import shapes_of
from sim.identities.overlap import Overlap
from sim.results.results import Results

_MOST_ROWS = 150_000
"""A limit on cells times plans. Above it, the map has only the current plan and the new one."""


def code_data(base: Results) -> dict[str, Any]:
    steps, modulus = base.table("steps"), spec_of(base).modulus
    ids, arcs = pd.Index(base.network["cell"]), base.interference
    today = base.network["existing_code"].fillna(-1).to_numpy(int)
    source, target = (ids.get_indexer(pd.Index(arcs[end])) for end in ("source", "target"))
    overlap = Overlap(source, target, arcs["weight"].to_numpy())

    def plan(name: str, code: Ints) -> dict[str, Any]:
        heard = overlap.clashing(code, modulus).by_target(len(ids))
        return {
            "name": name,
            "overlap": [float(f"{x:.3g}") for x in heard],
            "residue": np.where(code < 0, -1, code % modulus).tolist(),
            "changes": ((code != today) * (1 + (today < 0))).tolist(),
            "faults": _by_cell(left_in(code), ids),
            "epochs": [{"plan": ",".join(str(c + 1) if c >= 0 else "" for c in code.tolist())}],
        }

    faults, own = base.table("faults"), f"{base.measures['changes'].iloc[0]:.0f}"

    def left_in(code: Ints) -> pd.DataFrame:
        """The current faults in which no cell changes its code."""
        kept = ["", *ids[code == today]]
        return faults[faults["cell"].isin(kept) & faults["other"].isin(kept)]

    plans = [plan("current", today)] if (today >= 0).any() else []
    for changes, code in (steps if (today >= 0).any() else {own: base.cells["code"]}).items():
        if changes == own:
            chosen = len(plans)
            plans.append(plan("this plan", code.to_numpy()))
        elif steps.size <= _MOST_ROWS and changes != "0":
            plans.append(plan(f"{changes} changes", code.to_numpy()))
    assert base.scenario.identity is not None
    return shapes_of(base) | {
        "modulus": modulus,
        "channels": [str(code) for code in range(base.scenario.identity.count)],
        "words": {
            "planner": "Plan",
            "channel": "PCI",
            "channels": "PCI",
            "failing": "have a fault",
            "shared": f"their PCI mod {modulus}",
            "areas": "Each area is a cell's best-server area on its carrier, by median signal.",
        },
        "times": [],
        "busiest": 0,
        "planners": plans,
        "planner": chosen,
    }


def _by_cell(faults: pd.DataFrame, ids: "pd.Index[str]") -> dict[str, list[tuple[str, str]]]:
    """The kind and description of each fault, keyed by the index of each cell that has it."""
    listed, place = defaultdict(list), dict(zip(ids, map(str, range(len(ids))), strict=True))
    for fault, cell, other, through in faults[["fault", "cell", "other", "through"]].to_numpy():
        if fault == "range":
            listed[place[cell]].append((fault, "Its PCI is reserved, or out of its range."))
            continue
        why = f"; both are neighbours of {through}" if through else ""
        if fault == "suspect":
            why += ", within two predicted hops"
        for own, theirs in ((cell, other), (other, cell)):
            listed[place[own]].append((fault, f"{theirs} has the same PCI{why}."))
    return listed
