"""The progress of a study that is started from Python."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_REDRAW_S = 0.2


@contextmanager
def shown(given: Callable[[float], object] | None) -> Iterator[Callable[[float], object]]:
    """The user's own callback; or else a bar in a notebook, which goes when the work is done."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if given is not None or not hasattr(shell, "kernel"):
        yield given or (lambda done: None)
        return
    handle = sys.modules["IPython.display"].display(_bar(0), raw=True, display_id=True)
    drawn_at = 0.0

    def advance(done: float) -> None:
        nonlocal drawn_at
        if time.monotonic() - drawn_at > _REDRAW_S:
            drawn_at = time.monotonic()
            handle.update(_bar(min(done, 1)), raw=True)

    try:
        yield advance
    finally:
        handle.update({"text/html": "", "text/plain": ""}, raw=True)


def _bar(done: float) -> dict[str, str]:
    text = f"{100 * done:.0f} %"
    return {"text/html": f'<progress value="{done:.3f}"></progress> {text}', "text/plain": text}
