import numpy as np
from brute_force import Rules, problems
from hypothesis import given
from hypothesis import strategies as st

from planners.channels.board import FORBIDDEN, evict, is_free, new_board, place
from planners.model.solution import Plan


@given(problems(cells=6, lists=False), st.randoms(use_true_random=True))
def test_the_board_stays_valid_and_knows_exactly_what_is_free(problem, rng):
    problem = problem.with_cells(demand=np.full(len(problem.cells), 5))
    rules, board = Rules(problem), new_board(problem, problem.channels)
    for _ in range(30):
        v, c = rng.randrange(len(problem.cells)), rng.randint(1, problem.channels)
        plan, name = dict(Plan(problem.cells, board.plan())), problem.cells.ids[v]
        assert rules.valid(plan, partial=True)
        assert is_free(board, v, c) == rules.valid(plan | {name: (*plan[name], c)}, partial=True)
        if not board.price[v, c] and board.cost[v, c] < FORBIDDEN:
            evict(board, v, c)
            place(board, v, c, rng.randint(1, 9))
