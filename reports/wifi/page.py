"""The page for any results of a Wi-Fi network."""

from reports.drawing import Picture, house_style
from reports.page import Section, render
from reports.tables import Table
from reports.wifi import figures, finding
from reports.words import time_of_day
from scenarios.technologies.wifi import WIFI
from sim.records.blocks import block_table
from sim.records.results import Results
from sim.study.capacity import Capacity
from sim.study.compare import Comparison
from sim.study.planned import Planned
from sim.study.stored import AnyResults, base_of

_MOST_CHANGES = 200


def wifi_page(results: AnyResults) -> str:
    base, planner = base_of(results), results.verdict.closest
    epoch = finding.worst_epoch(base, planner)
    blocks = block_table(base, planner, epoch)[["cell", "channel", "width_mhz"]]
    points = base.cells[base.cells["planner"] == planner].merge(blocks).merge(base.network)
    caption = "In the busy hour."
    if len(base.epochs):
        end = time_of_day((epoch + 1) * base.scenario.time.epoch_h, base.scenario)
        caption = f"Under {planner}: busy air over the run, and the blocks just before {end}."
    with house_style():
        sections = [
            Section("Airtime", [*finding.figures(results), *_curves(results, base)]),
            Section(
                "Access points", [figures.floors(base, points, caption), finding.busiest(points)]
            ),
        ]
    if isinstance(results, Planned) and len(results.before):
        sections.append(Section("Changes", [_changes(results)]))
    sections.append(Section("Assumptions", [list(base.notes)]))
    return render(base.scenario, *finding.headline(results), [WIFI.not_modelled], sections)


def _curves(results: AnyResults, base: Results) -> list[Picture]:
    by_load = "load", "Load, as a multiple of today's", "Means of the replications."
    if isinstance(results, Comparison):
        return [figures.curves(base, results.replications, *by_load)]
    if isinstance(results, Capacity):
        return [figures.curves(base, results.probes, *by_load)]
    if not isinstance(results, Planned):
        return [figures.curves(base, base.epochs, "start_h", "Hours into the run", "By epoch.")]
    rows, caption = results.curve.assign(planner="plan"), "What each further change buys."
    return [figures.curves(base, rows, "changes", "Changes", caption)] if len(rows) else []


def _changes(planned: Planned) -> Table:
    rows = planned.changes.head(_MOST_CHANGES).to_numpy().tolist()
    return Table(
        ["Access point", "Channel today", "MHz today", "New channel", "New MHz"],
        [[cell, *(f"{x:g}".replace("nan", "-") for x in numbers)] for cell, *numbers in rows],
        f"Up to {_MOST_CHANGES} are shown; changes.csv has them all.",
    )
