"""An LTE or NR network: its carriers, its layers of cells, and what their users hear."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from planners.base.arrays import Bools, Floats, Ints, Ragged, ints
from planners.base.errors import InputError, located
from planners.model.problem import Problem
from scenarios.inputs import Inputs
from scenarios.schema.rules import Separation
from scenarios.schema.run import Planner
from scenarios.technologies.lte import usual_model
from sim.calibration.model import Propagation
from sim.data import notes
from sim.data.carriers import air_of, on_air, with_carriers
from sim.data.counters import Fit, fit_to_counters
from sim.data.incumbents import Protection, move_lists, new_protection
from sim.data.link import FLOOR_DB, OnAir, Places
from sim.data.metrics import BASELINE
from sim.data.places import Attachment, Layer, new_layer
from sim.demand.daily import position_of
from sim.demand.traced import TracedLoad
from sim.network.coverage import flat_field, over_terrain
from sim.network.network import Network
from sim.network.restrictions import in_band
from sim.radio.field import Field, cell_setting
from sim.radio.pathloss import holds_at, noise_dbm
from sim.radio.raster_extent import beyond_rasters
from sim.streams import stream

_NO_NOISE_DBM, _MOST_CHANNELS = -250.0, 64


class DataNetwork(Network):
    def __init__(self, inputs: Inputs) -> None:
        unused = list(notes.on_unused_keys(inputs.scenario))
        _refuse_erlangs(inputs)
        inputs, self.carriers = with_carriers(_without_voice_rules(inputs))
        super().__init__(_with_baseline(inputs))
        scenario, count = self.scenario, len(self.cells)
        self._notes = [*unused, *self.carriers.notes, *beyond_rasters(self.layout, inputs.ground)]
        written = pd.Series(self.layout.operator or [""] * count)
        self.operator = ints(pd.factorize(written.str.casefold())[0])
        self.operators = written.groupby(self.operator).first().to_numpy(object)
        self.band = self._bands_of_cells()
        other_bands = np.pad(self.band[:, None] != self.carriers.band, ((0, 0), (1, 0)))
        self.cells = self.cells.but(barred=self.cells.barred.union(Ragged.from_mask(other_bands)))
        self._fields = [
            self._flat_field(self._inputs_in(band)) for band in range(self.carriers.band.max() + 1)
        ]
        usual = int(np.clip(20_000 // count, 100, 400))
        self.places_per_cell = scenario.radio.samples_per_cell or usual
        self._attachments: dict[bytes, Attachment] = {}
        self.protections = [self._protection(number) for number in range(len(scenario.protected))]
        self.events += self.protections

    def _protection(self, number: int) -> Protection:
        spec, count, name = self.scenario.protected[number], len(self.cells), f"protected[{number}]"
        with located(name):
            channels = np.unique(in_band(spec.channels, self.inputs))
            xy = np.tile(position_of(self.layout, spec), (count, 1))
            signal_dbm = np.zeros(count)
            for band in np.unique(self.band).tolist():
                inputs, cells = self._inputs_in(band), np.flatnonzero(self.band == band)
                outdoors = {"mobile_height_m": spec.height_m, "indoor_share": 0.0}
                radio = inputs.scenario.radio.model_copy(update=outdoors)
                inputs = replace(inputs, scenario=self.scenario.model_copy(update={"radio": radio}))
                paths = Propagation(inputs, self.layout, self._flat_field(inputs))
                signal_dbm[cells] = paths.terms(cells, xy[cells]).signal_dbm
            return new_protection(spec.name or name, spec, channels, signal_dbm, self.cells)

    @cached_property
    def first_in_band(self) -> Ints:
        """By cell: the lowest channel of its band."""
        return ints([self.carriers.band.tolist().index(band) for band in self.band.tolist()])

    def _bands_of_cells(self) -> Ints:
        band = np.zeros(len(self.cells), np.int64)
        if self.carriers.band.any():
            if self.existing is None or not self.existing.sizes.all():
                raise InputError(
                    "the channels of band.numbers are in several operating bands, so every cell "
                    "needs its current carrier, in the site list or in existing_plan"
                )
            band[self.existing.owners] = self.carriers.band[self.existing.values - 1]
        return band

    @property
    def channel_range(self) -> tuple[int, int]:
        if self.carriers.band.any():
            raise InputError(
                "the cells are in several operating bands, so there is no one number of channels "
                "to find; choose one band with --where"
            )
        fewest, most = super().channel_range
        if grid := air_of(self.scenario).grid:
            most = len(self.carriers) + grid - int(self.scenario.band.labels[-1])
        return fewest, max(min(most, _MOST_CHANNELS), len(self.carriers))

    def in_band(self, channels: int | None) -> Self:
        if channels is None or channels == len(self.carriers):
            return self
        other = copy(self.prepared())
        other.carriers = self.carriers.resized(channels)
        return other

    def _inputs_in(self, band: int) -> Inputs:
        """With this band's frequency, and a propagation model that holds there."""
        radio, mhz = self.scenario.radio, self.carriers.band_mhz[self.carriers.band == band]
        if self.inputs.calibration:  # its terms are corrections to the scenario's own model
            return self.inputs
        radio = radio.model_copy(update={"frequency_mhz": float(mhz[0])})
        if radio.frequency_mhz != self.scenario.radio.frequency_mhz and not holds_at(radio):
            radio = radio.model_copy(update={"model": usual_model(radio.frequency_mhz)})
        return replace(self.inputs, scenario=self.scenario.model_copy(update={"radio": radio}))

    def _flat_field(self, inputs: Inputs) -> Field:
        """Signals are a whole carrier's power. A calibration to RSRP, or a listed power of the
        reference signal, is that of one subcarrier and is scaled up."""
        field, calibration = flat_field(inputs, self.layout), self.inputs.calibration
        is_scaled = cell_setting(self.layout.by_antenna, "is_rs_power", 0) > 0
        if calibration:
            is_scaled[:] = calibration.per_subcarrier is not False
        own = {name: self.subcarriers[v] for v, name in enumerate(self.layout.ids)}
        step_db = 10 * np.log10([own[name] for name in self.layout.by_antenna.ids])
        return field._replace(eirp_dbm=field.eirp_dbm + step_db * is_scaled)

    @cached_property
    def subcarriers(self) -> Ints:
        """Of each cell's first carrier, or else of the first in its band."""
        first = self.first_in_band.copy()
        if (plan := self.existing) is not None:
            first[plan.owners[::-1]] = plan.values[::-1] - 1
        return ints(self.carriers.subcarriers[first])

    @property
    def noise_dbm_per_mhz(self) -> float:
        radio = self.scenario.radio
        return noise_dbm(1000, radio.noise_figure_db) if radio.noise else _NO_NOISE_DBM

    @cached_property
    def layers(self) -> list[Layer]:
        layers, scenario = [], self.scenario
        group = self.operator * (scenario.data.access == "operator")
        for band in np.unique(self.band).tolist():
            field = over_terrain(self._fields[band], self._inputs_in(band), self.layout)
            first, cells = self.carriers.band.tolist().index(band), self.band == band
            floor_dbm = self.noise_dbm_per_mhz + 10 * np.log10(self.carriers.occupied_mhz[first])
            floor_dbm += FLOOR_DB
            if (rsrp_dbm := scenario.radio.least_signal_dbm) is not None:
                floor_dbm = max(
                    floor_dbm, rsrp_dbm + 10 * np.log10(self.carriers.subcarriers[first])
                )
            layers += [
                new_layer(self.inputs, self.layout, cells & (group == own), cells, field, floor_dbm)
                for own in np.unique(group[cells])
            ]
        return layers

    @cached_property
    def sheets(self) -> list[str]:
        """By cell: the name of its layer, which says only what tells the layers apart."""
        mhz = pd.Series(self.carriers.band_mhz[self.first_in_band]).map("{:.0f} MHz".format)
        is_closed = self.scenario.data.access == "operator"
        parts = [pd.Series(self.operators[self.operator])] if is_closed else []
        parts = [part for part in (*parts, mhz) if part.nunique() > 1]
        return [", ".join(names) for names in zip(*parts, strict=True)] or [""] * len(mhz)

    def attachment(self, off: Bools | None = None) -> Attachment:
        on = np.ones(len(self.cells), np.bool_) if off is None else ~off
        if on.tobytes() not in self._attachments:
            found = Attachment(self.layers, on, self.places_per_cell, self.noise_dbm_per_mhz)
            self._attachments[on.tobytes()] = found
        return self._attachments[on.tobytes()]

    @property
    def places(self) -> Places:
        return self.attachment().places

    @cached_property
    def fit(self) -> Fit | None:
        """To the counters, if the trace has utilisation."""
        trace, spec = self.inputs.trace, self.scenario.demand.trace
        if trace is None or spec is None or trace.utilisation is None:
            return None
        holds = self.usable() if self.existing is None else self.holds(self.existing)
        plan = self.on_air(holds, np.full(len(holds), self.scenario.data.gain))
        with located(spec.file):
            return fit_to_counters(
                self.places, plan, self.cells.ids, trace, TracedLoad(self).series, spec.scale or 1
            )

    @property
    def gain(self) -> Floats:
        """Each cell's factor on its rates."""
        return self.scenario.data.gain * (self.fit.gain if self.fit else np.ones(len(self.cells)))

    def usable(self) -> Bools:
        """By cell and channel."""
        return np.ascontiguousarray(self.cells.usable(len(self.carriers))[:, 1:])

    def holds(self, plan: Ragged) -> Bools:
        count = len(self.carriers)
        return np.ascontiguousarray(plan.where(plan.values <= count).mask(count + 1)[:, 1:])

    def on_air(self, holds: Bools, gain: Floats | None = None, merged: bool = True) -> OnAir:
        most = self.scenario.data.most_bps_per_hz or air_of(self.scenario).most_bps_per_hz
        return on_air(self.carriers, holds, self.gain if gain is None else gain, most, merged)

    @property
    def standing(self) -> Problem:
        """Any two cells may share a channel, at a cost in throughput."""
        return Problem(self.cells, channels=len(self.carriers))

    def judges_by_events(self, holds: Bools) -> bool:
        """The analytic evaluator is less exact where users cannot attach to the strongest cell."""
        if self.scenario.data.evaluator != "auto":
            return self.scenario.data.evaluator == "events"
        by_operator = pd.DataFrame(holds | self.usable() * (not self._keeps_its_plan))
        is_shared = (by_operator.groupby(self.operator).any().sum() > 1).any()
        return bool(is_shared and self.scenario.data.access != "open")

    @property
    def _keeps_its_plan(self) -> bool:
        return all(planner.policy == "existing" for planner in self.scenario.run.planners)

    @property
    def is_played_by_events(self) -> bool:
        """All the planners of a simulation are judged in the same way."""
        return self.judges_by_events(self.holds(self.existing) if self.existing else self.usable())

    @property
    def uncovered(self) -> float:
        """Of the ground that each layer is to serve, all layers together."""
        surveys = [survey for survey in self.attachment().surveys if survey]
        covered, whole = (sum(s.users(only).sum() for s in surveys) for only in (True, False))
        return max(1 - covered / whole, 0)

    def users(self) -> Floats:
        return self.attachment().by_cell()

    def takeover(self, off: Bools) -> "csr_array[np.float64]":
        source, target = self.attachment(off).successors(self.attachment())
        return self._moving(source, target, np.full(len(source), 1 / self.places_per_cell))

    def prepared(self) -> Self:
        _ = self.places, self.fit
        return self

    def _coverage_columns(self) -> dict[str, Any]:
        attached = self.attachment()
        return {
            "operator": self.operators[self.operator],
            "band_mhz": self.carriers.band_mhz[self.first_in_band],
            "layer": self.sheets,
            "area_km2": attached.by_cell(people=False) / 1e6,
            "covered": (pd.Series(attached.by_cell(True)) / attached.by_cell()).fillna(0.0),
            "service_area": attached.service_areas(stream(self.scenario.seed, "map points")),
            **(self.fit.columns if self.fit else {}),
        }

    def interference(self) -> pd.DataFrame:
        """A weight is the share of the target's places where the source is within 6 dB."""
        near, gain = self.places.near, self.places.gain
        weight = np.concatenate([(part > 0.25).mean(axis=2) for part in np.array_split(gain, 50)])
        target, k = np.nonzero(weight)
        return self.matrix_table(near[target, k], ints(target), weight[target, k].round(4))

    def own_tables(self, levels_dbm: Mapping[str, Sequence[float]]) -> dict[str, pd.DataFrame]:
        """`levels_dbm` has the highest level at each protected receiver, for each planner."""
        rows = [
            (planner, protection.name, protection.most_dbm, round(level, 2))
            for planner, levels in levels_dbm.items()
            for protection, level in zip(self.protections, levels, strict=True)
        ]
        return {
            "carriers": self.carriers.table(),
            "protected": pd.DataFrame(
                rows, columns=["planner", "receiver", "most_dbm", "level_dbm"]
            ),
            "moved": move_lists(self.cells.ids, self.protections),
        }

    def notes(self) -> list[str]:
        return [*self.inputs.notes, *self._notes, *dict.fromkeys(self._remarks())]

    def _remarks(self) -> Iterator[str]:
        yield from notes.on_inputs(self.inputs, self.listed_load, bool(self.band.any()))
        for band in np.unique(self.band).tolist():
            radio, cells = self._inputs_in(band).scenario.radio, self.band == band
            yield from notes.on_propagation(self.scenario.radio, radio, self.layout, cells)
        eirp_dbm = np.choose(self.band, [own.eirp_dbm[: len(self.band)] for own in self._fields])
        in_10_mhz = eirp_dbm - 10 * np.log10(self.carriers.width_mhz[self.first_in_band] / 10)
        yield from notes.on_power(air_of(self.scenario).power_limits, in_10_mhz, self.cells.ids)
        yield from notes.on_idle_cells(self.attachment().is_outshone, self.cells.ids)
        yield from self.fit.notes if self.fit else []


