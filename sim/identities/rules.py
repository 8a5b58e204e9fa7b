"""A network's identities as a problem for the solver."""

import numpy as np

from planners.base.arrays import Bools, Ints, ints
from planners.base.errors import InputError
from planners.codes.instance import Instance
from planners.codes.search import repair
from planners.model.pairs import Separations
from planners.runtime.budget import Meter
from scenarios.notes import Note
from sim.identities.network import CodeNetwork
from sim.identities.overlap import NO_OVERLAP, Overlap
from sim.layout.layout import sharing_a_site


class CodeRules:
    """`carrier` gives each cell's carrier, or -1 if it is off the air. Precautions are optional
    rules that the current codes satisfy. They are dropped where they would force a change."""

    def __init__(
        self, network: CodeNetwork, carrier: Ints, costs: Overlap = NO_OVERLAP, modulus: int = 1
    ) -> None:
        self.network, self.carrier, self._costs, self._modulus = network, carrier, costs, modulus

    def on_one_carrier(self, pairs: Separations) -> Ints:
        """A row for each such pair."""
        u, v = self.carrier[pairs.first], self.carrier[pairs.second]
        return ints(np.column_stack([pairs.first, pairs.second])[(u == v) & (u >= 0)])

    def sectors(self) -> Ints:
        """The pairs of co-sited cells, on sites where each cell could have its own PCI mod 3."""
        site = self.network.layout.site
        _, group, sizes = np.unique(
            np.column_stack([site, self.carrier]), axis=0, return_inverse=True, return_counts=True
        )
        pairs = self.on_one_carrier(sharing_a_site(site))
        return np.asarray(pairs[sizes[group.ravel()[pairs[:, 0]]] <= self._modulus])

    def instance(self, locked: Bools, precautions: bool) -> Instance:
        network, today, costs = self.network, self.network.today, self._costs
        allowed = network.permitted.copy()
        allowed[locked] = np.arange(allowed.shape[1]) == today[locked, None]
        differ = self.on_one_carrier(network.close)
        differ, sectors = differ[~locked[differ].all(axis=1)], differ[:0]
        if precautions:
            perhaps = self._apart_today(
                self.on_one_carrier(network.perhaps_close), allowed.shape[1]
            )
            differ = np.concatenate([differ, perhaps])
            sectors = self._apart_today(self._guarded(self.sectors()), self._modulus)
        return Instance(
            allowed,
            today,
            differ,
            self._modulus,
            np.concatenate([np.column_stack([costs.source, costs.target]), sectors]),
            np.concatenate([costs.weight, np.full(len(sectors), np.inf)]),
        )

    def _guarded(self, sectors: Ints) -> Ints:
        """Protect co-sited pairs, which the search would worsen where no measurement covers
        them."""
        network = self.network
        if network.spec.co_site is None and network.spec.overlap is not None:
            return np.asarray(sectors[~np.isin(sectors, network.overlap.target).any(axis=1)])
        return sectors[:0] if network.spec.co_site is False else sectors

    def _apart_today(self, pairs: Ints, modulus: int) -> Ints:
        u, v = self.network.today[pairs].T
        return np.asarray(pairs[(u < 0) | (v < 0) | ((u - v) % modulus != 0)])

    def least_change(self, locked: Bools, meter: Meter, seed: int) -> tuple[Instance, Ints]:
        """A valid plan, and the problem that it solves."""
        name = self.network.identity.name
        self._refuse_crowding(locked)
        careful, bare = (self.instance(locked, precautions) for precautions in (True, False))
        if (len(careful.differ), len(careful.pairs)) == (len(bare.differ), len(bare.pairs)):
            cautious, code = None, repair(bare, meter, seed)
        else:
            code = cautious = repair(careful, meter.portion(0.5), seed)
            if cautious is None or careful.changes(cautious):
                code = repair(bare, meter, seed)
        if cautious is not None and (code is None or bare.changes(cautious) <= bare.changes(code)):
            return careful, cautious
        if code is None:
            raise InputError(
                f"no valid {name}s were found; allow more codes, lock fewer cells, or give more "
                "seconds"
            )
        if careful.accepts(code):
            return careful, code
        self.network.notes.append(
            Note(
                "Two optional precautions were dropped, because they would force changes or leave "
                "no valid plan. Co-sited cells may now have the same PCI mod 3 (or "
                f"codes.modulus), and neighbours that are only predicted may share a {name}.",
                urgent=True,
            )
        )
        return bare, code

    def _refuse_crowding(self, locked: Bools) -> None:
        """A cell and its neighbours on one carrier all need different codes."""
        network = self.network
        pairs = self.on_one_carrier(network.neighbours)
        ends = np.concatenate([pairs, pairs[:, ::-1]])
        free = np.bincount(ends[~locked[ends[:, 1]], 0], minlength=len(locked)) + ~locked
        if free.max() > (room := int(network.permitted.any(axis=0).sum())):
            raise InputError(
                f"no valid {network.identity.name}s exist: "
                f"{network.layout.ids[int(free.argmax())]} and its neighbours need {free.max()} "
                f"different codes, and {room} are allowed"
            )
