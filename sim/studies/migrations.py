"""Results stored in an earlier format, brought up to the present one."""

from typing import Any

import pandas as pd

from scenarios.schema.band import Band
from scenarios.schema.relevance import only
from scenarios.schema.targets import Targets
from scenarios.technologies.lte import PCI_KEYS
from sim.registry import model_called

_NOTE_ON_1 = (
    "These results were stored without each cell's busy hour, so blocking is averaged over the "
    "whole run and looks lower than it is. Run the scenario again for the full verdict."
)
_URGENT_IN_2 = (
    *("auto took over", "stored without", "forced", "Ctrl-C"),
    *("no BSICs", "and a BSIC", "precautions"),
)


def migrate(facts: dict[str, Any], tables: dict[str, pd.DataFrame]) -> None:
    for step in (_from_version_1, _from_version_2)[facts["version"] - 1 :]:
        step(facts, tables)


def _from_version_2(facts: dict[str, Any], tables: dict[str, pd.DataFrame]) -> None:
    """Name the model, tell its own tables from the common ones, and mark the urgent notes."""
    models = {"wifi": "wifi", "lte": "identities", "nr": "identities"}
    facts["model"] = models.get(facts["scenario"].get("technology"), "voice")
    if facts["model"] == "identities":  # it was stored with the defaults of voice, unused
        facts["scenario"] = facts["stated"] | only(facts["scenario"], PCI_KEYS)
    if facts["model"] == "wifi":
        for scenario in (facts["stated"], facts["scenario"]):
            scenario.setdefault("wifi", {})["model"] = "airtime"
        network = tables["network"]
        network["ap"], network["band_ghz"] = network["cell"], facts["scenario"]["wifi"]["band_ghz"]
        is_stacked = network["x_m"].notna().all() and network["floor"].nunique() > 1
        network["layer"] = network["floor"].map("Floor {:g}".format) if is_stacked else ""
    facts["urgent"] = [any(word in note for word in _URGENT_IN_2) for note in facts["notes"]]
    for name in ("slots", "sinr", "track", "study-line", "study-steps", "study-faults"):
        if name in tables:
            tables["own-" + name.removeprefix("study-")] = tables.pop(name)
    if "start_h" in tables["epochs"]:
        tables["epochs"]["time_h"] = tables["epochs"]["start_h"]


def _from_version_1(facts: dict[str, Any], tables: dict[str, pd.DataFrame]) -> None:
    """State the rules that the results were made under, and derive the tables that came later."""
    for scenario in (facts["stated"], facts["scenario"]):
        scenario["targets"] = {"blocking_over": "day"}
        scenario.setdefault("interference", {})["weights"] = "quantile"
        if facts["scenario"]["layout"].get("file"):
            scenario.setdefault("radio", {})["shadowing_known"] = True
    facts["notes"].append(_NOTE_ON_1)
    _in_order_of_frequency(Band(**facts["scenario"]["band"]).labels, tables)
    network, targets = tables["network"], Targets()
    uncovered = 1 - (network["covered"] * network["area_km2"]).sum() / network["area_km2"].sum()
    jobs = tables["epochs"][["planner", "replication"]].drop_duplicates(ignore_index=True)
    tables["measures"] = jobs.assign(uncovered=max(uncovered, 0))
    tables["by_epoch"] = tables["track"] = pd.DataFrame()
    if facts["kind"] == "comparison":
        tables["study-replications"]["uncovered"] = max(uncovered, 0)
    if facts["kind"] == "capacity":
        # Only blocking was searched, so the other targets are judged at the scenario's own point.
        metrics = model_called("voice").replications(tables["epochs"], tables["measures"])
        today = metrics.groupby("planner").mean()
        rows = []
        for name, found in tables["study-replications"].groupby("planner", sort=False):
            misses = {
                "blocking": found["headroom"].isna().any(),
                "dropping": today["dropping"][name] > targets.dropping,
                "outage": today["outage"][name] > targets.outage,
                "coverage": uncovered > targets.uncovered,
            }
            fails = " ".join(target for target, missed in misses.items() if missed)
            rows.append({"planner": name, "target": "blocking", "fails": fails})
        tables["study-limits"] = pd.DataFrame(rows)
        tables["study-plans"] = tables["plans"].iloc[:0]


def _in_order_of_frequency(labels: list[float], tables: dict[str, pd.DataFrame]) -> None:
    """Version 1 numbered a band's channels in the order of the user's numbers."""
    position = {str(old): labels.index(n) + 1 for old, n in enumerate(sorted(labels), 1)}
    for table, column in ((tables["plans"], "channels"), (tables["network"], "existing_channels")):
        if column in table and labels != sorted(labels):
            rows = (sorted(position[word] for word in text.split()) for text in table[column])
            table[column] = [" ".join(map(str, row)) for row in rows]
