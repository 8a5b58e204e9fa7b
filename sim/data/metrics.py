"""What is measured of data traffic, and the targets that it is held to."""

from scenarios.schema.scenario import Scenario
from sim.results.metrics import Metric, Use, ends_of
from sim.results.targets import Target, stated

MAIN, FURTHER, PLAN, PAIRED, CELL = Use.MAIN, Use.FURTHER, Use.PLAN, Use.PAIRED, Use.CELL
BASELINE = "reuse-1"

# fmt: off
METRICS = (
    Metric("offered_mbps", "Offered Mbit/s", "Mbit/s", "The mean downlink traffic.", FURTHER),
    Metric("worst_cell_utilisation", "Highest utilisation", "share",
           "The highest utilisation of any cell in its own busy hour.", PLAN | PAIRED),
    Metric("worst_cell_edge_mbps", "Lowest edge throughput", "Mbit/s",
           "The lowest edge throughput of any cell in its own busy hour.", PLAN | PAIRED),
    Metric("cells_missing", "Cells missing", "share",
           "The share of cells that miss the target for utilisation or for edge throughput.",
           MAIN | PLAN),
    Metric("utilisation", "Utilisation", "share",
           "The share of the time that a cell has data to send, as PRB utilisation counts it; "
           "the mean over cells and time.", FURTHER | PLAN | PAIRED),
    Metric("mean_mbps", "Mean throughput", "Mbit/s",
           "What users get: all the data delivered, over all the time that it took.",
           MAIN | PLAN | PAIRED),
    Metric("edge_mbps", "Edge throughput", "Mbit/s",
           "The throughput that 95 % of a cell's places exceed, averaged over cells in the same "
           "way.", FURTHER | PAIRED),
    Metric("unserved", "Unserved", "share",
           "The share of the traffic that overloaded or failed cells lose.", FURTHER | PAIRED),
    Metric("outage", "Outage", "share",
           "The share of the traffic with a SINR below -10 dB, or without a channel.",
           PLAN | PAIRED),
    Metric("uncovered", "Uncovered", "share",
           "The share of the area, or of its people, with no usable signal.", FURTHER),
    Metric("mhz_per_cell", "MHz per cell", "MHz",
           "The bandwidth that a cell holds; the mean over cells and time.", MAIN | PLAN | PAIRED),
    Metric("changes", "Changes", "count",
           "The carriers that are added, retuned or removed, summed over cells and epochs.",
           FURTHER | PLAN | PAIRED),
    Metric("forced_changes", "Forced changes", "count",
           "Those of the changes in which a cell leaves a channel to an incumbent.", FURTHER),
    Metric("load_limit", "Greatest load", "factor",
           "For a plan: the multiple of the busy hour's load at which the first target fails, by "
           "the analytic evaluator.", PLAN),
    Metric("busy_hour_utilisation", "Busy-hour utilisation", "share",
           "In `cells`: the utilisation in the cell's own busy hour.", CELL),
    Metric("busy_hour_edge_mbps", "Busy-hour edge throughput", "Mbit/s",
           "In `cells`: the edge throughput then; 0 if the cell is overloaded.", CELL),
    Metric("busy_hour_mean_mbps", "Busy-hour mean throughput", "Mbit/s",
           "In `cells`: the mean throughput then; 0 if the cell is overloaded.", CELL),
    Metric("busy_hour_mbps", "Busy-hour Mbit/s", "Mbit/s", "In `cells`: the traffic then.", CELL),
    Metric("decisive_utilisation", "Utilisation", "share",
           "That of the first cell that may not miss the target.", Use.WORKING),
    Metric("decisive_edge_mbps", "Edge throughput", "Mbit/s",
           "That of the first cell that may not miss the target.", Use.WORKING),
    *ends_of("worst_cell_utilisation", "worst_cell_edge_mbps"),
    *ends_of("decisive_utilisation", "decisive_edge_mbps"),
)
# fmt: on


def targets(scenario: Scenario) -> list[Target]:
    limits = scenario.targets
    return [
        Target(
            "utilisation",
            "decisive_utilisation",
            limits.utilisation,
            f"the {stated(limits.utilisation)} target for utilisation",
            essential=True,
            cell_metric="busy_hour_utilisation",
            charted="worst_cell_utilisation",
        ),
        Target(
            "edge",
            "decisive_edge_mbps",
            limits.edge_mbps,
            f"the {limits.edge_mbps:g} Mbit/s target for edge throughput",
            at_least=True,
            cell_metric="busy_hour_edge_mbps",
            charted="worst_cell_edge_mbps",
        ),
        Target(
            "outage",
            "outage",
            limits.outage,
            f"the {stated(limits.outage)} target for outage",
            cell_metric="outage",
        ),
        Target(
            "coverage",
            "uncovered",
            limits.uncovered,
            f"the {stated(1 - limits.uncovered)} target for coverage",
            needs_spectrum=False,
        ),
    ]
