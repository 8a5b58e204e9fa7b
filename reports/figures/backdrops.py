"""What a map shows besides cells and coverage: an image, such as a floor plan, and lines, such as
walls. The interactive map and the still figures share it."""

import base64
import io
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PIL import Image

from planners.base.arrays import Floats

_LONGEST_SIDE, _SHORTEST_SIDE = 3000, 100
_SHOWN_AS_THEY_ARE = ("data:image/png", "data:image/jpeg", "data:image/gif", "data:image/webp")


class Pen(NamedTuple):
    label: str
    colour: str
    width_px: float


@dataclass(frozen=True, eq=False)
class Backdrop:
    """Positions are in the layout's metres."""

    image: str
    """A data URL, or "". It is only ever shown as an image, where an SVG can run no script and
    fetch nothing."""
    corners: Floats
    """The image's top left, top right and bottom left."""
    lines: dict[Pen, Floats]
    """A row of x1, y1, x2 and y2 for each line. The pens that matter most come first."""

    @property
    def line_count(self) -> int:
        return sum(map(len, self.lines.values()))

    def longest_lines(self, most: int) -> dict[Pen, Floats]:
        """At most so many, given to the pens in turn."""
        kept = {}
        for pen, ends in self.lines.items():
            order = np.argsort(-np.hypot(*(ends[:, 2:] - ends[:, :2]).T), kind="stable")[:most]
            most -= len(order)
            if len(order):
                kept[pen] = ends[order]
        return kept


def within_budget(images: Sequence[str], most_bytes: int) -> list[str]:
    """Bitmaps are scaled down until all fit. One that cannot be made to fit becomes ""."""
    kept = [""] * len(images)
    order = sorted((n for n, own in enumerate(images) if own), key=lambda n: len(images[n]))
    for done, number in enumerate(order):
        image, share = images[number], most_bytes // (len(order) - done)
        if image.startswith("data:image/svg"):
            kept[number] = image if len(image) <= most_bytes else ""
        elif len(image) <= share and image.startswith(_SHOWN_AS_THEY_ARE):
            kept[number] = image
        else:
            kept[number] = _scaled_down(image, share)
        most_bytes -= len(kept[number])
    return kept


def data_url(image: Image.Image, kind: str = "png") -> str:
    data = io.BytesIO()
    image.save(data, kind)
    return f"data:image/{kind};base64,{base64.b64encode(data.getvalue()).decode()}"


def _scaled_down(url: str, most_bytes: int) -> str:
    """In grey, as the maps show it."""
    data = io.BytesIO(base64.b64decode(url.partition(",")[2]))
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(data) as opened:
            opened.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
            shades = opened.convert("RGBA").convert("LA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return ""
    grey = Image.new("L", shades.size, 255)
    grey.paste(shades.getchannel("L"), mask=shades.getchannel("A"))
    while len(url := data_url(grey, "jpeg")) > most_bytes:
        if (side := int(0.9 * max(grey.size) * math.sqrt(most_bytes / len(url)))) < _SHORTEST_SIDE:
            return ""
        grey.thumbnail((side, side))
    return url
