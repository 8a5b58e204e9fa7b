"""What a user should know about how a result came about."""

from collections.abc import Iterable
from typing import Self

_LARGE_SHARE = 0.2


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


def prefixed(source: str, notes: Iterable[str]) -> list[str]:
    """Put a name, usually a file's, before each note. Urgent notes stay urgent."""
    return [Note(f"{source}: {note}", is_urgent(note)) for note in notes]


def is_large_share(count: int, total: int) -> bool:
    """Whether enough was left out or filled in to make the note about it urgent."""
    return bool(count >= _LARGE_SHARE * total)
