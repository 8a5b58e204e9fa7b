"""What to build in each year, so that a growing network keeps meeting its targets."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from planners.base.arrays import Floats
from planners.base.errors import InputError
from planners.base.limits import within
from planners.base.numbers import whole
from scenarios.inputs import Inputs
from sim.demand.growth import FEWEST_WEEKS, Growth, growth_of
from sim.engine.upgrader import Judged, Upgrader
from sim.registry import traffic_model
from sim.results.results import Results, Yearly
from sim.results.study import Study
from sim.results.verdict import Verdict, missed

NAME, AS_BUILT = "upgrades", "existing"
"""The two planners of its results: with the work, and without."""
USUAL_YEARS, _MOST_YEARS, _MOST_LOAD = 5, 30, 10**6
_COLUMNS = ["year", "cell", "action", "channel", "previous"]


@dataclass(frozen=True, eq=False, repr=False)
class Upgrades(Study):
    base: Results
    """With a plan for each year."""
    upgrades: pd.DataFrame
    """The schedule of work, as in upgrades.csv."""

    kind: ClassVar[str] = "upgrades"

    @property
    def question(self) -> str:
        return question(self.base.busiest_epoch)

    @cached_property
    def years(self) -> pd.DataFrame:
        """By year: the work, its cost if there are prices, and the targets that are missed with it
        and without it."""
        rows, prices = self.upgrades, self.base.scenario.prices
        table = pd.DataFrame(index=pd.RangeIndex(self.base.busiest_epoch + 1, name="year"))
        for action, name in [("add", "added"), ("retune", "retuned"), ("unmet", "unmet")]:
            done = rows["year"][rows["action"] == action].value_counts()
            table[name] = done.reindex(table.index, fill_value=0)
        if prices:
            table["cost"] = prices.carrier * table["added"] + prices.retune * table["retuned"]
        misses = {"misses": self.misses(NAME), "misses_as_built": self.misses(AS_BUILT)}
        return table.assign(**{name: list(map(" ".join, own)) for name, own in misses.items()})

    def misses(self, planner: str) -> list[list[str]]:
        """The names of the targets that are missed, by year."""
        rows = self.base.timeline(planner).iterrows()
        return [[target.name for target in missed(self.base.targets, row)] for _, row in rows]

    @property
    def summary(self) -> pd.DataFrame:
        return self.base.summary

    @cached_property
    def verdict(self) -> Verdict:
        """A planner fails a target that it misses in any year."""
        fails = {
            planner: list(dict.fromkeys(name for year in self.misses(planner) for name in year))
            for planner in self.base.planners
        }
        return Verdict(None if fails[NAME] else NAME, fails, NAME)

    @property
    def passes(self) -> bool:
        return self.verdict.recommended is not None

    def for_export(self, planner: str) -> Results:
        return self.base

    def sheets(self) -> dict[str, pd.DataFrame]:
        """For a workbook: the totals, and the work of each year."""
        rows = self.upgrades
        each = {f"Year {year}": rows[rows["year"] == year] for year in self.years.index}
        return {"Years": self.years.reset_index()} | each

    def __repr__(self) -> str:
        return f"<Upgrades of {self.base.scenario.name!r}: {len(self.upgrades)} rows of work>"


def question(years: int) -> str:
    return f"capacity upgrades {whole(years, 1, _MOST_YEARS, 'years')}"


def upgrades(inputs: Inputs, years: int, progress: Callable[[float], object]) -> Upgrades:
    model = traffic_model(inputs.scenario)
    upgrader = model.upgrader(inputs)
    network, growth = upgrader.network, growth_of(upgrader.network)
    _refuse_what_is_missing(network.has_current_plan, growth)
    loads = upgrader.load * growth.factor ** np.arange(years + 1)[:, None]
    within(loads.max(), _MOST_LOAD, f"{network.scenario.load_unit} in one cell, after growth")
    plans = []
    for plan in upgrader.schedule(loads):
        plans.append(plan)
        progress(0.9 * len(plans) / len(loads))
    judged = {
        NAME: [upgrader.judge(plan, load) for plan, load in zip(plans, loads, strict=True)],
        AS_BUILT: [upgrader.judge(None, load) for load in loads],
    }
    targets = [target for target in model.targets(network.scenario) if target.needs_spectrum]
    is_missed = [bool(missed(targets, pd.Series(year.measures))) for year in judged[NAME]]
    table = network.table().assign(growth_per_year=(growth.factor - 1).round(4))
    work = _work(upgrader, table, plans, loads, judged[NAME], is_missed)
    if (growth.low != growth.high).any():
        work = work.assign(**_doubt(work, table, growth))
    counts = {
        name: float((work["action"] == action).sum())
        for action, name in [("add", "carriers_added"), ("retune", "carriers_retuned")]
    }
    notes = [*upgrader.notes, *growth.notes]
    if (
        network.scenario.demand.surges
        or network.scenario.demand.drift
        or network.scenario.has_events
    ):
        notes.append("Each year is planned for a normal day, without surges, drift or events.")
    epochs = pd.DataFrame(
        {"planner": name, "replication": 0, "epoch": number} | year.measures
        for name, own in judged.items()
        for number, year in enumerate(own)
    )
    last = epochs[epochs["epoch"] == years].drop(columns="epoch").reset_index(drop=True)
    cells = _by_year(judged, lambda year: year.cells)
    done = work["cell"][work["action"] != "unmet"].value_counts()
    changes = cells["cell"].map(done).fillna(0).where(cells["planner"] == NAME, 0)
    base = Yearly(
        model,
        network.scenario,
        tuple(notes),
        network.layout.projection,
        inputs.digest,
        table,
        upgrader.interference(),
        cells.assign(changes=changes)[cells["epoch"] == years]
        .drop(columns="epoch")
        .reset_index(drop=True),
        _by_year(judged, lambda year: table[["cell"]].join(year.plan)),
        last.assign(**{name: [count, 0] for name, count in counts.items()}),
        epochs,
        cells.drop(columns=["planner", "epoch", "cell"]),
        upgrader.own_tables({NAME: plans[-1], AS_BUILT: None}),
    )
    progress(1.0)
    return Upgrades(base, work)


def _refuse_what_is_missing(has_current_plan: bool, growth: Growth) -> None:
    lacks = []
    if not has_current_plan:
        lacks.append(
            "a current plan to start from: give existing_plan, or channels in the site list. To "
            "start from a new one, run `chanplan plan` with --out first-plan, and add --set "
            "existing_plan=PATH/first-plan/plan.csv here"
        )
    if not (growth.factor > 1).any():
        lacks.append(
            "traffic that grows: set demand.growth_per_year, or give a column growth in the site "
            f"list, or a rising trace of {FEWEST_WEEKS} weeks or more"
        )
    if lacks:
        raise InputError("upgrades need " + ".\nThey also need ".join(lacks))


def _by_year(
    judged: dict[str, list[Judged]], part: Callable[[Judged], pd.DataFrame]
) -> pd.DataFrame:
    tables = {(name, n): part(year) for name, own in judged.items() for n, year in enumerate(own)}
    return pd.concat(tables, names=["planner", "epoch", "row"]).reset_index().drop(columns="row")


def _work(
    upgrader: Upgrader[Any],
    table: pd.DataFrame,
    plans: list[Any],
    loads: Floats,
    judged: list[Judged],
    is_missed: list[bool],
) -> pd.DataFrame:
    """A cell is `unmet` in each year in which its shortfall grows."""
    parts, lacked = [], np.zeros(len(table), np.int64)
    for year, (plan, load, now) in enumerate(zip(plans, loads, judged, strict=True)):
        work = upgrader.work(table, judged[year - 1].plan if year else None, now.plan)
        if len(lost := work[work["action"] == "remove"]):
            work = work.drop(lost.index)
            parts.append(lost.assign(year=year, action="unmet", reason="its carrier has no room"))
        parts.append(work.assign(year=year))
        lack, reason = upgrader.shortfall(plan, load, now)
        if is_missed[year] and len(cells := np.flatnonzero(lack > lacked)):
            unmet = {
                "cell": table["cell"].to_numpy()[cells],
                "reason": [reason[cell] for cell in cells.tolist()],
                "cluster": ["; ".join(own) for own in upgrader.clusters(cells, load)],
                "more_channels": _more_channels(upgrader, plan, load),
            }
            parts.append(pd.DataFrame(unmet).assign(year=year, action="unmet"))
        lacked = lack * is_missed[year]
    rows = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    further = dict.fromkeys([*_COLUMNS, *parts[-1], *rows, "reason", "cluster", "more_channels"])
    rows = rows.reindex(columns=list(further))
    texts = [name for name in ("role", "reason", "cluster") if name in rows]
    return rows.astype(dict.fromkeys(texts, object)).fillna(dict.fromkeys(texts, ""))


def _more_channels(upgrader: Upgrader[Any], plan: object, load: Floats) -> float:
    """The fewest that were found to end the year's shortfall; NaN if no band would."""
    band = too_few = upgrader.network.scenario.band.channels
    with suppress(InputError):  # as with several bands, where there is no one number
        for enough in _wider_bands(band, min(upgrader.network.channel_range[1], 4 * band + 16)):
            if upgrader.is_enough(enough, plan, load):
                while enough - too_few > 1:
                    middle = (enough + too_few) // 2
                    fits = upgrader.is_enough(middle, plan, load)
                    too_few, enough = (too_few, middle) if fits else (middle, enough)
                return enough - band
            too_few = enough
    return math.nan


def _wider_bands(band: int, most: int) -> Iterator[int]:
    more = 1
    while band + more < most:
        yield band + more
        more *= 3
    yield from [most] if most > band else []


def _doubt(work: pd.DataFrame, table: pd.DataFrame, growth: Growth) -> dict[str, Floats]:
    """The years in which the same load is reached, at either end of the cell's growth. The latest
    is NaN if its traffic may not grow at all."""
    cell, year = (
        pd.Index(table["cell"]).get_indexer(pd.Index(work["cell"])),
        work["year"].to_numpy(),
    )
    rate, low, high = (np.log(own[cell]) for own in growth[:3])
    is_due = (year > 0) & (rate > 0)
    earliest = np.floor((year - 1) * rate / np.where(high > 0, high, 1) + 1e-9) + 1
    latest = np.ceil(year * rate / np.where(low > 0, low, np.nan) - 1e-9)
    return {
        "earliest_year": np.where(is_due, earliest, year),
        "latest_year": np.where(is_due, latest, year),
    }
