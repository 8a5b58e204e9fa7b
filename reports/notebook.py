"""Results in a notebook: as a piece of HTML, and as Matplotlib figures."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from planners.base.errors import InputError, choices
from reports.figures.drawing import Picture, collected, house_style
from reports.pages import calibration, page_for
from reports.pages.html import templates
from reports.text.tables import Table
from sim.calibration.calibrate import Calibrated
from sim.studies.storage import AnyResults


def as_html(study: AnyResults) -> str:
    """The map is still, because notebooks that are shared or untrusted run no script."""
    page = page_for(study)
    with house_style():
        maps = page.details.still_maps(page.planner)[:1]
    return _render(study.passes, page.headline(), study.base.urgent_notes, page.table(), maps)


def calibration_as_html(found: Calibrated) -> str:
    with house_style():
        maps = [calibration.residual_map(found)]
    headline, errors = calibration.headline(found), calibration.errors(found)
    return _render(not found.warnings, headline, found.warnings, errors, maps)


def _render(
    good: bool, headline: str, notes: Sequence[str], table: Table, maps: Sequence[Picture]
) -> str:
    template = templates().get_template("notebook.html")
    return template.render(good=good, headline=headline, notes=notes, table=table, maps=maps)


def figures(study: AnyResults) -> dict[str, Figure]:
    with house_style(), collected() as found:
        page_for(study).sections()
    return found


def figure(study: AnyResults, name: str) -> Figure:
    if name not in (found := figures(study)):
        raise InputError(f"this report has no figure {name!r}; {choices(name, found)}")
    return found[name]
