"""What a plan of PCIs comes to, in words and small tables."""

import math
from collections.abc import Iterator

import pandas as pd

from planners.base.numbers import listing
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
        part = f" among the {count(known.sum())} cells in the table of neighbours"
        basis = "" if known.all() else part
    left = _faults_named(mine)
    if planned.before.empty:
        text = f"All {_some(len(known), 'cell')} have a PCI, with no collision or confusion{basis}."
        if not math.isnan(mine["overlap_share"]):
            text += (
                f" The {overlap} is {percent(mine['overlap_share'])} of all overlap, where chance "
                f"would give {percent(1 / spec.modulus)}."
            )
        return text
    today, new = planned.before.iloc[0], mine["changes"] - mine["retunes"]
    audit = f"Today's PCIs have {_faults_named(today) or 'no collision or confusion'}{basis}."
    work = [f"gives a PCI to {_some(new, 'new cell')}"] * bool(new)
    work.append(
        f"changes {_some(mine['retunes'], 'PCI')}" if mine["retunes"] else "changes no other"
    )
    if not mine["changes"]:
        return f"{audit} The plan changes none."
    if left:
        work.append(f"leaves {left} among cells that were to keep their codes")
    elif _faults_named(today):
        work.append("mends them all")
    text = f"{audit} The plan {listing(work)}."
    if mine["retunes"] and today["overlap"]:
        text += (
            f" The {overlap} comes to {100 * mine['overlap'] / today['overlap']:.0f} % of today's"
            + (", the new cells' included." if new else ".")
        )
    return text


def details(planned: Planned) -> Iterator[str]:
    mine, spec, base = measures_of(planned), spec_of(planned.base), planned.base
    carriers = base.network["carrier"].nunique()
    yield (
        f"{_some(len(base.network), 'cell')} on {_some(carriers, 'carrier')}. plan.csv has every "
        "PCI" + (", and changes.csv the work." if len(planned.before) else ".")
    )
    if not (spec.neighbours and spec.overlap):
        guessed = ["neighbours"] * (not spec.neighbours) + ["overlap"] * (not spec.overlap)
        yield (
            f"The radio model predicts the {listing(guessed)}. Before you load the plan, give "
            f"{listing([f'codes.{name}' for name in guessed])} from the live network if you can."
        )
    if mine["suspects"]:
        yield (
            f"Outside the table of neighbours, {_some(mine['suspects'], 'pair')} of cells share a "
            "PCI within two predicted hops. faults.csv lists them as suspects; they force "
            "no change."
        )
    if not math.isnan(mine["least_reuse_km"]):
        yield (
            f"The nearest equal PCIs are {mine['least_reuse_km']:.3g} km apart; for the median "
            f"cell, {mine['median_reuse_km']:.3g} km."
        )
    for _, today in planned.before.iterrows():
        if mine["forced"]:
            yield (
                f"The fewest changes that were found to mend every fault: {count(mine['forced'])}."
            )
        share = "predicted_overlap_share"
        if spec.overlap and mine[share] > _WORSE * today[share]:
            yield (
                f"The radio model disagrees with the measurements: by it, the share of overlap on "
                f"equal residues rises from {percent(today[share])} to {percent(mine[share])}. "
                "Check that they cover the cells that change."
            )
        if mine["sectors_alike"] > today["sectors_alike"]:
            yield (
                f"{_some(mine['sectors_alike'], 'pair')} of cells on one site now share a residue, "
                f"against {count(today['sectors_alike'])} today; codes.co_site = true forbids that."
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
        "Saves is the share of today's overlap that would come back if this cell alone kept its "
        "code. Changes depend on each other, so load them together. " + caption,
    )


def assumptions(results: Results) -> list[str]:
    spec, scenario = spec_of(results), results.scenario
    radio, technology = scenario.radio, scenario.technology_rules
    assert technology is not None
    return [
        f"Predictions use the {radio.model} model at {radio.frequency_mhz:g} MHz for every "
        f"carrier, with {radio.shadowing_db:g} dB of shadowing. A cell overlaps another in the "
        f"share of that one's users who hear it within {spec.margin_db:g} dB. They are neighbours "
        f"from {100 * NEIGHBOUR_SHARE:g} %, or if they are adjacent.",
        "Only cells on one carrier collide, confuse or overlap.",
        technology.not_modelled,
    ]


def _faults_named(row: "pd.Series[float]") -> str:
    return listing([_some(row[key], name) for key, name in _FAULTS.items() if row[key]])


def _some(number: float, noun: str) -> str:
    first, *rest = noun.split(" out ")
    return f"{count(number)} " + " out ".join([first + "s" * int(number != 1), *rest])
