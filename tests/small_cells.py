"""Networks of small LTE cells, whose figures can be worked out by hand."""

import chanplan

FULL_MBPS = 50 * 0.18 * 4.4
"""What 10 MHz of LTE carries where the signal is strong."""


def small_cells(folder, lines, **settings):
    """Keys are written with two underscores for a dot, and None removes the band."""
    (folder / "cells.csv").write_text("\n".join(lines))
    layout = {"kind": "sites", "file": str(folder / "cells.csv"), "crs": "local"}
    radio = {"model": "log-distance", "exponent": 3.5, "frequency_mhz": 3600, "height_m": 6}
    document = {
        "version": 1,
        "technology": "lte",
        "layout": layout | {"reach_m": 20, "area": "reach"},
        "radio": radio | {"power_dbm": 30, "omni_gain_dbi": 0, "shadowing_db": 0},
        "band": {"channels": 1, "width_khz": 10_000},
        "data": {"downlink_share": 1, "evaluator": "analytic"},
        "time": {"duration_h": 1, "warmup_h": 0},
        "run": {"replications": 1},
    }
    return chanplan.load_scenario(document, {k.replace("__", "."): v for k, v in settings.items()})


def run_cells(folder, lines, **settings):
    return chanplan.run(small_cells(folder, lines, **settings), workers=1)
