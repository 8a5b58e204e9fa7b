"""The one description of a planning problem, for every goal and method."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from planners.base import limits
from planners.base.arrays import Ints, Ragged, ints
from planners.base.numbers import Number, whole
from planners.model.cells import Cell, Cells
from planners.model.codes import Coding
from planners.model.columns import with_columns
from planners.model.pairs import NO_HANDOVERS, Digraph, Handovers, Penalties, Separations

if TYPE_CHECKING:
    import networkx as nx

Derived = TypeVar("Derived")


class Problem:
    """Cells that need channels, and the rules between them.

    `separations` are (cell, cell, least difference of their channels), undirected.
    `interference` is (source, target, weight): on each channel of a cell, the weights arriving
    from other cells on that channel must sum to less than 1. `channels` is the top of the band,
    or None for no top. `hop_separations[i]` is the least difference between cells i + 1 hops
    apart in the graph of `separations`. `penalties` are (source, target, cost of an equal
    channel, cost of an adjacent one), for the goal `interference`.

    For the goal `codes`, `codes` is the lowest code and the highest. `residues` are (cell, cell,
    cost if their codes are equal modulo `modulus`), where None forbids it and repeats add.
    """

    def __init__(
        self,
        cells: Iterable[Cell | str],
        separations: Iterable[tuple[str, str, int]] | Separations = (),
        interference: Iterable[tuple[str, str, Number]] | Digraph = (),
        *,
        channels: int | None = None,
        hop_separations: Sequence[int] = (),
        penalties: Iterable[tuple[str, str, Number, Number]] = (),
        codes: Sequence[int] | None = None,
        modulus: int | None = None,
        residues: Iterable[tuple[str, str, Number | None]] = (),
    ) -> None:
        lowest = 1 if codes is None else 0
        if isinstance(cells, Cells) and cells.lowest == lowest:
            self.cells = cells
        else:
            self.cells = Cells.of(cells, lowest)
        self.coding = Coding.of(codes, modulus, residues, self.cells)
        self.channels = _band(channels)
        limits.within(len(hop_separations), limits.HOPS, "hop_separations")
        self.hop_separations = tuple(
            whole(gap, 0, limits.CHANNEL, f"hop_separations[{hop}]")
            for hop, gap in enumerate(hop_separations)
        )
        if not isinstance(separations, Separations):
            separations = Separations.of(separations, self.cells)
        if not isinstance(interference, Digraph):
            interference = Digraph.of(interference, self.cells)
        self.pairs, self.arcs = separations, interference
        self._penalties = Penalties.of(penalties, self.cells)
        self.handovers = NO_HANDOVERS
        self._derived: dict[object, object] = {}

    @staticmethod
    def from_graph(
        graph: "nx.Graph[Any]", *, channels: int | None = None, hop_separations: Sequence[int] = ()
    ) -> "Problem":
        """A problem from a NetworkX graph, whose nodes become cells with the id `str(node)`.

        Node attributes named as the fields of `Cell` are used. An edge of a Graph is a
        separation (attribute `separation`); an arc of a DiGraph is interference (attribute
        `weight`). Both default to 1.
        """
        known = set(Cell.__dataclass_fields__) - {"id"}
        cells = [
            Cell(str(node), **{key: data[key] for key in known & data.keys()})
            for node, data in graph.nodes(data=True)
        ]
        key = "weight" if graph.is_directed() else "separation"
        rows = [(str(u), str(v), data.get(key, 1)) for u, v, data in graph.edges(data=True)]
        apart, arcs = ([], rows) if graph.is_directed() else (rows, [])
        return Problem(cells, apart, arcs, channels=channels, hop_separations=hop_separations)

    def __repr__(self) -> str:
        sizes = f"{len(self.cells)} cells, {len(self.pairs)} separations, {len(self.arcs)} arcs"
        band = f"channels={self.channels}" if self.coding is None else f"codes={self.codes}"
        return f"<Problem: {sizes}, {band}>"

    @property
    def separations(self) -> list[tuple[str, str, int]]:
        ids, pairs = self.cells.ids, self.pairs
        rows = zip(pairs.first.tolist(), pairs.second.tolist(), pairs.gap.tolist(), strict=True)
        return [(ids[u], ids[v], gap) for u, v, gap in rows]

    @property
    def interference(self) -> list[tuple[str, str, Fraction]]:
        ids, arcs = self.cells.ids, self.arcs
        rows = zip(arcs.source.tolist(), arcs.target.tolist(), arcs.units.tolist(), strict=True)
        return [(ids[u], ids[v], Fraction(units, arcs.scale)) for u, v, units in rows]

    @property
    def penalties(self) -> list[tuple[str, str, Fraction, Fraction]]:
        ids, own = self.cells.ids, self._penalties
        rows = np.column_stack([own.source, own.target, own.co, own.adjacent]).tolist()
        return [
            (ids[u], ids[v], Fraction(a, own.scale), Fraction(b, own.scale)) for u, v, a, b in rows
        ]

    @property
    def codes(self) -> tuple[int, int] | None:
        return None if self.coding is None else (self.coding.low, self.coding.high)

    @property
    def modulus(self) -> int | None:
        return None if self.coding is None else self.coding.modulus

    @property
    def residues(self) -> list[tuple[str, str, Fraction | None]]:
        if (coding := self.coding) is None:
            return []
        ids, rows = self.cells.ids, zip(coding.pairs, coding.forbidden, coding.units, strict=True)
        return [
            (ids[u], ids[v], None if forbidden else Fraction(units, coding.scale))
            for (u, v), forbidden, units in rows
        ]

    @property
    def costs(self) -> Penalties:
        """What the goal `interference` adds up: the penalties, or without any, the weights."""
        if len(self._penalties.source):
            return self._penalties
        arcs = self.arcs
        scale = min(arcs.scale, 10**9)
        units = ints([-(-w * scale // arcs.scale) for w in arcs.units.tolist()])
        return Penalties(arcs.source, arcs.target, units, np.zeros_like(units), scale)

    def with_handovers(self, handovers: Handovers) -> "Problem":
        changed = copy(self)
        changed.handovers = handovers
        return changed

    def with_cells(self, **columns: Any) -> "Problem":
        """The same rules, with other columns of `Cells`: each has an entry for every cell."""
        changed = copy(self)
        changed.cells = with_columns(self.cells, columns)
        return changed

    def with_channels(self, channels: int | None) -> "Problem":
        changed = copy(self)
        changed.channels = _band(channels)
        return changed

    def without_lists(self) -> "Problem":
        """With every channel open to every cell, and none fixed."""
        nothing, unlisted = Ragged.empty(len(self.cells)), np.zeros(len(self.cells), np.bool_)
        return self.with_cells(listed=unlisted, allowed=nothing, barred=nothing, fixed=nothing)

    def among(self, chosen: Ints) -> "Problem":
        """The problem on some of the cells. Hops are then counted through those cells alone."""
        position = np.full(len(self.cells), -1)
        position[chosen] = np.arange(len(chosen))
        return Problem(
            self.cells.take(chosen),
            self.pairs.renumbered(position),
            self.arcs.renumbered(position),
            channels=self.channels,
            hop_separations=self.hop_separations,
        )

    def derived(self, build: Callable[["Problem"], Derived]) -> Derived:
        """`build(self)`, worked out once for all the copies that share these rules.

        So `build` must read only the rules between cells, not their demands, lists or band.
        """
        if build not in self._derived:
            self._derived[build] = build(self)
        return cast(Derived, self._derived[build])


def _band(channels: int | None) -> int | None:
    return None if channels is None else whole(channels, 0, limits.CHANNEL, "channels")
