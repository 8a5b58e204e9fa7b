"""A scenario together with the contents of every file that it names."""

from dataclasses import dataclass

from scenarios.layouts import SitesLayout
from scenarios.schema import Scenario
from scenarios.sites import SiteList, read_sites


@dataclass(frozen=True)
class Inputs:
    """All that a simulation reads, so that it can run where the files are not."""

    scenario: Scenario
    sites: SiteList | None = None


def gather(scenario: Scenario) -> Inputs:
    layout = scenario.layout
    return Inputs(scenario, read_sites(layout.file) if isinstance(layout, SitesLayout) else None)
