"""The metrics and the target of a Wi-Fi network."""

from scenarios.schema.scenario import Scenario
from sim.results.metrics import Metric, Use
from sim.results.targets import Target, stated

_EVERYWHERE = Use.MAIN | Use.PLAN | Use.PAIRED

# fmt: off
METRICS = (
    Metric("offered_mbps", "Mbit/s", "Mbit/s", "The load that is offered.", Use.CELL),
    Metric("changes", "Changes", "count",
           "How often an access point moves to another channel or width.", _EVERYWHERE),
    Metric("unserved", "Unserved", "share",
           "The share of the traffic that finds no airtime.", _EVERYWHERE | Use.CELL),
    Metric("worst_hour_unserved", "Unserved in the worst hour", "share",
           "The same, in the 60 minutes where it is highest.", Use.PAIRED),
    Metric("busy", "Channel utilisation", "ratio",
           "The demand for airtime around an access point, weighted by load. Above 100 %, some "
           "traffic is not served.", _EVERYWHERE | Use.CELL),
)
# fmt: on


def targets(scenario: Scenario) -> list[Target]:
    limit = scenario.targets.unserved
    title = f"the {stated(limit)} target for unserved traffic"
    return [
        Target(
            "unserved", "worst_hour_unserved", limit, title, essential=True, cell_metric="unserved"
        )
    ]
