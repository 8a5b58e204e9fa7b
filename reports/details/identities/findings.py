"""The findings of a PCI plan, as sentences and small tables."""

import math
from collections.abc import Iterator

import pandas as pd

from planners.base.numbers import counted, listing
from reports.text.tables import Table, first_rows
from reports.text.words import count, percent
from scenarios.schema.codes import Codes
from sim.identities.network import NEIGHBOUR_SHARE
from sim.results.results import Results
from sim.studies.plan_result import Planned

_FAULTS = {
    "collisions": "collision",
    "confusions": "confusion",
    "out_of_range": "code out of range",
}
_WORSE = 1.02


def spec_of(results: Results) -> Codes:
    return results.scenario.codes or Codes()


def measures_of(planned: Planned) -> "pd.Series[float]":
    return planned.base.replications.iloc[0]


def headline(planned: Planned) -> str:
    mine, spec = measures_of(planned), spec_of(planned.base)
    overlap = f"{'measured' if spec.overlap else 'predicted'} mod-{spec.modulus} overlap"
    basis, known = " among predicted neighbours", planned.base.network["has_neighbours"]
    if spec.neighbours:
        part = f" among the {counted(int(known.sum()), 'cell')} in the neighbour list"
        basis = "" if known.all() else part
    left = _faults_named(mine)
    if planned.before.empty:
        text = f"All {_some(len(known), 'cell')} have a PCI, with no collision or confusion{basis}."
        if not math.isnan(mine["overlap_share"]):
            text += (
                f" The {overlap} is {percent(mine['overlap_share'])} of all overlap; random PCIs "
                f"would give {percent(1 / spec.modulus)}."
            )
        return text
    today, new = planned.before.iloc[0], mine["changes"] - mine["retunes"]
    audit = f"The current PCIs have {_faults_named(today) or 'no collision or confusion'}{basis}."
    work = [f"gives a PCI to {_some(new, 'new cell')}"] if new else []
    work.append(
        f"changes {_some(mine['retunes'], 'PCI')}" if mine["retunes"] else "changes no other"
    )
    if not mine["changes"]:
        return f"{audit} The plan changes none."
    if left:
        work.append(f"leaves {left} among cells whose PCIs may not change")
    elif _faults_named(today):
        work.append("fixes them all")
    text = f"{audit} The plan {listing(work)}."
    if mine["retunes"] and today["overlap"]:
        text += (
            f" The {overlap} becomes {100 * mine['overlap'] / today['overlap']:.0f} % of its "
            "current value" + (", including the new cells." if new else ".")
        )
    return text


def details(planned: Planned) -> Iterator[str]:
    mine, spec, base = measures_of(planned), spec_of(planned.base), planned.base
    carriers = base.network["carrier"].nunique()
    yield (
        f"The network has {_some(len(base.network), 'cell')} on {_some(carriers, 'carrier')}. "
        "plan.csv lists every PCI"
        + (", and changes.csv lists the changes to make." if len(planned.before) else ".")
    )
    if not (spec.neighbours and spec.overlap):
        guessed = [name for name in ("neighbours", "overlap") if not getattr(spec, name)]
        yield (
            f"The propagation model was used to predict the {listing(guessed)}. Before you load "
            f"the plan, set {listing([f'codes.{name}' for name in guessed])} to data from the live "
            "network if you can."
        )
    if mine["suspects"]:
        yield (
            f"Beyond the neighbour list, prediction finds {_some(mine['suspects'], 'pair')} of "
            "cells with the same PCI within two hops. faults.csv lists such pairs as suspects; "
            "they do not force a change."
        )
    if not math.isnan(mine["least_reuse_km"]):
        yield (
            f"The shortest PCI reuse distance is {mine['least_reuse_km']:.3g} km, and the median "
            f"over all cells is {mine['median_reuse_km']:.3g} km."
        )
    for _, today in planned.before.iterrows():
        if mine["forced"]:
            yield (
                "The smallest fix that was found for all the faults takes "
                f"{_some(mine['forced'], 'change')}."
            )
        share = "predicted_overlap_share"
        if spec.overlap and mine[share] > _WORSE * today[share]:
            yield (
                "The propagation model disagrees with the measurements: it predicts that the "
                f"share of overlap between cells with the same PCI mod {spec.modulus} rises from "
                f"{percent(today[share])} to {percent(mine[share])}. Check that the measurements "
                "cover the cells that change."
            )
        if mine["sectors_alike"] > today["sectors_alike"]:
            yield (
                f"The plan has {_some(mine['sectors_alike'], 'pair')} of co-sited cells with the "
                f"same PCI mod {spec.modulus}, against {count(today['sectors_alike'])} in the "
                "current plan. Set codes.co_site = true to forbid such pairs."
            )


def faults(planned: Planned) -> Table:
    shown, caption = first_rows(planned.faults, "faults.csv")
    rows = shown.to_numpy().tolist()
    return Table(
        ["Cell", "Fault", "With", "Both neighbours of", "PCI", "In the plan"],
        [
            [cell, fault, other or "-", through or "-", str(code), "mended" if mended else "stays"]
            for fault, cell, other, through, code, mended in rows
        ],
        caption,
        numeric=False,
    )


def changes(planned: Planned) -> Table:
    (rows, caption), total = (
        first_rows(planned.changes, "changes.csv"),
        planned.before["overlap"].iloc[0],
    )
    return Table(
        ["Cell", "From", "To", "Why", "Saves"],
        [
            [
                row["cell"],
                "-" if pd.isna(row["previous_code"]) else f"{row['previous_code']:.0f}",
                f"{row['code']:.0f}",
                row["reason"],
                percent(row["saves"] / total) if total and pd.notna(row["saves"]) else "-",
            ]
            for _, row in rows.iterrows()
        ],
        "The column Saves is the share of the current overlap that would return if only this cell "
        "kept its old PCI. The changes depend on each other, so load them together. " + caption,
    )


def assumptions(results: Results) -> list[str]:
    spec, scenario = spec_of(results), results.scenario
    radio, technology = scenario.radio, scenario.technology_rules
    assert technology is not None
    return [
        f"Predictions use the {radio.model} model at {radio.frequency_mhz:g} MHz for every "
        f"carrier, with {radio.shadowing_db:g} dB of shadowing. The overlap of cell A on cell B is "
        f"the share of B's users who receive A within {spec.margin_db:g} dB of B. Two cells are "
        f"neighbours if they are adjacent or overlap by at least {100 * NEIGHBOUR_SHARE:g} %.",
        "Collisions, confusions and overlap are counted only between cells on the same carrier.",
        technology.not_modelled,
    ]


def _faults_named(row: "pd.Series[float]") -> str:
    return listing([_some(row[key], name) for key, name in _FAULTS.items() if row[key]])


def _some(number: float, noun: str) -> str:
    first, out, rest = noun.partition(" out ")
    return counted(round(number), noun, f"{first}s{out}{rest}")
