"""CP-SAT on one connected part: the least cost, and then the fewest changes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from planners.base.arrays import Bools, Ints, ints
from planners.codes.network import CodeGraph
from planners.model.codes import Coding
from planners.runtime import sat
from planners.runtime.budget import Meter
from planners.runtime.sums import SatModel, Sum


@dataclass(frozen=True, eq=False)
class Part:
    """Cells with no rule or cost to any others, and the numbers of the pairs among them."""

    network: CodeGraph
    coding: Coding
    cells: Ints
    pairs: Ints

    @cached_property
    def is_roomy(self) -> Bools:
        """Cells with more codes in each allowed residue than cells to differ from. A code is always
        left for them, so the model chooses only their residue and whether they keep their code."""
        network, modulus = self.network, self.network.modulus
        allowed = network.allowed[self.cells]
        counts = np.stack([allowed[:, r::modulus].sum(axis=1) for r in range(modulus)], axis=1)
        return np.asarray(((counts == 0) | (counts > self._rivals[:, None])).all(axis=1))

    @property
    def terms(self) -> int:
        codes = np.where(self.is_roomy, 1, self.network.allowed[self.cells].sum(axis=1))
        residues = (3 * len(self.pairs) + len(self.cells)) * self.network.modulus
        return int(codes @ (self._rivals + 2)) + residues

    @property
    def _rivals(self) -> Ints:
        return self.network.differ.start[self.cells + 1] - self.network.differ.start[self.cells]

    def solve(self, code: Ints, meter: Meter, seed: int) -> float:
        """Improve this part of the plan `code`, where it is either valid or all -1. Return a lower
        bound on its cost in units, which is infinite if there is no plan."""
        model, per_unit = sat.new_model(), len(self.cells) + 1
        meter.charge(self.terms * sat.STEPS_PER_TERM)
        codes, residues = self._rules(model)
        objective = self._objective(model, codes, residues, per_unit)
        most = sum(objective.weights)
        if has_plan := bool(code[self.cells[0]] >= 0):
            first, second = code[self.coding.pairs[self.pairs].T] % self.coding.modulus
            current = self.network.current[self.cells]
            may_stay = (current >= 0) & (current < self.network.allowed.shape[1])
            most = per_unit * int(self.coding.units[self.pairs][first == second].sum()) - 1
            most += int(np.count_nonzero(may_stay & (code[self.cells] != current)))
        if most < 0:
            return 0
        verdict = sat.minimise(model, objective, most, meter, seed)
        if verdict.values is not None:
            self._read(verdict.values, codes, residues, code)
        elif not has_plan and verdict.bound > most:
            return np.inf
        return int(max(verdict.bound, 0)) // per_unit

    def _rules(
        self, model: SatModel
    ) -> tuple[dict[int, dict[int, Any]], dict[int, dict[int, Any]]]:
        """The Booleans by cell and code, and by cell and residue."""
        network, codes, residues = self.network, {}, {}
        for v, is_roomy in zip(self.cells.tolist(), self.is_roomy.tolist(), strict=True):
            listed = np.flatnonzero(network.allowed[v])
            listed = listed[listed == network.current[v]] if is_roomy else listed
            codes[v] = {c: model.new_bool_var("") for c in listed.tolist()}
            residues[v] = {r: model.new_bool_var("") for r in network.open[v].nonzero()[0].tolist()}
            model.add_exactly_one(residues[v].values())
            if not is_roomy:
                model.add_exactly_one(codes[v].values())
            for c, chosen in codes[v].items():
                model.add_implication(chosen, residues[v][c % network.modulus])
            for u in network.differ.row(v).tolist():
                for c in codes[v].keys() & codes.get(u, {}).keys():
                    model.add_at_most_one(codes[v][c], codes[u][c])
        return codes, residues

    def _objective(
        self,
        model: SatModel,
        codes: dict[int, dict[int, Any]],
        residues: dict[int, dict[int, Any]],
        per_unit: int,
    ) -> Sum:
        weights, variables = [], []
        for i in self.pairs.tolist():
            (u, v), equal = self.coding.pairs[i].tolist(), []
            if not self.coding.forbidden[i]:
                equal = [model.new_bool_var("")]
                weights.append(per_unit * self.coding.units[i])
                variables += equal
            for r in residues[u].keys() & residues[v].keys():
                model.add_bool_or(~residues[u][r], ~residues[v][r], *equal)
        for v, mine in codes.items():
            if (stays := mine.get(int(self.network.current[v]))) is not None:
                weights.append(1)
                variables.append(moves := model.new_bool_var(""))
                model.add_exactly_one(stays, moves)
        return Sum(weights, variables)

    def _read(
        self,
        values: Ints,
        codes: dict[int, dict[int, Any]],
        residues: dict[int, dict[int, Any]],
        code: Ints,
    ) -> None:
        network = self.network
        code[self.cells] = ints(
            [next((c for c, x in mine.items() if values[x.index]), -1) for mine in codes.values()]
        )
        for v in self.cells[code[self.cells] < 0].tolist():
            residue = next(r for r, x in residues[v].items() if values[x.index])
            listed = np.flatnonzero(network.allowed[v])
            free = np.setdiff1d(listed, code[network.differ.row(v)])
            code[v] = free[free % network.modulus == residue][0]
