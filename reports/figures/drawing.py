"""The style of every figure, and how it is embedded in a page."""

import base64
import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sim.results.metrics import Metric
from sim.results.targets import Target

# Okabe and Ito's palette, less its yellow; dashes tell the lines apart without colour too.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
_DASHES = ["-", (0, (5, 1.5)), (0, (1.2, 1.2)), (0, (5, 1.5, 1.2, 1.5))]
_MEETING, _MISSING = ["#e4eef6", "#b9d5ea", "#8ab8da"], ["#fdd9a0", "#f2a14a", "#d55e00", "#7a2e00"]
INK, FAINT = "#33373d", "#dfe3e8"
WIDTH_IN = 9.6
_UNNAMED = "_child", "_nolegend_"
"""Matplotlib's own labels. A planner's name may start with an underscore too."""

_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "text.parse_math": False,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": "#9aa1ab",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#eef0f3",
    "xtick.color": INK,
    "ytick.color": INK,
    "legend.frameon": False,
    "svg.hashsalt": "chanplan",
}


_collection: ContextVar[dict[str, Figure] | None] = ContextVar("figures", default=None)


class Chart(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has been used."""
        with house_style():
            self.savefig(data := io.BytesIO(), format="png")
        return data.getvalue()


@dataclass(frozen=True)
class Picture:
    source: str
    """A data URL."""
    caption: str
    is_still: bool = False
    """Whether it stands in for the interactive map, in print and without JavaScript."""

    def still(self) -> "Picture":
        return replace(self, is_still=True)


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE):
        yield


def line_style(index: int) -> dict[str, Any]:
    colour, dashes = COLOURS[index % len(COLOURS)], _DASHES[index % len(_DASHES)]
    return {"color": colour, "linestyle": dashes, "linewidth": 1.8}


def classes_around(target: Target, metric: Metric) -> tuple[list[float], list[str]]:
    """The edges of classes, from 0, with the limit among them; blue meets it and orange misses."""
    edges = [0, *(target.limit * x for x in (0.25, 0.5, 1, 2, 5, 10, 20))]
    if target.at_least:
        return edges, [*_MISSING[2::-1], *_MEETING[::-1], "#f5f9fc"]
    if metric.unit == "share":
        edges = [*(edge for edge in edges[:-1] if edge < 1), 1]
    return edges, [*_MEETING, *_MISSING][: len(edges) - 1]


def panels(rows: int, columns: int, height_in: float, **options: Any) -> tuple[Figure, list[Axes]]:
    figure = Chart((WIDTH_IN, height_in), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def legend(figure: Figure, axes: Sequence[Axes]) -> None:
    """One legend above the figure, for all that carries a label."""
    drawn = [artist for ax in axes for artist in (*ax.patches, *ax.lines, *ax.collections)]
    labelled = [(str(artist.get_label() or "_child"), artist) for artist in drawn]
    named = {label: artist for label, artist in labelled if not label.startswith(_UNNAMED)}
    rows = math.ceil(sum(len(label) + 9 for label in named) / 115)
    columns = math.ceil(len(named) / rows)
    figure.legend(list(named.values()), list(named), loc="outside upper left", ncols=columns)


@contextmanager
def collected() -> Iterator[dict[str, Figure]]:
    """Keep the figures by name, instead of embedding them. A name that repeats gets a number."""
    token = _collection.set(figures := dict[str, Figure]())
    try:
        yield figures
    finally:
        _collection.reset(token)


def picture(figure: Figure, name: str, caption: str, raster: bool = False) -> Picture:
    """Maps are rasters, so that a page's size does not grow with the network."""
    if (figures := _collection.get()) is not None:
        numbered = chain([name], (f"{name}_{n}" for n in count(2)))
        figures[next(free for free in numbered if free not in figures)] = figure
        return Picture("", caption)
    data = io.BytesIO()
    if raster:
        figure.savefig(data, format="png", dpi=140)
    else:
        figure.savefig(data, format="svg", metadata={"Date": None, "Creator": None})
    kind = "png" if raster else "svg+xml"
    return Picture(
        f"data:image/{kind};base64,{base64.b64encode(data.getvalue()).decode()}", caption
    )
