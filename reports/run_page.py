"""The report of a run."""

from dataclasses import replace

from reports import charts, tables
from reports.assumptions import assumptions_section
from reports.drawing import house_style
from reports.explorer import Explorer
from reports.finding import find
from reports.maps import Atlas
from reports.page import Section, render
from reports.schedules import schedule
from sim.records.results import Results


def run_page(results: Results) -> str:
    finding, atlas, scenario = find(results), Atlas(results), results.scenario
    best = finding.planner
    with house_style():
        sections = [
            Section(
                "Planners compared", [tables.against_targets(results), tables.further(results)]
            ),
            Section("The network", [Explorer.of(results, best), atlas.overview(best).still()]),
            Section("Spectrum", [charts.spectrum(results)]),
            Section("Blocking", [charts.blocking(results), tables.worst_cells(results, best)]),
            *_frames(results),
            Section("Changes", [charts.changes(results), *charts.trade_off(results)]),
            Section("Signal", [charts.sinr(results)]),
            assumptions_section(results),
        ]
    return render(scenario, finding.met, finding.headline, finding.details, sections)


def _frames(results: Results) -> list[Section]:
    table = replace(
        tables.comparison(results, tables.FRAME_METRICS),
        caption="In channels. Regret is the excess over the best frame found for the load that "
        "came. While a frame overflows the band, all its slots are narrowed alike.",
    )
    pictures = [schedule(results, row[0]) for row in table.rows]
    return [Section("Frames", [table, *pictures])] if table.rows else []
