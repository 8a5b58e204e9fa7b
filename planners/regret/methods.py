"""The methods for the goal `regret`. Their value is a true upper bound on the schedule's regret."""

import math
from contextlib import suppress
from dataclasses import replace

from planners.base.arrays import Ints
from planners.base.errors import UnsuitableError
from planners.frames.branching import BranchAndPrice
from planners.regret.bipartite import bipartite
from planners.regret.game import Game
from planners.regret.tree import MOST_CELLS, Tree
from planners.runtime.task import Outcome, Task

_PATIENCE = 15
_GLANCE = 300
"""The work for a first proof, which settles most small problems."""


def greedy(task: Task) -> Outcome:
    """Heaviest first, by the highest loads or by some lower ones."""
    return Game(task, opening=0).outcome()


def search(task: Task) -> Outcome:
    game = Game(task, opening=0.4)
    meter = game.race.meter
    game.sample(meter.portion(0.2))
    game.improve(meter.portion(0.85), patience=math.inf)
    game.certify(meter)
    return game.outcome()


def exact(task: Task) -> Outcome:
    """Scenario generation, with a search of all schedules and CP-SAT for the worst case."""
    if len(task.problem.cells) > MOST_CELLS:
        raise UnsuitableError(
            f"the method exact has a limit of {MOST_CELLS} cells for regret; use the method auto"
        )
    game = Game(task)
    meter = game.race.meter
    if meter.running:
        tree = Tree(task.problem, game.loads.high)
        game.improve(meter.portion(0.15), patience=min(_PATIENCE, len(game.favourite) - 6))
        game.certify(meter.portion(0.25, _GLANCE))
        game.grow_wary(meter.portion(0.1))
        while meter.running:
            game.refute(tree, meter.portion(0.5))
            game.certify(meter.portion(0.95))
            meter.charge(1e6)
    return game.outcome()


def columns(task: Task) -> Outcome:
    """Algorithm 10: branch and price over the known cases, and scenario search at each whole
    solution. Unlike the thesis's, its bounds are true."""
    tree, game = BranchAndPrice(task.problem), Game(task)
    meter, told = game.race.meter, 0

    def tell_new_cases() -> bool:
        nonlocal told
        for case in (fresh := game.pool.cases[told:]):
            tree.add_scenario(case.load, case.allowance)
        told = len(game.pool)
        return bool(fresh)

    def found(slot: Ints) -> bool:
        game.challenge(slot, meter, below=game.race.value)
        if told == len(game.pool):
            game.certify(meter.portion(0.5), slot)
        return tell_new_cases()

    game.certify(meter.portion(0.3))
    if meter.running:
        tell_new_cases()
        tree.learn(game.favourite)
        tree.run(game.race, meter.portion(0.9), found)
        game.certify(meter)
    return game.outcome()


def auto(task: Task) -> Outcome:
    with suppress(UnsuitableError):
        return replace(bipartite(task), method="bipartite")
    provable = len(task.problem.cells) <= MOST_CELLS and task.meter.steps_left > 1e8
    return exact(task) if provable else search(task)
