"""The results of a run, as tidy tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planners.runtime.conflicts import conflicts_of
from scenarios.schema.scenario import Scenario
from sim.demand.traffic import Traffic
from sim.layout import Layout
from sim.layout.projection import Projection
from sim.network.network import Network
from sim.records.appraisal import appraise, stacked
from sim.records.line import track
from sim.records.logbook import Trial
from sim.records.metrics import summarise, with_measures, with_shares
from sim.records.remarks import notes_on
from sim.records.statistics import ratio
from sim.records.verdict import Verdict, judge
from sim.simulation import Job


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """The columns of each table are described in docs/outputs.md."""

    scenario: Scenario
    notes: tuple[str, ...]
    """What was assumed, merged or extrapolated."""
    projection: Projection | None
    digest: str
    """Of the scenario and the contents of its files."""
    network: pd.DataFrame
    """A row for each cell: its position, and its service area as a Shapely polygon in metres."""
    interference: pd.DataFrame
    epochs: pd.DataFrame
    """A row for each planner, replication and epoch."""
    cells: pd.DataFrame
    """A row for each planner and cell, over all replications."""
    plans: pd.DataFrame
    """Each planner's channels by epoch and cell, in the first replication."""
    slots: pd.DataFrame
    """Likewise each cell's slot, for the planners that schedule."""
    sinr: pd.DataFrame
    """For each planner, the share of traffic below each SINR."""
    measures: pd.DataFrame
    """By planner and replication, the metrics that do not follow from `epochs`."""
    by_epoch: pd.DataFrame
    """Beside each row of `plans`, that cell's load, blocking and outage in that epoch."""
    track: pd.DataFrame
    """For a corridor: by kilometre, the median signal of the strongest cells, best first."""

    @property
    def planners(self) -> list[str]:
        return list(self.measures["planner"].unique())

    @cached_property
    def replications(self) -> pd.DataFrame:
        """The metrics, by planner and replication."""
        return with_measures(self.epochs, self.measures)

    @cached_property
    def verdict(self) -> Verdict:
        return judge(self.scenario, self.replications, self.network)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The `mean`, and the `low` and `high` of its 95 % interval, by planner and metric."""
        return summarise(self.replications, ["planner"])

    def in_wider_band(self, channels: int) -> "Results":
        """With a band of so many channels to number the plans by. It goes on upwards from the
        highest, into frequencies that the user may not have or that a technology may not know."""
        band = self.scenario.band
        if channels <= band.channels:
            return self
        update: dict[str, Any] = {"band": band.widened(channels)}
        note = (
            f"The {channels - band.channels} channels past the band are numbered on from its "
            "highest."
        )
        technology, wider = self.scenario.technology_rules, self.scenario.model_copy(update=update)
        if (
            technology
            and technology.downlink_mhz
            and np.isnan(wider.frequencies_mhz(wider.band.labels)).any()
        ):
            wider = Scenario.model_validate(wider.model_dump() | {"technology": "none"})
            note += f" Some of those numbers are no {technology.title} channels."
        return replace(self, scenario=wider, notes=(*self.notes, note))

    def __repr__(self) -> str:
        return f"<Results of {self.scenario.name!r}: {len(self.network)} cells, {self.planners}>"


def assemble(
    network: Network, trials: Mapping[Job, Trial], study: Mapping[Job, Trial] | None = None
) -> Results:
    """`study` has every trial of the study that these are a part of."""
    traffic = stacked(trials, "sinr").groupby(["planner", "sinr_db"], sort=False)["traffic"].sum()
    by_planner = traffic.groupby("planner", sort=False)
    sinr = ratio(by_planner.cumsum(), by_planner.transform("sum")).rename("share_below")
    appraisals = [
        appraise(network, {job: trial for job, trial in trials.items() if job.planner == planner})
        for planner in network.scenario.run.planners
    ]
    busy_hours = pd.concat([appraisal.cells for appraisal in appraisals], ignore_index=True)
    regular = Traffic(network)
    return Results(
        network.scenario,
        (
            *network.notes(network.scenario.interference.kind),
            *regular.notes,
            *_planning_notes(network, trials, study or trials),
        ),
        network.layout.projection,
        network.inputs.digest,
        network_table(network).assign(busy_hour_reached=regular.busy_hour_reached().round(4)),
        _interference_table(network),
        with_shares(stacked(trials, "epochs")),
        _cell_table(network, stacked(trials, "cells")).join(busy_hours),
        by_cell_id(network, trials, "plans"),
        by_cell_id(network, trials, "slots"),
        sinr.reset_index(),
        pd.concat([appraisal.measures for appraisal in appraisals], ignore_index=True),
        pd.concat([trial.by_epoch for trial in trials.values()], ignore_index=True),
        track(network),
    )


def by_cell_id(network: Network, trials: Mapping[Job, Trial], table: str) -> pd.DataFrame:
    """The trials' plans or slots."""
    rows = stacked(trials, table).drop(columns="replication")
    return rows.assign(cell=np.array(network.cells.ids, object)[rows["cell"].to_numpy(int)])


