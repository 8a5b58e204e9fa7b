"""The report of a capacity study."""

import math

import pandas as pd
from matplotlib.ticker import FuncFormatter

from reports import tables, verdicts
from reports.assumptions import assumptions_section
from reports.charts import LIMIT, judged_blocking
from reports.drawing import Picture, house_style, legend, line_style, panels, picture
from reports.explorer import Explorer
from reports.maps import Atlas
from reports.page import Section, render
from reports.tables import Table
from reports.words import Format, listing, megahertz, percent, tenths, with_interval
from sim.records.statistics import intervals
from sim.study.capacity import Capacity
from sim.study.searches import LEAST_LOAD, MOST_LOAD

_COLUMNS: dict[str, tuple[str, Format]] = {
    "load_factor": ("Greatest load", "{:.2f}".format),
    "channels_needed": ("Channels needed", tenths),
    "headroom": ("Headroom", percent),
    "years_left": ("Years left", tenths),
}


def capacity_page(study: Capacity) -> str:
    base, planner = study.base, study.verdict.closest
    cells = study.cells[study.cells["planner"] == planner]
    with house_style():
        sections = [Section("Capacity", [limits(study), _curves(study)])]
        explorer = Explorer.of(base, planner, "The map is at today's load and band.")
        sections.append(Section("The network", [explorer, Atlas(base).overview(planner).still()]))
        if len(cells):
            sections.append(Section("What gives way first", [Atlas(base).at_limit(cells)]))
    sections += [
        Section("At today's load and band", [tables.against_targets(base), tables.further(base)]),
        assumptions_section(base),
    ]
    details = [verdicts.targets_text(base.scenario)]
    if not math.isnan(study.limit(planner)):
        details += [_doubt(study, planner), _years(study, planner), *_bottleneck(study, cells)]
    details += [*_never(study), *verdicts.stand_ins(base)]
    return render(base.scenario, *recommendation(study), list(filter(None, details)), sections)


def recommendation(study: Capacity) -> tuple[bool, str]:
    """Whether today's band is enough, and what to do."""
    scenario, planner = study.base.scenario, study.verdict.closest
    limit, band, fails = study.limit(planner), scenario.band.channels, study.verdict.fails[planner]
    enough = limit <= band if study.find == "channels" else limit >= 1
    if fails:
        scope = "at any load" if study.find == "load" else "in any band"
        lost = listing([verdicts.target_name(scenario, name) for name in fails])
        today = verdicts.misses(study.base, planner, fails)
        text = f"No planner meets every target {scope}. {planner} comes closest, but misses {lost}"
        text += f": as things stand, {today}." if today else "."
        if not math.isnan(limit):
            text += f" It meets the other targets {_extent(study, planner)}."
    elif study.find == "load" and not enough:
        text = (
            f"Add spectrum or sites: the best planner, {planner}, meets every target only "
            f"{_extent(study, planner)}."
        )
    else:
        text = f"Use {planner}: it meets every target {_extent(study, planner)}."
    return study.verdict.recommended is not None and enough, verdicts.qualified(study.base, text)


def _extent(study: Capacity, planner: str) -> str:
    scenario, limit, target = study.base.scenario, study.limit(planner), _binding(study, planner)
    if study.find == "channels":
        spare = scenario.band.channels - int(limit)
        margin = f"{abs(spare)} {'fewer' if spare > 0 else 'more'} than" if spare else "all"
        text = (
            f"with {limit:.0f} channels ({megahertz(limit, scenario)}), {margin} the "
            f"{scenario.band.channels} in the band"
        )
    elif limit < 1:
        text = f"up to {math.floor(100 * limit)} % of today's load"
    else:
        reach, floored = "at least" if limit == MOST_LOAD else "up to", math.floor(100 * limit)
        text = f"{reach} {floored / 100:.2f} times today's load"
        text += f", a headroom of {floored - 100} %" * (not study.verdict.fails[planner])
    return text + (
        f"; the limit is set by {verdicts.target_name(scenario, target)}" if target else ""
    )


def _binding(study: Capacity, planner: str) -> str:
    return str(study.limits.set_index("planner")["target"][planner])


