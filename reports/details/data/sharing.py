"""What the pages say of a band that is shared: with other operators, and with incumbents."""

import math
from collections.abc import Iterator

import pandas as pd

from planners.base.numbers import counted, listing
from reports.section import Section
from reports.text.tables import Table
from reports.text.words import count, tenths
from sim.results.results import Results

_LOUDEST = 10


def sections(results: Results) -> list[Section]:
    return [
        Section("The operators", _operators(results)),
        Section("Incumbents", _incumbents(results)),
    ]


def findings(results: Results, planner: str) -> Iterator[str]:
    means, moved = results.means_of(planner), results.table("moved")
    if forced := round(means.get("forced_changes", 0)):
        yield (
            f"Under {planner}, incumbents force {counted(forced, 'change')}, and the planner "
            f"chooses {count(means['changes'] - forced)} more."
        )
    if not len(levels := results.table("protected")):
        return
    for _, row in levels[levels["planner"] == planner].iterrows():
        cells = moved["cell"][moved["receiver"] == row["receiver"]].tolist()
        text = f"The receiver {row['receiver']} hears {_level(row['level_dbm'])}, against a limit "
        text += f"of {row['most_dbm']:g} dBm."
        named = listing(cells) if len(cells) <= 4 else f"above all {listing(cells[:3])}"
        yield f"{text} Its move list has {counted(len(cells), 'cell')}, {named}." if cells else text


def operators(results: Results) -> pd.DataFrame:
    """A row for each planner and operator; none if there is only one operator."""
    cells = results.cells.merge(results.network[["cell", "operator"]])
    if cells["operator"].nunique() < 2:
        return pd.DataFrame()
    timed = cells["offered_mbps"].where(cells["mean_mbps"] > 0, 0)
    cells = cells.assign(timed=timed, seconds=timed / cells["mean_mbps"])
    groups = cells.groupby(["planner", "operator"], sort=False)
    columns = {
        "cells": groups.size(),
        "offered_mbps": groups["offered_mbps"].sum(),
        "mhz_per_cell": groups["mhz"].mean(),
        "mean_mbps": groups["timed"].sum() / groups["seconds"].sum(),
        "worst_cell_edge_mbps": groups["busy_hour_edge_mbps"].min(),
        "cells_that_miss": groups["misses_target"].sum(),
    }
    order = pd.MultiIndex.from_product([results.planners, sorted(set(cells["operator"]))])
    return pd.DataFrame(columns).reindex(order.set_names(["planner", "operator"])).reset_index()


def _operators(results: Results) -> list[Table]:
    rows = [
        [planner, operator or "(none)", count(cells), *map(_figure, figures), count(missing)]
        for planner, operator, cells, *figures, missing in operators(results).to_numpy(object)
    ]
    header = ["Planner", "Operator", "Cells", "Offered Mbit/s", "MHz per cell", "Mean Mbit/s"]
    header += ["Lowest edge Mbit/s", "Cells that miss"]
    return [Table(header, rows, "operators.csv has the same rows.")] if rows else []


def _incumbents(results: Results) -> list[Table]:
    if not len(levels := results.table("protected")):
        return []
    rows = [
        [receiver, planner, f"{most_dbm:g} dBm", _level(level_dbm)]
        for planner, receiver, most_dbm, level_dbm in levels.to_numpy(object)
    ]
    caption = "The summed signal on each receiver's loudest channel, while it is in use."
    tables = [Table(["Receiver", "Planner", "Limit", "Highest level"], rows, caption)]
    moved = results.table("moved").groupby("receiver").head(_LOUDEST)
    rows = [[receiver, cell, f"{dbm:.1f} dBm"] for receiver, cell, dbm in moved.to_numpy(object)]
    caption = (
        "The move list: the cells that must leave a receiver's channels if all others use them. A "
        f"search may keep some of them, where it leaves others off. The loudest {_LOUDEST} are "
        "shown, and moved.csv has them all."
    )
    return (
        [*tables, Table(["Receiver", "Cell", "Its signal there"], rows, caption)]
        if rows
        else tables
    )


def _level(dbm: float) -> str:
    return f"{dbm:.1f} dBm" if math.isfinite(dbm) else "nothing"


def _figure(value: float) -> str:
    return "-" if math.isnan(value) else tenths(value)
