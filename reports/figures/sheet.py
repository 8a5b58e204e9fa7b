"""One sheet of the map as a still figure: several views side by side, each on the backdrop.

It is written as SVG, because Matplotlib cannot place an SVG image. The page shows it as an image.
"""

import base64
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import shapely
from PIL import Image

from planners.base.arrays import Array, Floats
from reports.figures.backdrops import Backdrop, Pen, data_url, within_budget
from reports.figures.drawing import INK, Picture
from reports.figures.layers import Classes, coloured
from reports.text.words import count
from sim.radio.rasters import Raster

_WIDTH, _GAP, _TALLEST, _LINE, _LETTER = 960, 20, 430, 17, 7.2
"""In pixels. The last is the width allowed for a letter of a legend."""
_MOST_LINES, _MOST_LINKS, _MOST_KEYS, _MOST_IMAGE_BYTES = 10_000, 1500, 30, 500_000
_LINK = "#a4005a"
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class View:
    """It shows either the cells' colours or a raster."""

    title: str
    keys: Sequence[tuple[str, str]]
    """The legend's colours and texts."""
    colours: Sequence[str] = ()
    raster: tuple[Raster, Classes] | None = None
    labels: Sequence[str] = ()
    """Under each cell's site."""
    links: Array = field(default_factory=lambda: np.zeros((0, 2), int))
    """Pairs of cells to join by a line, those that matter most first."""

    @staticmethod
    def of_raster(raster: Raster, classes: Classes, title: str) -> "View":
        keys = list(zip(classes.colours, classes.labels(raster.layer), strict=True))
        return View(title, keys, raster=(raster, classes))


class SheetFigure:
    def __init__(
        self, xy: Floats, areas: Array, names: Sequence[str], backdrop: Backdrop | None
    ) -> None:
        self._names, self._backdrop, self._notes = names, backdrop, list[str]()
        box = shapely.total_bounds(np.array([*areas, shapely.multipoints(xy)], object)).reshape(
            2, 2
        )
        low, high = box + np.array([[-1], [1]]) * max(0.03 * np.ptp(box, axis=0).max(), 0.5)
        wide, tall = high - low
        self._columns = 1 if tall < 0.25 * wide else 2
        self._width = (_WIDTH - _GAP * (self._columns - 1)) / self._columns
        self._scale = min(self._width / wide, _TALLEST / tall)
        self._height = tall * self._scale
        self._origin = np.array([low[0] - (self._width / self._scale - wide) / 2, high[1]])
        self._sites = self._pixels(xy)
        self._areas = self._paths(areas)

    def picture(self, title: str, views: Sequence[View], caption: str, has_scale: bool) -> Picture:
        root = Element("svg", xmlns="http://www.w3.org/2000/svg", fill=INK)
        root.set("style", "font: 12px system-ui, Helvetica, Arial, sans-serif")
        pens = self._define(SubElement(root, "defs"))
        _text(root, title, 0, 16, "font-size: 16px; font-weight: 700")
        top = 26.0 if title else 0.0
        for first in range(0, len(views), self._columns):
            row = enumerate(views[first : first + self._columns])
            top += max(self._panel(root, own, n * (self._width + _GAP), top) for n, own in row)
        keys = [(pen.colour, pen.label) for pen in pens]
        if any(len(view.links) for view in views):
            keys.append((_LINK, "Share airtime"))
        if has_scale:
            self._scale_bar(root, top + 10)
        top += max(_legend(root, keys, top, _WIDTH - 180, 3), _LINE) + 4
        root.attrib |= {"viewBox": f"0 0 {_WIDTH} {top:.0f}", "width": str(_WIDTH)}
        root.set("height", f"{top:.0f}")
        source = base64.b64encode(tostring(root, "utf-8")).decode()
        caption = " ".join([caption, *dict.fromkeys(self._notes)])
        return Picture(f"data:image/svg+xml;base64,{source}", caption)

    def _pixels(self, xy: Floats) -> Floats:
        return np.asarray((xy - self._origin) * (1, -1) * self._scale)

    def _paths(self, areas: Array) -> list[str]:
        parts, owner = shapely.get_parts(
            shapely.simplify(areas, 0.2 / self._scale), return_index=True
        )
        rings, part = shapely.get_rings(parts, return_index=True)
        paths = [""] * len(areas)
        for ring, cell in zip(rings, owner[part].tolist(), strict=True):
            paths[cell] += f"M{_numbers(self._pixels(shapely.get_coordinates(ring)))}Z"
        return paths

    def _define(self, defs: Element) -> list[Pen]:
        """What every view has: its frame, the image, and the lines and sites."""
        _add(_add(defs, "clipPath", id="frame"), "rect", width=self._width, height=self._height)
        image, marks, lines = _add(defs, "g", id="image"), _add(defs, "g", id="marks"), {}
        if backdrop := self._backdrop:
            lines = backdrop.longest_lines(_MOST_LINES)
            if backdrop.line_count > _MOST_LINES:
                self._notes.append(f"Only {count(_MOST_LINES)} lines of the drawing are shown.")
            if url := within_budget([backdrop.image], _MOST_IMAGE_BYTES)[0]:
                grey = _add(defs, "filter", id="grey")
                _add(grey, "feColorMatrix", type="saturate", values=0)
                _image(image, url, self._pixels(backdrop.corners))
                image.set("filter", "url(#grey)")
            elif backdrop.image:
                self._notes.append("The image is left out, because it is too large or damaged.")
        thinning = min(max(self._scale / 14, 0.15), 1)
        for pen, ends in reversed(lines.items()):
            _lines(marks, self._pixels(ends.reshape(-1, 2)), pen.colour, pen.width_px * thinning)
        dot = min(5, 40 / math.sqrt(len(self._sites)))
        _lines(marks, self._sites.repeat(2, axis=0), INK, dot)
        return list(lines)

    def _panel(self, root: Element, view: View, left: float, top: float) -> float:
        """Returns its height."""
        panel = _add(root, "g", transform=f"translate({left:.1f} {top + 20:.1f})")
        _text(panel, view.title, 0, -6, "font-size: 14px")
        inside = _add(panel, "g", clip_path="url(#frame)")
        _add(inside, "rect", width=self._width, height=self._height, fill="#fff")
        if view.raster:
            self._raster(inside, *view.raster)
        cells = _add(inside, "g", stroke="#fff", stroke_width=0.6, fill_rule="evenodd")
        for path, colour in zip(self._areas, view.colours, strict=False):
            _add(cells, "path", d=path, fill=colour)
        _add(inside, "use", href="#image", opacity=0.6, style="mix-blend-mode: multiply")
        if len(view.links) > _MOST_LINKS:
            self._notes.append(f"Only the {count(_MOST_LINKS)} strongest pairs are joined.")
        ends = self._sites[view.links[:_MOST_LINKS].ravel()]
        _lines(inside, ends, _LINK, 1.2 if len(view.links) < 100 else 0.3)
        _add(inside, "use", href="#marks")
        self._label(inside, view.labels)
        return float(self._height + 32 + _legend(panel, view.keys, self._height + 4, self._width))

    def _raster(self, parent: Element, raster: Raster, classes: Classes) -> None:
        every = math.ceil(max(raster.grid.shape) / (2 * self._width))
        image = Image.fromarray(coloured(raster, classes)[::every, ::every])
        west, south, east, north = raster.grid.bounds
        corners = np.array([[west, north], [east, north], [west, south]])
        _image(parent, data_url(image), self._pixels(corners))

    def _label(self, parent: Element, labels: Sequence[str]) -> None:
        """With the names too, if they all fit. A label that would cover another is left out."""
        halo = "stroke: #fff; stroke-width: 2.5px; stroke-linejoin: round; paint-order: stroke"
        group = _add(parent, "g", style=f"font-size: 10px; text-anchor: middle; {halo}")
        room = self._width * self._height / len(self._sites)
        names = self._names if room > 400 * max(map(len, self._names)) else [""] * len(labels)
        taken = np.zeros((0, 3))
        for (x, y), name, label in zip(self._sites.tolist(), names, labels or (), strict=False):
            half = 2.9 * max(len(name), len(label))
            is_near = np.abs(taken[:, 1] - y) < (26 if name else 14)
            if room < 500 or (is_near & (np.abs(taken[:, 0] - x) < taken[:, 2] + half)).any():
                self._notes.append("Labels are left out where there is no room for them.")
                continue
            taken = np.vstack([taken, [x, y, half]])
            _text(group, name, x, y - 6)
            _text(group, label, x, y + 13, "font-weight: 700")

    def _scale_bar(self, root: Element, y: float) -> None:
        power = 10.0 ** math.floor(math.log10(110 / self._scale))
        metres = next(n * power for n in (5, 2, 1) if n * power * self._scale <= 110.001)
        left = _WIDTH - 2 - metres * self._scale
        _add(root, "path", d=f"M{left:.1f} {y - 5:.1f}v5H{_WIDTH - 2}v-5", fill="none", stroke=INK)
        _text(root, f"{metres:g} m", left - 6, y + 2, "text-anchor: end")


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    texts = {
        name.replace("_", "-"): f"{value:.2f}" if isinstance(value, float) else str(value)
        for name, value in attributes.items()
    }
    return SubElement(parent, tag, texts)


