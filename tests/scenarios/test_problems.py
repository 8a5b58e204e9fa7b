import json

import pytest

from chanplan import Cell, InputError, read_problem

TRIANGLE = "c a comment\np band 3 99\ne 1 2 2\ne 2 1 2\ne 2 3\ne 1 3\ne 1 1 4\nn 1 2\nf 3 1 2 9\n"


def test_dimacs_with_every_extension(tmp_path):
    (tmp_path / "a.col").write_text(TRIANGLE)
    (tmp_path / "a.col.w").write_text("5\n0.1\n7\n")
    problem = read_problem(tmp_path / "a.col")
    assert list(problem.cells) == [
        Cell("1", 2, self_separation=4, load=5),
        Cell("2", load=0.1),
        Cell("3", allowed=(1, 2, 9), load=7),
    ]
    assert problem.separations == [("1", "2", 2), ("1", "3", 1), ("2", "3", 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p edge 99999999999 1", "line 1: the number of cells .* limit"),
        ("p edge 2 1\ne 1 3", "line 2: there is no cell '3'"),
        ("e 1 2", "line 1: there must be exactly one 'p' line"),
        ("p edge 2 1\nn 1 1\nn 1 2", "line 3: the demand is 2 here, but 1"),
        ("", "no line 'p edge"),
        (
            '{"version": 1, "cells": [{"id": "A", "demnd": 1}]}',
            r"cells\[0\].*did you mean 'demand'",
        ),
        ('{"version": 2, "cells": []}', "version is 2"),
        ('{"version": 1, "cells": [], "cells": []}', "appears twice"),
        ('{"version": 1,\n "cells": [}', "line 2, column 12"),
        ("[" * 100_000, "nested"),
    ],
    ids=range(10),
)
def test_bad_files_name_the_place_and_the_cause(tmp_path, text, message):
    (tmp_path / "problem").write_text(text)
    with pytest.raises(InputError, match=f"problem: .*{message}"):
        read_problem(tmp_path / "problem")


def test_solve_then_verify(cli, tmp_path):
    (tmp_path / "a.col").write_text(TRIANGLE)
    (tmp_path / "b.json").write_text('{"version":1,"channels":1,"cells":[{"id":"A","demand":2}]}')
    done = cli("solve", "a.col", "b.json", "--json")
    good, bad = map(json.loads, done.stdout.splitlines())
    assert (done.returncode, good["status"], good["value"], good["bound"]) == (1, "optimal", 5, 5)
    assert (bad["status"], bad["plan"]) == ("infeasible", None)

    (tmp_path / "plan.json").write_text(json.dumps(good))
    assert cli("verify", "a.col", "plan.json").stdout == "valid: span 5\n"
    (tmp_path / "plan.json").write_text('{"1": [1, 2], "2": [3], "3": [9]}')
    done = cli("verify", "a.col", "plan.json")
    assert (done.returncode, len(done.stdout.splitlines())) == (1, 3)


def test_ids_outside_the_locale_are_printed_and_json_must_be_unicode(cli, tmp_path, monkeypatch):
    text = '{"version": 1, "cells": [{"id": "Zürich"}]}'
    (tmp_path / "a.json").write_text(text, encoding="utf-8")
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert "rich: 1" in cli("solve", "a.json").stdout
    (tmp_path / "a.json").write_text(text, encoding="cp1252")
    assert "line 1 is not valid utf-8" in cli("solve", "a.json").stderr