def _planning_notes(
    network: Network, trials: Mapping[Job, Trial], study: Mapping[Job, Trial]
) -> Iterator[str]:
    for planner in network.scenario.run.planners:
        shown, every = (
            [trial.remarks for job, trial in group.items() if job.planner == planner]
            for group in (trials, study)
        )
        yield from notes_on(planner, shown, every)


def places_of(layout: Layout) -> pd.DataFrame:
    on_earth = layout.projection.to_lon_lat(layout.xy) if layout.projection else layout.xy * np.nan
    north_deg = layout.projection.north_deg(layout.xy) if layout.projection else 0
    return pd.DataFrame(
        {
            "cell": layout.ids,
            "site": layout.site,
            "x_m": layout.xy[:, 0],
            "y_m": layout.xy[:, 1],
            "lat": on_earth[:, 1].round(6),
            "lon": on_earth[:, 0].round(6),
            "azimuth_deg": (layout.azimuth_deg - north_deg).round(2) % 360,
        }
    )


def network_table(network: Network) -> pd.DataFrame:
    survey = network.survey
    return places_of(network.layout).assign(
        area_km2=survey.area_m2() / 1e6,
        covered=ratio(pd.Series(survey.users(only_covered=True)), pd.Series(survey.users())),
        service_area=network.service_areas(),
        **_existing_columns(network),
    )


def _existing_columns(network: Network) -> dict[str, Any]:
    if network.existing is None or network.existing_numbers is None:
        return {}
    numbers = [" ".join(f"{number:.10g}" for number in own) for own in network.existing_numbers]
    control = (
        {} if network.control_numbers is None else {"existing_control": network.control_numbers}
    )
    channels = network.spectrum.positions(network.existing).texts()
    return {"existing_channels": channels, "existing_numbers": numbers} | control


def _interference_table(network: Network) -> pd.DataFrame:
    """Cells that may never share a channel under the kind `hops` get arcs of weight 1."""
    ids, problem = np.array(network.cells.ids, object), network.problem
    source, target, weight = problem.arcs.source, problem.arcs.target, problem.arcs.weight
    if not len(source):
        near = conflicts_of(problem).neighbours
        source, target, weight = near.values, near.owners, np.ones(len(near.values))
    order = np.argsort(source * len(ids) + target)
    return pd.DataFrame(
        {"source": ids[source[order]], "target": ids[target[order]], "weight": weight[order]}
    )


def _cell_table(network: Network, rows: pd.DataFrame) -> pd.DataFrame:
    rows["cell"] = np.resize(np.array(network.cells.ids, object), len(rows))
    mean = rows.groupby(["planner", "cell"], sort=False).mean()
    table = mean[["calls_offered", "calls_blocked", "calls_dropped", "retunes"]].assign(
        offered_erlangs=mean["erlang_hours"] / mean["hours"],
        channels=mean["channel_hours"] / mean["hours"],
        outage=ratio(mean["in_outage"], mean["audited"]),
    )
    return with_shares(table).assign(changes=mean["changes"]).reset_index()
