"""The report of a calibration."""

import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from planners.base.numbers import counted
from reports.figures.drawing import COLOURS, INK, Picture, house_style, legend, panels, picture
from reports.pages.html import render
from reports.section import Section
from reports.text.tables import Table
from reports.text.words import count
from scenarios.schema.scenario import Scenario
from sim.calibration.calibrate import Calibrated
from sim.calibration.fit import FOLDS
from sim.calibration.trend import SLOPES_DB

_STAGES = {
    "before": "Before calibration",
    "fitted": "Fitted terms and offsets",
    "kriged": "With kriged residuals",
}
_MOST_DOTS, _MOST_CELLS, _MOST_NAMED = 8000, 100, 4


def calibration_page(found: Calibrated, scenario: Scenario) -> str:
    with house_style():
        sections = [
            Section("Error before and after", [errors(found)]),
            Section("Signal against distance", [_against_distance(found)]),
            Section("Residuals", [residual_map(found)]),
            Section("Cells", [_flags(found), _cells(found)]),
            Section("What was fitted", [_terms(found)]),
            Section("Assumptions", [[*_assumptions(found), *found.notes]]),
        ]
    return render(scenario, not found.warnings, headline(found), details(found), sections)


def headline(found: Calibrated) -> str:
    before, after = found.errors["rmse_db"].iloc[[0, -1]]
    doubt = "Do not rely on this calibration. " if found.warnings else ""
    if found.held_out is None:
        return (
            f"{doubt}The propagation model was off by {before:.1f} dB, and the fit could not be "
            "tested."
        )
    return (
        f"{doubt}In areas left out of the fit, the calibrated model is off by {after:.1f} dB; "
        f"before, it was off by {before:.1f} dB."
    )


def details(found: Calibrated) -> list[str]:
    flagged, total = found.cells[found.cells["flag"] != ""], len(found.model.layout)
    shadowing = (
        f"Shadowing is set to {found.settings['shadowing_db']:g} dB, the error that remains."
        if "shadowing_db" in found.settings
        else "Shadowing is left as it was."
    )
    flat = (
        "The measured signal falls with distance more slowly than in free space, which can happen "
        f"when weak signals are not logged. The slope was limited to {SLOPES_DB[0]:g} dB per "
        "decade."
    )
    rest = ""
    if len(found.cells) < total:
        rest = " The other cells get only the corrections that all cells share."
    names = ", ".join(flagged["cell"].head(5))
    if len(flagged) > 5:
        names += f" and {len(flagged) - 5} more"
    lines = [
        *found.warnings,
        f"The fit uses {counted(len(found.drive), 'measurement')} from {count(len(found.cells))} "
        f"of {counted(total, 'cell')}.{rest}",
    ]
    if len(flagged):
        lines.append(f"Check the site list for {names}.")
    if np.isclose(found.fit.trend.slopes_db, SLOPES_DB[0]).all():
        lines.append(flat)
    return [*lines, shadowing]


def errors(found: Calibrated) -> Table:
    caption = "Each error is the measured level minus the predicted level."
    if found.held_out:
        caption += (
            f" For cross-validation, the area is cut into squares of {found.held_out.block_m:g} m, "
            f"in {FOLDS} sets, and each set is predicted by a fit to the others. Far from the "
            "drive route, expect no better than the middle row."
        )
    rows = [
        [_STAGES[str(stage)], f"{rmse:.1f} dB", f"{bias:+.1f} dB", f"{most:.1f} dB"]
        for stage, rmse, bias, most in found.errors.itertuples()
    ]
    return Table(["Model", "RMS error", "Mean error", "90th percentile"], rows, caption)


def _against_distance(found: Calibrated) -> Picture:
    drive = found.drive
    figure, (axes,) = panels(1, 1, 4)
    ground_m, every = np.maximum(drive.ground_m, 1), len(drive) // _MOST_DOTS + 1
    dots = ground_m[::every], drive.signal_dbm[::every]
    axes.plot(*dots, ".", markersize=3, color="#b4bac3", label="measured")
    before = drive.signal_dbm - drive.error_db
    curves = {
        "measured, mean": (drive.signal_dbm, INK, "o"),
        "before": (before, COLOURS[1], "s--"),
        "fitted, without kriging": (before + found.fit.trend.gain_db(drive), COLOURS[0], "-"),
    }
    _, band = np.unique(np.floor(10 * np.log10(ground_m)), return_inverse=True)
    for label, (values, colour, style) in curves.items():
        means = (np.bincount(band, x) / np.bincount(band) for x in (ground_m, values))
        axes.plot(*means, style, markersize=4, color=colour, label=label)
    axes.set(xscale="log", xlabel="Distance from the cell (m)", ylabel="Signal (dBm)")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    legend(figure, [axes])
    caption = (
        "Each line is a mean over the measured points, including the effects of antennas and "
        "terrain."
    )
    return picture(figure, "distance", caption, raster=True)