def limits(study: Capacity) -> Table:
    rows = dict(study.summary.iterrows())
    shown = {name: entry for name, entry in _COLUMNS.items() if name in study.replications}
    return Table(
        ["Planner", *(label for label, _ in shown.values()), "Limited by", "Always misses"],
        [
            [
                p,
                *(
                    with_interval(rows[p, m], form) if (p, m) in rows else "never met"
                    for m, (_, form) in shown.items()
                ),
                _binding(study, p) or "-",
                tables.missing(study.verdict.fails[p]),
            ]
            for p in study.base.planners
        ],
        tables.basis(study.base.scenario.run.replications),
    )


def _row(study: Capacity, planner: str, metric: str) -> "pd.Series[float]":
    return dict(study.summary.iterrows())[planner, metric]


def _doubt(study: Capacity, planner: str) -> str:
    if len(study.base.planners) == 1:
        return ""
    if study.find == "channels":
        equal = [
            p
            for p in study.base.planners
            if p != planner and study.limit(p) == study.limit(planner)
        ]
        return f"As few channels do for {listing(equal)}." if equal else ""
    if study.base.scenario.run.replications == 1:
        return "With one replication, its difference from the other planners is not tested."
    rivals = [p for p, own in study.verdict.fails.items() if own == study.verdict.fails[planner]]
    if len(rivals) == 1:
        return ""
    wide = study.replications.pivot(index="replication", columns="planner", values="headroom")[
        rivals
    ]
    gaps = wide.drop(columns=planner).sub(wide[planner], axis=0).melt(var_name="other").dropna()
    ends = intervals(gaps, ["other"])
    alike = [str(name) for name in ends.index[~(ends["high"] < 0)]]
    if not alike:
        return "On the same calls, its lead over the other planners is beyond chance."
    return f"Its capacity cannot be told apart from that of {listing(alike)}."


def _years(study: Capacity, planner: str) -> str:
    demand = study.base.scenario.demand
    if study.verdict.fails[planner] or study.find != "load":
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


def _bottleneck(study: Capacity, cells: pd.DataFrame) -> list[str]:
    if cells.empty:
        return []
    if _binding(study, study.verdict.closest) == "outage":
        first = verdicts.worst_named(cells, "outage", 5)
        return [f"Just past the limit, outage is highest in {first}."]
    first = verdicts.worst_named(cells, verdicts.cell_blocking(study.base.scenario), 5)
    cluster = cells[cells["cluster_demand"] > 0]
    names = [*cluster["cell"][:12], *([f"{len(cluster) - 12} more"] if len(cluster) > 12 else [])]
    return [
        f"Just past the limit, the cells that block most are {first}." * bool(first),
        f"The cluster that binds is {listing(names)}. No two of these can share a channel, and "
        f"at their busiest they ask for {cluster['cluster_demand'].sum()} together.",
    ]


def _never(study: Capacity) -> list[str]:
    notes = []
    for planner, fails in study.verdict.fails.items():
        lost = listing([verdicts.target_name(study.base.scenario, name) for name in fails])
        cause = " What a planner asks for can fall short however much room there is."
        if fails:
            notes.append(
                f"{planner} misses {lost} at every point tried.{cause * ('blocking' in fails)}"
            )
    return notes


def _curves(study: Capacity) -> Picture:
    scenario, find = study.base.scenario, study.find
    metric, label = judged_blocking(scenario)
    curves = [(metric, label, scenario.run.grade_of_service)]
    curves += [
        (name, name.capitalize(), getattr(scenario.targets, name))
        for name in ("outage", "dropping")
        if name in study.probes and (name == "outage" or study.probes[name].any())
    ]
    figure, sheets = panels(1, len(curves), 3.8, sharex=True)
    shown = study.probes[study.probes[find] > LEAST_LOAD]
    for axes, (metric, label, limit) in zip(sheets, curves, strict=True):
        for index, planner in enumerate(study.base.planners):
            pooled = shown[shown["planner"] == planner].groupby(find)[metric].mean()
            style = line_style(index)
            style.update(linewidth=1.2, marker="o", markersize=3)
            axes.plot(pooled.index, pooled.clip(lower=limit / 28), label=planner, **style)
        axes.axhline(limit, label="target", **LIMIT)
        axes.axvline(
            1 if find == "load" else scenario.band.channels, color="#9aa1ab", label="today"
        )
        axes.set(yscale="log", ylim=(limit / 30, 1), title=label)
        axes.set_xlabel(
            "Load, as a multiple of today's" if find == "load" else "Channels in the band"
        )
        axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g} %"))
    legend(figure, sheets)
    return picture(figure, "The points that the search tried, each over all the replications.")
