"""The metrics and the target of a Wi-Fi network."""

from scenarios.schema.scenario import Scenario
from sim.results.metrics import Metric, Use
from sim.results.targets import Target, stated

_EVERYWHERE = Use.MAIN | Use.PLAN | Use.PAIRED

# fmt: off
METRICS = (
    Metric("offered_mbps", "Mbit/s", "Mbit/s", "The load that is offered.", Use.CELL),
    Metric("changes", "Changes", "count",
           "How often a radio moves to another channel or width.", _EVERYWHERE),
    Metric("unserved", "Unserved", "share",
           "The share of the traffic that finds no airtime.", _EVERYWHERE | Use.CELL),
    Metric("worst_hour_unserved", "Unserved in the worst hour", "share",
           "The same, in the 60 minutes where it is highest.", Use.PAIRED),
    Metric("busy", "Channel utilisation", "ratio",
           "The share of the time that a radio finds its channel in use, weighted by load. In the "
           "model `airtime` it is the demand for that time, and may pass 100 %.",
           _EVERYWHERE | Use.CELL),
    Metric("uncovered", "Not covered", "share",
           "The share of the floor where no radio reaches `radio.least_signal_dbm`.", Use.PLAN),
    Metric("on_dfs", "On DFS", "count", "The radios on channels that radar can close.", Use.PLAN),
    Metric("on_weather_radar", "On weather radar", "count",
           "Those of them on channels 120 to 128.", Use.PLAN),
)
# fmt: on


def targets(scenario: Scenario) -> list[Target]:
    limit = scenario.targets.unserved
    title = f"the {stated(limit)} target for unserved traffic"
    return [
        Target(
            "unserved", "worst_hour_unserved", limit, title, essential=True, cell_metric="unserved"
        ),
        Target(
            "coverage",
            "uncovered",
            scenario.targets.uncovered,
            f"the {stated(scenario.targets.uncovered)} limit on floor without coverage",
            needs_spectrum=False,
            is_optional=True,
        ),
    ]
