"""The model of physical cell identities. It has no traffic, and serves only `chanplan plan`."""

from collections.abc import Sequence

from planners.base.errors import InputError
from scenarios.inputs import Inputs
from scenarios.schema.scenario import Scenario
from sim.engine.assigner import Request
from sim.engine.model import Model
from sim.identities import metrics
from sim.identities.assigner import PciAssigner
from sim.identities.network import joined_tables
from sim.identities.plan_table import plan_tables
from sim.layout import build_layout
from sim.network.network import Network
from sim.results.carriers import PlanTables
from sim.results.results import Results
from sim.results.targets import Target


class IdentityModel(Model[Network]):
    name = "identities"
    metrics = metrics.METRICS

    def targets(self, scenario: Scenario) -> Sequence[Target]:
        return metrics.TARGETS

    def assigner(self, inputs: Inputs, request: Request) -> PciAssigner:
        if request.find:
            raise InputError(
                "a PCI plan does not change carriers, so it has no channels to find; leave out "
                "--find"
            )
        if inputs.scenario.barred or inputs.scenario.locked:
            raise InputError(
                "barred and locked are for channels; for PCIs there are codes.reserved, "
                "codes.ranges and codes.locked"
            )
        return PciAssigner(self, inputs, request.most_changes)

    def check_inputs(self, inputs: Inputs) -> list[str]:
        return joined_tables(inputs, build_layout(inputs))

    def plan_tables(self, results: Results, planner: str, epoch: int) -> PlanTables:
        return plan_tables(results)


IDENTITIES = IdentityModel()