def residual_map(found: Calibrated) -> Picture:
    drive, layout, held = found.drive, found.model.layout, found.held_out
    after_db = held.kriged_db if held else drive.error_db - found.fit.trend.gain_db(drive)
    stages = {"Before": drive.error_db, "After, left out of the fit" if held else "After": after_db}
    figure, both = panels(1, 2, 4.8, sharex=True, sharey=True)
    shown, cells = np.random.default_rng(0).permutation(len(drive))[:30_000], np.unique(drive.cell)
    for axes, (title, error_db) in zip(both, stages.items(), strict=True):
        east, north = drive.xy[shown].T
        dots = axes.scatter(east, north, 7, error_db[shown], cmap="RdBu", vmin=-25, vmax=25, lw=0)
        axes.plot(*layout.xy[cells].T, "^", color="black", markersize=5, markeredgecolor="white")
        axes.set(title=title, xlabel="East (m)", aspect="equal", facecolor="#e4e7eb")
    flagged = cells[found.cells["flag"].to_numpy() != ""]
    both[1].plot(*layout.xy[flagged].T, "^", color=COLOURS[4], markersize=8, markeredgecolor=INK)
    for cell in flagged if len(flagged) <= _MOST_NAMED else ():
        at = layout.xy[cell, 0], layout.xy[cell, 1]
        both[1].annotate(layout.ids[cell][:24], at, (4, 4), textcoords="offset points", fontsize=8)
    both[0].set_ylabel("North (m)")
    figure.colorbar(dots, ax=both, label="Measured minus predicted (dB)", shrink=0.8, extend="both")
    caption = "Red is weaker than predicted. Triangles are measured sites; flagged ones are orange."
    return picture(figure, "residuals", caption, raster=True)


def _flags(found: Calibrated) -> Table | list[str]:
    flagged = found.cells.loc[found.cells["flag"] != "", ["cell", "flag"]]
    if flagged.empty:
        return ["No azimuth or position looks wrong. Cells with short routes cannot be checked."]
    caption = (
        "These suggestions were not applied, because a street or a hill can have the same effect."
    )
    return Table(["Cell", "What looks wrong"], flagged.to_numpy().tolist(), caption, False)


def _cells(found: Calibrated) -> Table:
    worst = found.cells.sort_values(["after_db", "before_db"], ascending=False).head(_MOST_CELLS)
    rows = [
        [name, count(n), f"{offset:+.1f} dB", f"{before:.1f} dB", f"{after:.1f} dB"]
        for name, n, offset, before, after, _ in worst.to_numpy().tolist()
    ]
    header = ["Cell", "Measurements", "Offset", "Error before", "Error after"]
    width = len(header) - (found.held_out is None)
    caption = "The worst cells come first. All are listed in cells.csv."
    return Table(header[:width], [row[:width] for row in rows], caption)


def _terms(found: Calibrated) -> Table:
    trend, radio = found.fit.trend, found.model.inputs.scenario.radio
    rows = [[f"Level at {trend.knots_m[1]:,.0f} m", "+0.0 dB", f"{trend.changes[0]:+.1f} dB"]]
    rows += [
        [
            f"Loss per decade, from {trend.knots_m[i]:,.0f} to {trend.knots_m[i + 1]:,.0f} m",
            f"{trend.stated_slopes_db[i]:.1f} dB",
            f"{trend.slopes_db[i]:.1f} dB",
        ]
        for i in (0, 1)
    ]
    if found.drive.beam_db.any():
        rows.append(["Weight of the antenna's pattern", "1.00", f"{1 + trend.changes[3]:.2f}"])
    if (weight := found.settings.get("diffraction_weight")) is not None:
        rows.append(["Weight of diffraction", f"{radio.diffraction_share:.2f}", f"{weight:.2f}"])
    shadowing_db = found.settings.get("shadowing_db", radio.shadowing_db)
    rows.append(["Shadowing", f"{radio.shadowing_db:.1f} dB", f"{shadowing_db:.1f} dB"])
    caption = (
        f"Fitted slopes are kept between {SLOPES_DB[0]:g} and {SLOPES_DB[1]:g} dB per decade. "
        "Outside the measured range of distances, the model's own slope is used."
    )
    return Table(["Term", "Before", "After"], rows, caption)


def _assumptions(found: Calibrated) -> list[str]:
    radio, covariance = found.model.inputs.scenario.radio, found.calibration.covariance
    ground = "the terrain" if radio.terrain else "flat ground"
    return [
        f"The fit corrects the {radio.model} model at {radio.frequency_mhz:g} MHz over {ground}, "
        f"for a receiver outdoors at {radio.mobile_height_m:g} m.",
        f"Measurements are averaged in squares of {covariance.pitch_m:g} m. Kriged residuals fade "
        f"to nothing within {covariance.pitch_m * max(covariance.steps):,g} m of a cell's route.",
        "Any receiver error and vehicle loss are now part of the model. Signals too weak to be "
        "logged are missing, so predictions far from a cell are optimistic.",
    ]
