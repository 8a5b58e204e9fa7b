import pytest
from brute_force import Rules, problems, total_penalty
from hypothesis import given
from hypothesis import strategies as st

from chanplan import Budget, InputError, Problem, UnsuitableError, read_problem, solve, verify

SCENARIO = """FORMAT { TYPE SCENARIO; }
GENERAL_INFORMATION {
  ANNOTATION |braces { and # mean nothing here|;  # nor here }
  SPECTRUM (10, 19); GLOBALLY_BLOCKED_CHANNELS 18;
  CO_SITE_SEPARATION 3; DEFAULT_CO_CELL_SEPARATION 2; HANDOVER_SEPARATION 3 1 2 1;
}
CELLS { a { north; 1; 2; LOC (1, 2); } b { north; 2; 1; LBC 10 11; } c { south; 1; 2; } }
CELL_RELATIONS { a b { S 1; DA 0.5 0.25; } a c { H 1; DA 0.3 1e-2; } c b { DA 2; } }
"""


@given(problems(arcs=False), st.data())
def test_the_least_penalty_against_brute_force(hard, data):
    ids, amount = hard.cells.ids, st.sampled_from([0, 0.1, 0.25, 3])
    penalties = [(u, v, data.draw(amount), data.draw(amount)) for u in ids for v in ids if u != v]
    options = {"channels": hard.channels, "hop_separations": hard.hop_separations}
    problem = Problem(hard.cells, hard.pairs, penalties=penalties, **options)
    best = min(
        (total_penalty(penalties, plan) for plan in Rules(hard).plans(hard.channels)), default=None
    )
    answer = solve(problem, "interference", budget=Budget(work=500))
    assert answer.status == ("infeasible" if best is None else "optimal")
    assert answer.value == pytest.approx(best)
    assert solve(problem, "interference", "search", budget=Budget(work=30)).value == pytest.approx(
        best
    )


def test_without_penalties_the_weights_are_what_is_minimised():
    problem = Problem(
        "ABC", interference=[("A", "B", 1), ("B", "C", 0.7), ("C", "A", 0.9)], channels=1
    )
    assert solve(problem, "interference").value == pytest.approx(2.6)
    with pytest.raises(UnsuitableError, match="needs a band"):
        solve(problem.with_channels(None), "interference")


def test_a_cost_259_scenario(tmp_path):
    (tmp_path / "a.scen").write_text(SCENARIO)
    problem = read_problem(tmp_path / "a.scen")

    def broken(**plan):
        return [violation.rule for violation in verify(problem, plan, "interference")]

    assert broken(a=[10, 13], b=[14], c=[16, 11]) == [], "S overrides the co-site separation"
    assert broken(a=[13, 10], b=[14], c=[11, 16]) == ["handover"] * 2, (
        "the first channel is control"
    )
    assert broken(a=[10, 13], b=[18], c=[16, 11]) == ["list"]
    plan = {"a": [10, 13], "b": [14], "c": [16, 14]}
    assert solve(problem, "interference", lambda _: plan).value == pytest.approx(0.25 + 0.01 + 2)
    assert solve(problem, "interference").value == 0
    with pytest.raises(UnsuitableError, match="control channels"):
        solve(problem, "span")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("DA 2; } }", "DA 2; }", "cut short"),
        ("c b {", "c x {", "line 8: no cell has the id 'x'"),
        ("north; 1; 2;", "north; 1; two;", "line 7: the demand is 'two'"),
        ("SPECTRUM (10, 19);", "", "SPECTRUM has 0 numbers"),
    ],
)
def test_bad_scenarios_name_the_place(tmp_path, old, new, message):
    (tmp_path / "a.scen").write_text(SCENARIO.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_problem(tmp_path / "a.scen")


def test_swisscom_gets_a_valid_plan(shared):
    problem = read_problem(shared / "benchmarks" / "cost259" / "Swisscom.scen")
    assert solve(problem, "interference", budget=Budget(work=800)).value <= 34