def _text(parent: Element, text: str, x: float, y: float, style: str = "") -> None:
    if text:
        _add(parent, "text", x=x, y=y, style=style).text = _NOT_IN_XML.sub(" ", text)


def _numbers(values: Floats) -> str:
    return " ".join(f"{value:.1f}" for value in values.ravel().tolist())


def _lines(parent: Element, ends: Floats, colour: str, width: float) -> None:
    path = "".join(f"M{_numbers(line)}" for line in ends.reshape(-1, 4))
    _add(parent, "path", d=path, stroke=colour, stroke_width=width, stroke_linecap="round")


def _image(parent: Element, url: str, corners: Floats) -> None:
    sides = corners[1:] - corners[0]
    sizes = np.hypot(*sides.T)
    matrix = " ".join(f"{x:.5f}" for x in np.append(sides / sizes[:, None], corners[0]))
    size = {"width": sizes[0], "height": sizes[1], "preserveAspectRatio": "none"}
    _add(parent, "image", href=url, transform=f"matrix({matrix})", **size)


def _legend(
    parent: Element, keys: Sequence[tuple[str, str]], top: float, width: float, key_px: int = 11
) -> float:
    """Returns its height."""
    if len(keys) > _MOST_KEYS:
        keys = [*keys[: _MOST_KEYS - 1], ("none", f"and {len(keys) - _MOST_KEYS + 1} more")]
    x, y = 0.0, top
    for colour, text in keys:
        if x + (length := 24 + _LETTER * len(text)) > width and x:
            x, y = 0.0, y + _LINE
        _add(parent, "rect", x=x, y=y + 8 - key_px / 2, width=11, height=key_px, fill=colour)
        _text(parent, text, x + 15, y + 12)
        x += length
    return y + _LINE - top