def _refuse_erlangs(inputs: Inputs) -> None:
    demand, cells = inputs.scenario.demand, inputs.sites.cells if inputs.sites else None
    if inputs.sites:
        with located(getattr(inputs.scenario.layout, "file", None)):
            inputs.sites.refuse_doubts("power")
    has_mbps = demand.trace or "mbps_per_cell" in demand.model_fields_set
    if has_mbps or (cells is not None and cells["mbps"].notna().any()):
        return
    is_listed = cells is not None and cells["erlangs"].notna().any()
    if is_listed or "erlangs_per_cell" in demand.model_fields_set:
        source = "the site list" if is_listed else "demand.erlangs_per_cell"
        raise InputError(
            f"{source} gives the traffic in Erlangs, but {inputs.scenario.traits.title} carries "
            "data; give the busy hour's downlink in Mbit/s, in a column mbps or as "
            "demand.mbps_per_cell"
        )


def _without_voice_rules(inputs: Inputs) -> Inputs:
    """One scenario may serve a GSM network too. Its separations must not leave gaps in this
    band."""
    scenario = inputs.scenario
    rule = scenario.interference.model_copy(update={"kind": "sinr", "adjacent_rejection_db": None})
    band = scenario.band
    if band.has_control:
        band = band.model_copy(update={"control_carrier": False, "control": None})
    if (rule, band, Separation()) == (scenario.interference, scenario.band, scenario.separation):
        return inputs
    plain = {"separation": Separation(), "interference": rule, "band": band}
    return replace(inputs, scenario=scenario.model_copy(update=plain))


def _with_baseline(inputs: Inputs) -> Inputs:
    """Wherever channels are planned, reuse 1 is simulated too."""
    scenario, run = inputs.scenario, inputs.scenario.run
    named = {name for planner in run.planners for name in (planner.name, planner.policy)}
    if BASELINE in named or scenario.band.channels == 1:
        return inputs
    if all(planner.policy == "existing" for planner in run.planners):
        return inputs
    run = run.model_copy(update={"planners": [*run.planners, Planner.model_validate(BASELINE)]})
    return replace(inputs, scenario=scenario.model_copy(update={"run": run}))
