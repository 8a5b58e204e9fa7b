"""A mesh's list of links."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from planners.base.arrays import Array, Floats, Ints
from planners.base.errors import InputError, choices, located
from planners.base.limits import within
from planners.base.numbers import counted
from scenarios.notes import Note, prefixed
from scenarios.readers.roster import cell_names
from scenarios.readers.sites import read_sites
from scenarios.readers.sites.checks import refuse_crowd
from scenarios.readers.tables import Table, Vocabulary, column_notes, read_table
from scenarios.schema.fields import MOST_CELLS
from scenarios.schema.layouts import MeshLayout

_VOCABULARY = Vocabulary.of("links").under("layout")
_DECIMALS = 5
"""Ends that agree to this many decimals of a degree, about a metre, are one node."""


@dataclass(frozen=True)
class LinkList:
    nodes: list[str]
    lon_lat: Floats | None
    """None if the list gives no positions."""
    ends: Ints
    notes: list[str]


def read_links(spec: MeshLayout) -> LinkList:
    assert spec.file is not None
    with located(spec.file):
        table = read_table(spec.file, _VOCABULARY, spec)
        within(len(table), MOST_CELLS, "links")
        names, lon_lat = _ends(table, spec)
        if lon_lat is None:
            node, _ = pd.factorize(names)
        else:
            node, _ = pd.factorize(lon_lat.round(_DECIMALS) @ np.array([1, 1j]))
        first = np.unique(node, return_index=True)[1]
        ends = node.reshape(-1, 2)
        real = ends[ends[:, 0] != ends[:, 1]]
        distinct = real[np.sort(np.unique(np.sort(real), axis=0, return_index=True)[1])]
        if not len(distinct):
            raise InputError("no link joins two different places")
    table.used(len(distinct))
    labels = [f"n{i + 1}" for i in range(len(first))] if names is None else names[first].tolist()
    notes = list(table.notes)
    if len(real) < len(ends):
        notes.append(
            f"{counted(len(ends) - len(real), 'link was', 'links were')} left out for having zero "
            "length."
        )
    if len(distinct) < len(real):
        notes.append(
            f"{counted(len(real) - len(distinct), 'repeated link was', 'repeated links were')} "
            "merged."
        )
    if (column := table.find("status")) is not None and len(kinds := set(table.texts(column))) > 1:
        notes.append(
            f"Links of every status are planned ({', '.join(sorted(kinds))}). To plan only some, "
            "filter them with layout.where."
        )
    if lon_lat is None:
        notes.append(
            Note(
                "The links have no positions, so the maps and the outage are only schematic.",
                urgent=True,
            )
        )
    notes = prefixed(spec.file.name, [*notes, *column_notes(table)])
    return LinkList(labels, None if lon_lat is None else lon_lat[first], distinct, notes)


def _ends(table: Table, spec: MeshLayout) -> tuple[Any, Floats | None]:
    """The names, or None, and the positions of each link's source and then its target."""
    fields = [f"{end}_{axis}" for end in ("source", "target") for axis in ("lon", "lat")]
    placed = any(table.find(field) is not None for field in fields) and not spec.nodes_file
    names = None
    if not placed or None not in (table.find("source"), table.find("target")):
        names = np.array(
            [table.names(table.require(end)) for end in ("source", "target")], object
        ).T.ravel()
    if placed:
        limits = zip(map(table.require, fields), (180, 90, 180, 90), strict=True)
        columns = [table.complete(at, table.numbers(at, -most, most)) for at, most in limits]
        lon_lat = np.column_stack(columns).reshape(-1, 2)
        if names is not None:
            _one_place_each(names, lon_lat, table)
        return names, lon_lat
    if spec.nodes_file is None or names is None:
        return names, None
    sites = read_sites(spec.nodes_file, takes_options=False)
    with located(spec.nodes_file):
        refuse_crowd(sites.cells, False, "nodes")
    nodes = sites.cells.set_index("id")
    ends = [cell_names(table, end, sites.roster) for end in ("source", "target")]
    names = np.array(ends, object).T.ravel()
    if (at := nodes.index.get_indexer(pd.Index(names))).min() < 0:
        row, name = int(at.argmin()) // 2, names[at.argmin()]
        raise InputError(
            f"{table.place(row)}: no node is called {name!r}; {choices(name, nodes.index, 8)}"
        )
    return names, nodes[["lon", "lat"]].to_numpy()[at]


def _one_place_each(names: Array, lon_lat: Floats, table: Table) -> None:
    _, first, same = np.unique(names, return_index=True, return_inverse=True)
    rounded = lon_lat.round(_DECIMALS)
    if (moved := (rounded != rounded[first[same]]).any(axis=1)).any():
        at = int(moved.argmax())
        raise InputError(
            f"{table.place(at // 2)}: node {names[at]} has another position on "
            f"{table.place(first[same[at]] // 2)}; correct one of them"
        )
