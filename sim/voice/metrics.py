"""The metrics and targets of voice calls."""

from scenarios.schema.scenario import Scenario
from sim.results.metrics import Metric, Use, ends_of
from sim.results.targets import Target, stated

MAIN, FURTHER, PLAN, PAIRED = Use.MAIN, Use.FURTHER, Use.PLAN, Use.PAIRED

# fmt: off
METRICS = (
    Metric("calls_offered", "Calls", "count", "The new calls offered."),
    Metric("blocking", "Blocking", "share",
           "The share of new calls that found no free circuit.", FURTHER | PAIRED),
    Metric("dropping", "Dropping", "share",
           "The share of accepted calls lost at a handover or a change of plan.", PAIRED),
    Metric("outage", "Outage", "share",
           "The share of traffic below the SINR threshold or without a channel, with every "
           "assigned channel on air.", PLAN | PAIRED),
    Metric("outage_loaded", "Outage under load", "share",
           "The same, with each channel on air only while it carries calls.", FURTHER),
    Metric("channels_used", "Mean channels", "channels",
           "The highest channel in use, averaged over time.", FURTHER | PAIRED),
    Metric("peak_channels", "Peak channels", "channels",
           "The highest channel in use at any time.", MAIN | PLAN | PAIRED),
    Metric("retunes", "Retunes", "count",
           "The carriers that moved from one channel to another, summed over cells and epochs.",
           FURTHER | PAIRED),
    Metric("worst_cell_blocking", "Worst cell's blocking", "share",
           "The highest blocking of any cell in its own busy hour.", PLAN | PAIRED),
    Metric("cells_missing", "Cells missing the grade", "share",
           "The share of cells that miss the grade of service in their own busy hour.", PLAN),
    Metric("busy_hour_blocking", "Busy-hour blocking", "share",
           "The blocking in the busiest 60 minutes.", FURTHER),
    Metric("worst_hour_blocking", "Worst hour's blocking", "share",
           "The network's blocking in the 60 minutes that block most.", FURTHER),
    Metric("waiting", "Calls waiting", "share",
           "With a queue: the share of calls that wait.", FURTHER),
    Metric("mean_wait_s", "Mean wait", "s", "With a queue: the mean wait of all calls.", FURTHER),
    Metric("uncovered", "Uncovered", "share",
           "The share of the area, of its people, or of a mesh's links without a usable signal.",
           FURTHER | PLAN),
    Metric("sinr_p5_db", "SINR at 5 %", "dB", "5 % of the traffic has a lower SINR.", PLAN),
    Metric("sinr_p50_db", "Median SINR", "dB", "Half of the traffic has a lower SINR."),
    Metric("sinr_p95_db", "SINR at 95 %", "dB", "95 % of the traffic has a lower SINR."),
    Metric("frame", "Mean frame", "channels", "For schedules: the length of the frame."),
    Metric("regret", "Realised regret", "factor",
           "For schedules: the frame's excess over the best one in hindsight, in channels."),
    Metric("overflow", "Time overflowing", "share",
           "For schedules: the share of the time that the frame is longer than the band."),
    Metric("carriers", "Carriers", "count", "From `plan`: the carriers assigned.", PLAN),
    Metric("carriers_missing", "Carriers missing", "count",
           "From `plan`: the carriers that found no room in the band."),
    Metric("worst_cell_outage", "Worst cell's outage", "share",
           "From `plan`: the highest outage of any cell.", PLAN),
    Metric("interference", "Measured interference", "weight",
           "From `plan` with a measured matrix: its weights summed over all pairs of carriers.",
           PLAN),
    Metric("changes", "Changes", "count",
           "The channels that a cell did not have in the epoch before, or at first in the current "
           "plan, summed over cells and epochs.", MAIN | PLAN | PAIRED),
    Metric("code_changes", "New BSICs", "count", "From `plan`: the BSICs that change.", PLAN),
    Metric("code_faults", "BSIC faults", "count",
           "From `plan`: pairs of locked cells within two hops that share a BSIC and a BCCH."),
    Metric("codes_missing", "BSICs missing", "count",
           "From `plan`: the number of cells, if no valid BSICs were found."),
    Metric("offered_erlangs", "Erlangs", "Erlangs", "In `cells` and `epochs`: the mean load."),
    Metric("busy_hour_erlangs", "Busy-hour Erlangs", "Erlangs",
           "In `cells`: the load in the cell's own busy hour."),
    Metric("decisive_blocking", "Decisive cell's blocking", "share",
           "The busy-hour blocking of the first cell that may not miss the grade.", Use.WORKING),
    Metric("worst_hour_h", "Worst hour", "h", "When the worst hour starts.", Use.WORKING),
    *ends_of("worst_cell_blocking", "decisive_blocking"),
)
# fmt: on


def targets(scenario: Scenario) -> list[Target]:
    limits = scenario.targets
    return [
        _blocking_target(scenario),
        *(
            Target(name, name, limit, f"the {stated(limit)} target for {name}", cell_metric=name)
            for name, limit in (("dropping", limits.dropping), ("outage", limits.outage))
        ),
        Target(
            "coverage",
            "uncovered",
            limits.uncovered,
            f"the {stated(1 - limits.uncovered)} target for coverage",
            needs_spectrum=False,
        ),
    ]


def _blocking_target(scenario: Scenario) -> Target:
    grade, over = scenario.run.grade_of_service, scenario.targets.blocking_over
    title = f"the {stated(grade)} grade of service"
    if over != "cell":
        metric = "blocking" if over == "day" else "busy_hour_blocking"
        return Target("blocking", metric, grade, title, essential=True, cell_metric=metric)
    return Target(
        "blocking",
        "cells_missing",
        scenario.targets.cells_missing,
        title,
        essential=True,
        cell_metric="busy_hour_blocking",
        gauge=Target("blocking", "decisive_blocking", grade, title),
        charted="worst_cell_blocking",
    )
