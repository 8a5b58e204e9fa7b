"""The page for a plan of PCIs: an audit of today's, then what changes buy."""

from matplotlib.ticker import MaxNLocator, PercentFormatter

from reports.codes import finding
from reports.codes.explorer import code_explorer
from reports.drawing import COLOURS, INK, Picture, house_style, legend, panels, picture
from reports.maps import Atlas
from reports.page import Section, render
from sim.study.planned import Planned


def codes_page(planned: Planned) -> str:
    base, has_today = planned.base, len(planned.before) > 0
    with house_style():
        still = Atlas(base).residues(finding.spec_of(planned).modulus).still()
        curve = _curve(planned)
    sections = [
        Section(
            "Today's codes, and the plan's" if has_today else "The plan",
            [finding.figures(planned), finding.faults(planned)],
        ),
        *([Section("What changes buy", curve)] if curve else []),
        Section("The network", [code_explorer(planned), still]),
        *(
            [Section("Changes", [finding.changes(planned)])]
            if has_today and len(planned.changes)
            else []
        ),
        Section("Assumptions", [finding.assumptions(planned)]),
    ]
    return render(base.scenario, *finding.headline(planned), [*finding.details(planned)], sections)


def _curve(planned: Planned) -> list[Picture]:
    if len(planned.curve) < 2 or not (today := planned.before["overlap"].iloc[0]):
        return []
    mine, curve = finding.measures_of(planned), planned.curve
    figure, (axes,) = panels(1, 1, 3.3)
    shares = curve["overlap"] / today
    axes.plot(curve["changes"], shares, "o-", markersize=4, color=COLOURS[0], label="plans tried")
    axes.plot(0, 1, "s", markersize=7, color=INK, label="today")
    share = mine["overlap"] / today
    axes.plot(mine["changes"], share, "D", markersize=9, color=COLOURS[1], label="this plan")
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    modulus = finding.spec_of(planned).modulus
    axes.set(xlabel="Changes", ylabel=f"Overlap mod {modulus}, of today's")
    axes.set_ylim(0, 1.08 * max(shares.max(), 1))
    legend(figure, [axes])
    caption = (
        "The other plans had less time than this one. The map shows them too; to get one, ask for "
        "it with --most-changes."
    )
    return [picture(figure, caption)]
