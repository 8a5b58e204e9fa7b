"""One page for each study, whatever the technology."""

from typing import Any

from reports.pages.capacity import CapacityPage
from reports.pages.compare import ComparisonPage
from reports.pages.page import Page
from reports.pages.plan import PlanPage
from reports.pages.run import RunPage
from reports.pages.sweep import SweepPage
from reports.pages.upgrades import UpgradesPage
from sim.studies.storage import AnyResults

_PAGES: dict[str, type[Page[Any]]] = {
    "results": RunPage,
    "comparison": ComparisonPage,
    "sweep": SweepPage,
    "capacity": CapacityPage,
    "planned": PlanPage,
    "upgrades": UpgradesPage,
}


def page_for(study: AnyResults) -> Page[Any]:
    return _PAGES[study.kind](study)
