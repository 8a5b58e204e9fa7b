"""The short form of any results, for the terminal."""

from dataclasses import replace

from reports import capacity_page, comparison_page, plan_page, tables
from reports.codes import finding as codes
from reports.finding import find
from reports.tables import Table
from reports.wifi import finding as wifi
from sim.study.capacity import Capacity
from sim.study.compare import Comparison
from sim.study.planned import Planned
from sim.study.stored import AnyResults, base_of


def digest(results: AnyResults) -> tuple[list[Table], str]:
    if base_of(results).scenario.wifi:
        return wifi.figures(results), wifi.headline(results)[1]
    if isinstance(results, Planned) and results.base.scenario.codes_only:
        return [codes.figures(results)], codes.headline(results)[1]
    if isinstance(results, Planned):
        return [plan_page.figures(results)], plan_page.headline(results)[1]
    if isinstance(results, Comparison):
        return [comparison_page.by_load(results)], comparison_page.verdict(results)[1]
    if isinstance(results, Capacity):
        return [capacity_page.limits(results)], capacity_page.recommendation(results)[1]
    frames = replace(tables.comparison(results, tables.FRAME_METRICS), caption="")
    return [tables.against_targets(results), tables.further(results), frames], find(
        results
    ).headline
