"""The errors that chanplan raises on purpose."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the place, what was found and what would be right."""


class UnsuitableError(InputError):
    """A named method does not fit the problem, or the problem is too large for it."""


class TooLargeError(InputError):
    """A size exceeds one of those in `limits`."""


class InvalidPlanError(RuntimeError):
    """A method or a policy returned a plan that the verifier rejects."""


class WorkerLostError(RuntimeError):
    """A worker died, or the cluster went away. The same study resumes when run again."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place`, a file or a key, before the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def choices(found: str, known: Iterable[str], most: int = 30) -> str:
    """End a message about an unknown name: the likeliest meaning, then what is allowed."""
    names = list(known)
    listed = ", ".join(names[:most]) + (", ..." if len(names) > most else "")
    close = get_close_matches(found, names[:10_000], n=1)
    return f"did you mean '{close[0]}'? Allowed: {listed}" if close else f"allowed: {listed}"
