import numpy as np
import pytest
from brute_force import Rules, problems
from hypothesis import given, settings
from hypothesis import strategies as st

from chanplan import Cell, Problem
from planners.base.arrays import Ragged
from planners.channels.anneal import anneal, worth_of
from planners.channels.bounds import fault_in_fixed
from planners.channels.ledger import harms_none, has_room, new_ledger
from planners.channels.partition import Partition
from planners.model.pairs import Digraph, Separations
from planners.model.solution import Plan
from planners.runtime.budget import STEPS_PER_WORK, Budget, Meter
from planners.runtime.conflicts import conflicts_of
from planners.runtime.rng import new_rng
from planners.runtime.threads import alongside, at_most_threads
from planners.verify import violations
from sim.voice.policies.carrying import carry_most


@settings(max_examples=60)
@given(problems(cells=4, channels=3), st.integers(0, 99))
def test_annealing_finds_the_greatest_worth_and_knows_what_is_free(problem, seed):
    if fault_in_fixed(problem):
        return
    rules, rng, ids = Rules(problem), np.random.default_rng(seed), problem.cells.ids
    ledger = new_ledger(conflicts_of(problem), problem.cells, problem.channels)
    rates = [np.sort(rng.uniform(0.5, 2, n))[::-1] for n in problem.cells.demand]
    worth = worth_of(ledger, np.concatenate(rates), 2)
    found = anneal(ledger, worth, (1, 0.05), 3e5, Meter.start(Budget(work=1)), new_rng(seed))

    def total(plan):
        return sum(own[: len(plan[name])].sum() for name, own in zip(ids, rates, strict=True))

    plan = dict(Plan(problem.cells, found))
    assert rules.valid(plan, partial=True)
    assert total(plan) == pytest.approx(
        max(map(total, rules.plans(problem.channels, partial=True)))
    )
    now = dict(Plan(problem.cells, ledger.plan()))
    for v, name in enumerate(ids):
        for c in range(1, problem.channels + 1):
            more = now | {name: (*now[name], c)}
            is_free = has_room(ledger, v, c) and harms_none(ledger, v, c)
            assert is_free == rules.valid(more, partial=True)


def test_two_halves_give_one_valid_plan_on_any_number_of_threads():
    count, rng = 3000, np.random.default_rng(1)
    order = rng.permutation(count)  # the cells lie along a line in this order
    place, step = np.divmod(np.arange((count - 12) * 12), 12)
    u, v = order[place], order[place + step + 1]
    arcs = Digraph.computed([*u, *v], [*v, *u], rng.uniform(0, 0.6, 2 * len(u)))
    cells = [Cell(str(n), demand=3) for n in range(count)]
    problem = Problem(cells, Separations.between(u[step == 0], v[step == 0], 2), arcs, channels=8)
    halves, rates, plans = Partition.of(problem, order), rng.uniform(1, 2, 3 * count), []
    assert [len(groups) for _, groups in halves.rounds] == [2, 2, 1]
    for threads in (1, 2):
        ledger, meter = halves.ledger(problem), Meter.start(Budget(work=30))
        with at_most_threads(threads):
            found = anneal(
                ledger,
                worth_of(ledger, rates, 1),
                (0.3, 0.02),
                3e7,
                meter,
                new_rng(1),
                halves.rounds,
            )
        plans.append(halves.restored(found))
    assert plans[0].lists() == plans[1].lists() and len(plans[0].values) > count
    assert list(violations(problem, plans[0], "serve")) == []


def test_work_alongside_keeps_its_order_and_its_errors():
    done = []
    with at_most_threads(2), pytest.raises(ZeroDivisionError), alongside(True) as start:
        for n in range(50):
            start(lambda n=n: done.append(n))
        start(lambda: 1 / 0)
    assert done == list(range(50))


def test_every_cell_of_a_large_network_gets_its_turn():
    """Each pair of cells shares one channel, which only a move can take from the poorer."""
    count = 2400
    pairs = [(str(n), str(n + 1), 1) for n in range(0, count, 2)]
    problem = Problem(map(str, range(count)), pairs, channels=1)
    start = Ragged.from_rows([[1], []] * (count // 2))
    ledger = new_ledger(conflicts_of(problem), problem.cells, 1, start)
    worth = worth_of(ledger, np.tile([1.0, 2.0], count // 2), 1)
    found = anneal(
        ledger, worth, (0.01, 0.01), 1e3 * count, Meter.start(Budget(work=9)), new_rng(1)
    )
    assert found.lists() == [[], [1]] * (count // 2)


@pytest.mark.parametrize(("start", "is_searched"), [([[2], [1]], False), ([[1], [2]], True)])
def test_a_plan_is_searched_only_if_it_could_be_better(start, is_searched):
    problem, meter = Problem("ab", [("a", "b", 1)], channels=2), Meter.start(Budget(work=1))
    before, every = Ragged.from_rows([[2], [1]]), np.ones(2, int)
    plan = carry_most(problem, every * 1.0, every, Ragged.from_rows(start), meter, 1, before, 0.5)
    assert plan.sizes.tolist() == [1, 1]
    assert (meter.steps_left < STEPS_PER_WORK) == is_searched


def test_a_cell_that_is_short_moves_its_one_essential_channel_to_make_room():
    """The only way to a third carrier is a at 1 and 5 with b at 3, or the other way round."""
    cells = [Cell(name, 2, self_separation=3) for name in "ab"]
    problem, meter = Problem(cells, [("a", "b", 2)], channels=5), Meter.start(Budget(work=1))
    start = Ragged.from_rows([[1], [5]])
    assert len(carry_most(problem, np.ones(4), np.ones(2, int), start, meter, 1).values) == 3
