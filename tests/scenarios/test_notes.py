"""Urgent notes."""

from scenarios.notes import Note, is_urgent, prefixed


def test_a_note_stays_urgent_behind_its_files_name():
    notes = prefixed("sites.csv", ["Plain.", Note("Grave.", urgent=True)])
    assert notes == ["sites.csv: Plain.", "sites.csv: Grave."]
    assert list(map(is_urgent, notes)) == [False, True]
