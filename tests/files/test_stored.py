"""Files written by each released format version must open, whole."""

import json
from pathlib import Path

import pytest

import chanplan

STORED = Path(__file__).parents[1] / "stored"


def leaves(tree, path=()):
    if not isinstance(tree, dict):
        return {path: tree}
    return {k: v for name, part in tree.items() for k, v in leaves(part, (*path, name)).items()}


@pytest.mark.parametrize(
    "file", sorted(STORED.glob("*/*/results.zip")), ids=lambda f: f.parent.name
)
def test_stored_results_give_the_summary_that_they_gave(file, tmp_path):
    chanplan.write_report(chanplan.load_results(file.parent), tmp_path)
    then, now = (
        leaves(json.loads((folder / "summary.json").read_text()))
        for folder in (file.parent, tmp_path)
    )
    assert {key: now[key] for key in then} == pytest.approx(then)


def test_a_scenario_and_a_problem_of_version_1():
    results = chanplan.run(STORED / "v1/scenario.toml", workers=1)
    assert (len(results.network), results.scenario.band.labels[-1]) == (3, 41)
    problem = chanplan.read_problem(STORED / "v1/problem.json")
    assert chanplan.solve(problem).value == 5  # hill has 1 and 5, with port on 3 between them
