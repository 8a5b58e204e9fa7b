"""The report of one plan."""

import math

import pandas as pd
from matplotlib.ticker import MaxNLocator, PercentFormatter

from reports import charts, verdicts
from reports.assumptions import assumptions_section
from reports.drawing import COLOURS, INK, Picture, house_style, legend, panels, picture
from reports.explorer import Explorer
from reports.line import strip_chart, weak_stretches
from reports.maps import Atlas
from reports.page import Section, render
from reports.tables import METRICS, Table
from reports.words import Format, channel_name, count, megahertz, percent, stated, tenths
from sim.study.planned import NAME, Planned

_SHOWN: dict[str, tuple[str, Format]] = {
    "peak_channels": ("Channels", count),
    "carriers": ("Carriers", count),
    "outage": METRICS["outage"],
    "worst_cell_outage": ("Worst outage", percent),
    "interference": ("Measured interference", "{:,.3f}".format),
    "sinr_p5_db": METRICS["sinr_p5_db"],
    "worst_cell_blocking": ("Worst blocking", percent),
    "cells_missing": METRICS["cells_missing"],
    "uncovered": METRICS["uncovered"],
    "changes": METRICS["changes"],
    "code_changes": ("New BSICs", count),
}
_MOST_CELLS, _MOST_CHANGES = 12, 300
_URGENT = ("forced", "Ctrl-C", "no BSICs", "and a BSIC")
"""Notes with these words stand beside the headline."""


def plan_page(planned: Planned) -> str:
    base, atlas = planned.base, Atlas(planned.base)
    with house_style():
        stills = [atlas.overview(NAME), *([strip_chart(planned)] if len(planned.line) else [])]
        sections = [
            Section(
                "Before and after" if len(planned.before) else "The plan",
                [figures(planned), *_curve(planned)],
            ),
            Section("The network", [Explorer.of(base, NAME), *(p.still() for p in stills)]),
            Section("The worst cells", [_worst_cells(planned), charts.sinr(base)]),
            *([Section("Changes", [_changes(planned)])] if len(planned.before) else []),
            assumptions_section(base),
        ]
    return render(base.scenario, *headline(planned), _details(planned), sections)


def headline(planned: Planned) -> tuple[bool, str]:
    base, mine = planned.base, verdicts.means_of(planned.base, NAME)
    scenario, band, fails = base.scenario, planned.band_channels, planned.verdict.fails[NAME]
    needed = mine.get("channels_needed", math.nan)
    channels = band if math.isnan(needed) else int(needed)
    spectrum = f"{channels} channels ({megahertz(channels, scenario)})"
    work = f" and {count(mine['changes'])} changes" * len(planned.before)
    if fails:
        text = (
            f"With {spectrum}{work}, the best plan found misses a target: "
            f"{verdicts.misses(base, NAME)}."
        )
    else:
        text = (
            f"The plan meets every target with {spectrum}{work}, at "
            f"{percent(mine['outage'])} outage."
        )
    holes = weak_stretches(planned)
    text += f" But {holes}" * bool(holes)
    if unloadable := bool(mine.get("codes_missing", 0)):
        text += " It cannot be loaded yet: no valid BSICs were found."
    elif unloadable := bool(mine.get("code_faults", 0)):
        text += " Some locked BSICs are not valid."
    if not planned.request.find:
        return not (fails or holes or unloadable), text
    if math.isnan(needed):
        return False, f"No band was found that meets the target for outage. {text}"
    margin = (
        f"{abs(band - channels)} {'fewer' if channels < band else 'more'} than"
        if channels != band
        else "all"
    )
    return (
        not (fails or unloadable) and channels <= band,
        f"{channels} channels are needed, {margin} the {band} in the band. {text}",
    )


def figures(planned: Planned) -> Table:
    rows = {"today": planned.before.iloc[0]} if len(planned.before) else {}
    rows[NAME] = verdicts.means_of(planned.base, NAME)
    shown = {
        k: v
        for k, v in _SHOWN.items()
        if k in rows[NAME] and ("changes" not in k or "today" in rows)
    }
    return Table(
        ["", *(label for label, _ in shown.values())],
        [
            [
                name,
                *(form(row[k]) if pd.notna(row.get(k)) else "-" for k, (_, form) in shown.items()),
            ]
            for name, row in rows.items()
        ],
        "Outage is audited at points that the planner never saw. Blocking is in each cell's "
        "busy hour.",
    )


