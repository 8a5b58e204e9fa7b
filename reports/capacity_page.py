"""The report of a capacity study."""

import math

import pandas as pd
from matplotlib.ticker import FuncFormatter

from reports import tables
from reports.assumptions import assumptions_section
from reports.charts import LIMIT
from reports.drawing import Picture, house_style, legend, line_style, panels, picture
from reports.maps import Atlas
from reports.page import Section, render
from reports.tables import Table
from reports.words import Format, listing, megahertz, percent, tenths, with_interval
from sim.records.statistics import intervals
from sim.study.capacity import METRIC, Capacity
from sim.study.searches import LEAST_LOAD, MOST_LOAD

_COLUMNS: dict[str, tuple[str, Format]] = {
    "load_factor": ("Greatest load", "{:.2f}".format),
    "channels_needed": ("Channels needed", tenths),
    "headroom": ("Headroom", percent),
    "years_left": ("Years left", tenths),
}


def capacity_page(study: Capacity) -> str:
    base, planner = study.base, _best(study)
    cells = study.cells[study.cells["planner"] == (planner or base.planners[0])]
    with house_style():
        sections = [Section("Capacity", [limits(study), _curves(study)])]
        if len(cells):
            sections.append(Section("What gives way first", [Atlas(base).at_limit(cells)]))
    sections += [
        Section("At today's load and band", [tables.comparison(base)]),
        assumptions_section(base),
    ]
    details = [_doubt(study, planner), _years(study, planner), *_bottleneck(cells), _never(study)]
    return render(base.scenario, *recommendation(study), list(filter(None, details)), sections)


def recommendation(study: Capacity) -> tuple[bool, str]:
    """Whether today's band is enough, and what to do."""
    scenario, planner = study.base.scenario, _best(study)
    grade = f"{100 * scenario.run.grade_of_service:g} % grade of service"
    band = scenario.band.channels
    if planner is None:
        scope = (
            f"even at {percent(LEAST_LOAD)} of the load" if study.find == "load" else "in any band"
        )
        return False, f"No planner meets the {grade}, {scope}."
    limit = _row(study, planner, METRIC[study.find])["mean"]
    if study.find == "channels":
        needed = math.ceil(limit - 1e-9)
        margin = f"{band - needed} fewer" if needed <= band else f"{needed - band} more"
        return needed <= band, (
            f"Use {planner} with {needed} channels ({megahertz(needed, scenario)}) to meet the "
            f"{grade}: {'all' if needed == band else margin + ' than'} the {band} in the band."
        )
    if limit < 1:
        return False, (
            f"Add spectrum or sites: the best planner, {planner}, meets the {grade} only up to "
            f"{100 * limit:.0f} % of today's load."
        )
    reach = "at least" if limit == MOST_LOAD else "up to"
    return True, (
        f"Use {planner}: it meets the {grade} {reach} {limit:.2f} times today's load, "
        f"a headroom of {100 * (limit - 1):.0f} %."
    )


def limits(study: Capacity) -> Table:
    rows = dict(study.summary.iterrows())
    shown = {name: entry for name, entry in _COLUMNS.items() if name in study.replications}
    return Table(
        ["Planner", *(label for label, _ in shown.values())],
        [
            [
                p,
                *(
                    with_interval(rows[p, m], form) if (p, m) in rows else "never met"
                    for m, (_, form) in shown.items()
                ),
            ]
            for p in study.base.planners
        ],
        tables.basis(study.base.scenario.run.replications),
    )


def _row(study: Capacity, planner: str, metric: str) -> "pd.Series[float]":
    return dict(study.summary.iterrows())[planner, metric]


def _best(study: Capacity) -> str | None:
    """The most headroom; among equals, the fewest retunes."""
    found = [name for name in study.base.planners if (name, "headroom") in study.summary.index]
    retunes = study.base.replications["retunes"].groupby("planner").mean()
    return min(
        found,
        key=lambda p: (-round(_row(study, p, "headroom")["mean"], 3), retunes[p]),
        default=None,
    )


def _doubt(study: Capacity, planner: str | None) -> str:
    if planner is None or len(study.base.planners) == 1:
        return ""
    wide = study.replications.pivot(index="replication", columns="planner", values="headroom")
    gaps = wide.drop(columns=planner).sub(wide[planner], axis=0).melt(var_name="other").dropna()
    ends = intervals(gaps, ["other"])
    alike = [str(name) for name in ends.index[~(ends["high"] < 0)]]
    if not alike:
        return "On the same calls, its lead over every other planner is beyond chance."
    return f"Its capacity cannot be told apart from that of {listing(alike)}."


def _years(study: Capacity, planner: str | None) -> str:
    demand = study.base.scenario.demand
    if planner is None or study.find != "load":
        return ""
    if demand.growth_per_year <= 0:
        return "Set demand.growth_per_year to learn when growth exhausts the band."
    years = _row(study, planner, "years_left")
    if years["mean"] < 0:
        return "The band is exhausted already."
    text = f"At {100 * demand.growth_per_year:g} % growth a year, the band is exhausted in "
    text += f"{with_interval(years, tenths)} years"
    if demand.base_year is None:
        return text + "."
    return f"{text}, in {math.floor(demand.base_year + demand.years_ahead + years['mean'])}."


def _bottleneck(cells: pd.DataFrame) -> list[str]:
    if cells.empty:
        return []
    first = [
        f"{row['cell']} ({percent(row['blocking'])})"
        for _, row in cells.nlargest(5, "blocking").iterrows()
    ]
    cluster = cells[cells["cluster_demand"] > 0]
    names = [*cluster["cell"][:12], *([f"{len(cluster) - 12} more"] if len(cluster) > 12 else [])]
    return [
        f"Just past the limit, the cells that block most are {listing(first)}.",
        f"The cluster that binds is {listing(names)}. No two of these can share a channel, and "
        f"at their busiest they ask for {cluster['cluster_demand'].sum()} together.",
    ]


def _never(study: Capacity) -> str:
    missing = [
        name for name in study.base.planners if (name, "headroom") not in study.summary.index
    ]
    if not missing:
        return ""
    return (
        f"The grade was not always met by {listing(missing)}, wherever the search looked: what a "
        "planner asks for, by its forecast, can fall short however much room there is."
    )


def _curves(study: Capacity) -> Picture:
    figure, (axes,) = panels(1, 1, 3.8)
    scenario, find = study.base.scenario, study.find
    grade = scenario.run.grade_of_service
    for index, planner in enumerate(study.base.planners):
        mine = study.probes[study.probes["planner"] == planner].sort_values(find)
        for replication, rows in mine.groupby("replication"):
            style = line_style(index)
            style.update(linewidth=1.2, marker="o", markersize=3)
            axes.plot(
                rows[find],
                rows["blocking"].clip(lower=grade / 1000),
                label=None if replication else planner,
                **style,
            )
    axes.axhline(grade, label="grade of service", **LIMIT)
    axes.axvline(1 if find == "load" else scenario.band.channels, color="#9aa1ab", label="today")
    axes.set(yscale="log", ylim=(grade / 30, 1), ylabel="Calls blocked")
    axes.set_xlabel("Load, as a multiple of today's" if find == "load" else "Channels in the band")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g} %"))
    legend(figure, [axes])
    return picture(figure, "Every simulation of the search; a line for each replication.")
