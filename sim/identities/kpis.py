"""The tables of a plan of PCIs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planners.base.arrays import Floats, Ints
from planners.base.numbers import counted
from scenarios.notes import Note
from scenarios.schema.relevance import stray_keys
from scenarios.technologies.lte import PCI_KEYS
from sim.engine.assigner import NAME
from sim.identities.audit import faults_in, suspects_in
from sim.identities.network import CodeNetwork
from sim.identities.overlap import Overlap
from sim.identities.rules import CodeRules
from sim.identities.spread import reuse_m
from sim.network.network import places_of
from sim.radio.field import cell_setting
from sim.radio.pathloss import range_warnings
from sim.radio.raster_extent import beyond_rasters
from sim.results.results import Snapshot
from sim.results.scorecard import Scorecard


def results_of(
    model: Scorecard,
    rules: CodeRules,
    code: Ints,
    measures: dict[str, float],
    steps: dict[str, Ints],
) -> Snapshot:
    network, today = rules.network, rules.network.today
    ids, modulus = np.array(network.layout.ids, object), network.spec.modulus
    faults, left = (
        pd.concat([faults_in(rules, own), suspects_in(rules, own)], ignore_index=True)
        for own in (today, code)
    )
    faults["mended"] = (faults.merge(left, "left", indicator=True)["_merge"] != "both").to_numpy()
    cells = pd.DataFrame({"planner": NAME, "cell": ids, "code": code}).assign(
        changes=(code != today) * int((today >= 0).any()),
        overlap=network.overlap.clashing(code, modulus).by_target(len(ids)),
        overlap_today=network.overlap.clashing(today, modulus).by_target(len(ids)),
        saves=_savings(network.overlap, today, code, modulus),
        reuse_km=(reuse_m(code, network.layout, rules.carrier) / 1000).round(3),
    )
    places = places_of(network.layout).assign(
        carrier=np.array(network.carrier_names, object)[network.carrier],
        existing_code=np.where(today < 0, np.nan, today),
        locked=network.locked,
        has_neighbours=network.has_neighbours,
        service_area=network.service_areas(),
        **{
            f"listed_{name}": cell_setting(network.layout, name, np.nan)
            for name in ("channel", "frequency_mhz", "width_mhz")
        },
    )
    source, target, weight = network.overlap
    return Snapshot(
        model,
        network.inputs.scenario,
        tuple(_notes(network)),
        network.layout.projection,
        network.inputs.digest,
        places,
        pd.DataFrame({"source": ids[source], "target": ids[target], "weight": weight}),
        cells,
        cells[["planner", "cell", "code"]].assign(epoch=0),
        pd.DataFrame([{"planner": NAME, "replication": 0} | measures]),
        own={"steps": pd.DataFrame(steps), "faults": faults},
    )


def measures_of(rules: CodeRules, code: Ints) -> dict[str, float]:
    network, today, modulus = rules.network, rules.network.today, rules.network.spec.modulus

    def share(overlap: Overlap) -> float:
        total = overlap.clashing(code, 1).weight.sum()
        return float(overlap.clashing(code, modulus).weight.sum() / total) if total else np.nan

    kinds, changed = faults_in(rules, code)["fault"], (code != today) & (today >= 0).any()
    u, v = code[rules.sectors()].T
    reuse_km = pd.Series(reuse_m(code, network.layout, rules.carrier) / 1000)
    return {
        "changes": int(changed.sum()),
        "retunes": int((changed & (today >= 0)).sum()),
        "collisions": int((kinds == "collision").sum()),
        "confusions": int((kinds == "confusion").sum()),
        "out_of_range": int((kinds == "range").sum()),
        "suspects": len(suspects_in(rules, code)),
        "overlap": float(network.overlap.clashing(code, modulus).weight.sum()),
        "overlap_share": share(network.overlap),
        "predicted_overlap_share": share(network.predicted),
        "sectors_alike": int(((u >= 0) & (v >= 0) & ((u - v) % modulus == 0)).sum()),
        "least_reuse_km": reuse_km.min(),
        "median_reuse_km": reuse_km.dropna().median(),
    }


def _savings(overlap: Overlap, today: Ints, code: Ints, modulus: int) -> Floats:
    """The overlap that would be added if each cell alone went back to its current code."""
    saved = np.zeros(len(code))
    for own, other in ((overlap.source, overlap.target), (overlap.target, overlap.source)):
        then, now = ((mine[own] - code[other]) % modulus == 0 for mine in (today, code))
        saved += np.bincount(own, overlap.weight * (1.0 * then - now), len(code))
    return np.where(today < 0, np.nan, saved)


def _notes(network: CodeNetwork) -> Iterator[str]:
    scenario, layout, today = network.inputs.scenario, network.layout, network.today
    technology, radio = scenario.technology_rules, scenario.radio
    assert technology is not None and technology.keys is not None
    yield from network.inputs.notes
    assumed = ("demand.profile", "run.replications") if scenario.assumed else ()
    if unused := list(stray_keys(scenario, (*PCI_KEYS, *assumed))):
        yield (
            f"These keys do not apply to {technology.title}, so they were not used: "
            f"{', '.join(unused)}."
        )
    yield from beyond_rasters(layout, network.inputs.ground)
    yield from range_warnings(radio, cell_setting(layout, "height_m", radio.height_m).clip(1))
    if network.carrier_names == [""] and layout.carrier:
        yield Note(
            "The site list has no carriers (column earfcn), so all cells are assumed to share one "
            "carrier.",
            urgent=True,
        )
    yield from dict.fromkeys(network.notes)
    strays = network.locked & ~network.permitted[np.arange(len(today)), today]
    if strays.any():
        yield (
            "A reserved or out-of-range code stays in "
            f"{counted(int(strays.sum()), 'locked cell')}, including "
            f"{layout.ids[int(strays.argmax())]}. Unlock such cells to fix this."
        )
