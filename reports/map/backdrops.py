"""Each sheet's backdrop as the compact data that the map reads."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from reports.figures.backdrops import Backdrop, within_budget
from reports.map.data import on_map
from reports.text.words import count, some_of
from sim.results.results import Results

_MOST_IMAGE_BYTES, _MOST_LINES = 5_000_000, 120_000
"""Of all backdrops together."""
_STEP_M = 0.01


def backdrop_data(
    results: Results, by_sheet: Sequence[Backdrop | None], names: Sequence[str]
) -> tuple[dict[str, Any] | None, list[str]]:
    """The backdrops, and what the reader must be told about them. Sheets may share one."""
    if not (backdrops := list(dict.fromkeys(filter(None, by_sheet)))):
        return None, []
    images = within_budget([own.image for own in backdrops], _MOST_IMAGE_BYTES)
    total = sum(own.line_count for own in backdrops)
    drawn = [
        {
            "image": image,
            "corners": on_map(results, own.corners).round(3).tolist() if image else None,
            "lines": [
                pen._asdict() | {"moves": _moves(results, ends)}
                for pen, ends in own.longest_lines(
                    own.line_count * _MOST_LINES // max(total, 1)
                ).items()
            ],
        }
        for own, image in zip(backdrops, images, strict=True)
    ]
    of = [None if own is None else backdrops.index(own) for own in by_sheet]
    lost = [
        name or "the map"
        for name, n in zip(names, of, strict=True)
        if n is not None and backdrops[n].image and not images[n]
    ]
    notes = []
    if lost:
        notes.append(f"The image for {some_of(lost, between='; ')} is too large or is damaged.")
    if total > _MOST_LINES:
        notes.append(
            f"To keep this page small, it has {count(_MOST_LINES)} of the {count(total)} lines "
            "of the drawing."
        )
    return {"drawn": drawn, "of": of, "step": _STEP_M}, notes


def _moves(results: Results, ends: np.ndarray) -> list[int]:
    """Whole steps from each end to the next."""
    steps = (on_map(results, ends.reshape(-1, 2)) / _STEP_M).round().astype(np.int64)
    return list(np.diff(steps, axis=0, prepend=0).ravel().tolist())
