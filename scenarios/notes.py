"""What a user should know about how a result came about."""

from typing import Self


class Note(str):
    """A sentence. An urgent one changes what the figures mean, so it stands beside the headline."""

    urgent: bool

    def __new__(cls, text: str, urgent: bool = False) -> Self:
        note = super().__new__(cls, text)
        note.urgent = urgent or is_urgent(text)
        return note


def is_urgent(note: str) -> bool:
    """A plain string is a note that is not urgent."""
    return isinstance(note, Note) and note.urgent
