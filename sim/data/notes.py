"""What the user should know about how a data network was taken."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from planners.base.arrays import Bools, Floats
from planners.base.numbers import counted
from scenarios.inputs import Inputs
from scenarios.notes import Note
from scenarios.schema.radio import Radio
from scenarios.schema.relevance import stray_keys
from scenarios.schema.scenario import Scenario
from sim.layout import Layout
from sim.radio.field import cell_setting
from sim.radio.pathloss import range_warnings


def on_unused_keys(scenario: Scenario) -> Iterator[str]:
    if unused := ", ".join(stray_keys(scenario, scenario.traits.keys or ())):
        yield f"These keys mean nothing for {scenario.traits.title} and were not used: {unused}."


def on_inputs(inputs: Inputs, listed_mbps: Floats, has_several_bands: bool) -> Iterator[str]:
    scenario, calibration = inputs.scenario, inputs.calibration
    is_assumed = "mbps_per_cell" not in scenario.demand.model_fields_set
    if is_assumed and not inputs.trace and (count := int(np.isnan(listed_mbps).sum())):
        yield Note(
            f"No traffic is given for {counted(count, 'cell')}, so {scenario.usual_load:g} Mbit/s "
            "in the busy hour is assumed. Give a column mbps, demand.mbps_per_cell or a trace.",
            urgent=True,
        )
    if calibration and has_several_bands:
        yield Note(
            f"With a calibration, every band is predicted at {scenario.radio.frequency_mhz:g} "
            "MHz. Only the cells that were measured are corrected for their own band.",
            urgent=True,
        )
    if calibration and calibration.per_subcarrier is None:
        yield "The calibration does not say what was measured, so it is taken to be RSRP."


def on_propagation(stated: Radio, used: Radio, layout: Layout, cells: Bools) -> Iterator[str]:
    if used.model != stated.model:
        yield (
            f"At {used.frequency_mhz:g} MHz the {used.model} model is used, as {stated.model} "
            "does not hold there."
        )
    yield from range_warnings(used, cell_setting(layout, "height_m", used.height_m).clip(1)[cells])


def on_power(limits: Mapping[str, float], eirp_dbm: Floats, ids: Sequence[str]) -> Iterator[str]:
    """`limits` and `eirp_dbm` are in 10 MHz. Above the last category, no device is allowed."""
    for number, (category, most_dbm) in enumerate(limits.items(), 1):
        if count := int(np.sum(eirp_dbm > most_dbm + 0.05)):
            is_last, loudest = number == len(limits), int(eirp_dbm.argmax())
            yield Note(
                f"{counted(count, 'cell radiates', 'cells radiate')} more than the {most_dbm:g} "
                f"dBm in 10 MHz that {category} allows, such as {ids[loudest]} with "
                f"{eirp_dbm[loudest]:.1f} dBm. "
                + ("Lower the power." if is_last else "Register them in a higher category."),
                urgent=is_last,
            )


def on_idle_cells(is_outshone: Bools, ids: Sequence[str]) -> Iterator[str]:
    if len(idle := np.flatnonzero(is_outshone)):
        yield (
            f"For {counted(len(idle), 'cell')}, such as {ids[idle[0]]}, no place was found where "
            "it is the best server, so its users are put next to it. Check its azimuth, tilt and "
            "power."
        )
