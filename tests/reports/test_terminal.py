"""Notes and tables as the terminal shows them."""

import sys

import pytest

from chanplan.cli import terminal
from reports.text.tables import Table
from scenarios.notes import Note

HEADER = ["Planner", "Worst cell's blocking", "Cells missing the grade", "Dropping", "Outage"]
HEADER += ["Peak channels", "Changes", "Misses"]
ROW = ["adaptive", "0.43 % (0 to 2.06 %)", "0 %", "<0.01 %", "1.10 ± 0.28 %"]
ROW += ["17.3 ± 1.4", "281 ± 84", "none"]


@pytest.mark.parametrize(("plain", "rest"), [(4, ""), (5, "1 more note"), (7, "3 more notes")])
def test_five_notes_are_printed_with_the_urgent_ones_first(capsys, plain, rest):
    terminal.say_notes([*map(str, range(plain)), Note("urgent", urgent=True)])
    lines = capsys.readouterr().err.splitlines()
    assert lines[:5] == ["Note: urgent", "Note: 0", "Note: 1", "Note: 2", "Note: 3"]
    assert lines[5:] == ([f"The report has {rest}, under Assumptions."] if rest else [])


def test_headings_stay_on_one_line_where_there_is_room(capsys):
    terminal.show(Table(HEADER, [ROW]))
    heading, _, row = capsys.readouterr().out.strip().splitlines()
    assert heading.split() == " ".join(HEADER).split()
    assert row.split() == " ".join(ROW).split()


def test_a_table_fits_80_columns_without_splitting_a_word_or_a_figure(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TTY_COMPATIBLE", "0")
    monkeypatch.setenv("TERM", "dumb")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    terminal.show(Table(HEADER, [ROW]))
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) <= 80
    assert set(" ".join(HEADER + ROW).split()) <= set(out.split())
    assert all(figure in out for figure in ("0.43 %", "(0 to 2.06 %)", "± 0.28 %"))