def _details(planned: Planned) -> list[str]:
    base, mine = planned.base, verdicts.means_of(planned.base, NAME)
    cells, limit = verdicts.cells_of(base, NAME), base.scenario.targets.outage
    short, bad = cells[cells["channels"] < cells["demand"]], cells[cells["outage"] > 3 * limit]
    details = [
        verdicts.targets_text(base.scenario, dropping=False),
        f"It has {count(mine['carriers'])} carriers in {count(len(cells))} cells, and keeps every "
        "separation, bar and lock. plan.csv lists them.",
    ]
    if len(planned.line) and not weak_stretches(planned):
        details.append(
            f"All {planned.line['km'].iloc[-1]:.1f} km of the line meet the target for coverage."
        )
    if len(short):
        details.append(
            f"The band has no room for {count(mine['carriers_missing'])} of the carriers asked "
            "for, in "
            f"{count(len(short))} cells such as {short['cell'].iloc[0]}."
        )
    if named := verdicts.worst_named(cells, "outage"):
        more = f" {count(len(bad))} cells are above {stated(3 * limit)}." * bool(len(bad))
        details.append(f"Outage is highest in {named}.{more}")
    for _, today in planned.before.iterrows():
        details.append(
            f"Today's plan has {percent(today['outage'])} outage, on "
            f"{count(today['peak_channels'])} channels."
        )
    return details + [note for note in base.notes if any(word in note for word in _URGENT)]


def _worst_cells(planned: Planned) -> Table:
    cells = verdicts.cells_of(planned.base, NAME)
    columns: dict[str, tuple[str, Format]] = {
        "outage": METRICS["outage"],
        "interference": _SHOWN["interference"],
        "busy_hour_erlangs": ("Busy-hour Erlangs", tenths),
        "busy_hour_blocking": ("Blocking", percent),
        "demand": ("Carriers asked for", count),
    }
    columns = {name: entry for name, entry in columns.items() if name in cells}
    order = ["misses_grade", "interference" if "interference" in cells else "outage"]
    worst = cells.sort_values(order, ascending=False).head(_MOST_CELLS)
    held = planned.carriers[planned.carriers["cell"].isin(worst["cell"])]
    numbers = held.groupby("cell")["channel"].agg(lambda own: " ".join(f"{n:.10g}" for n in own))
    return Table(
        ["Cell", *(label for label, _ in columns.values()), "Channels"],
        [
            [
                row["cell"],
                *(form(row[k]) for k, (_, form) in columns.items()),
                numbers.get(row["cell"], "none"),
            ]
            for _, row in worst.iterrows()
        ],
        "Cells that miss the grade of service come first. cells.csv has them all.",
    )


def _changes(planned: Planned) -> Table:
    def named(number: float) -> str:
        return "-" if math.isnan(number) else channel_name(number, planned.base.scenario)

    changes, has_codes = planned.changes, "code" in planned.base.plans
    rows = [
        [row["cell"], row["role"], row["action"], named(row["previous"]), named(row["channel"])]
        + [_code_change(row["previous_code"], row["code"])] * has_codes
        for _, row in changes.head(_MOST_CHANGES).iterrows()
    ]
    part = f"The first {_MOST_CHANGES} of {count(len(changes))} rows. " * (
        len(changes) > _MOST_CHANGES
    )
    return Table(
        ["Cell", "Role", "Action", "From", "To", *["BSIC"] * has_codes],
        rows,
        f"{part}changes.csv lists all the work.",
    )


def _code_change(before: float, after: float) -> str:
    return " to ".join(dict.fromkeys(f"{n:.0f}" for n in (before, after) if not math.isnan(n)))


def _curve(planned: Planned) -> list[Picture]:
    if len(planned.curve) < 2:
        return []
    mine, curve = verdicts.means_of(planned.base, NAME), planned.curve
    x = "channels" if planned.request.find else "changes"
    y = "interference" if "interference" in curve and x == "changes" else "outage"
    figure, (axes,) = panels(1, 1, 3.3)
    best = curve.groupby(x)[y].min()
    axes.plot(best.index, best, marker="o", markersize=4, color=COLOURS[0], label="plans tried")
    at = mine["changes"] if x == "changes" else mine["channels_needed"]
    axes.plot(at, mine[y], "D", markersize=9, color=COLOURS[1], label="this plan")
    if x == "changes":
        axes.plot(0, planned.before[y].iloc[0], "s", markersize=7, color=INK, label="today")
    if y == "outage":
        axes.axhline(planned.base.scenario.targets.outage, label="target", **charts.LIMIT)
        axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    axes.set(xlabel=x.capitalize(), ylabel=_SHOWN[y][0], ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(figure, [axes])
    caption = (
        f"What {x} buy. The other plans had less time than this one, so each could be a "
        "little better."
    )
    return [picture(figure, caption)]
