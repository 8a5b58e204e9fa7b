"""A part of a page."""

from collections.abc import Sequence
from dataclasses import dataclass

from reports.figures.drawing import Picture
from reports.map import Explorer
from reports.text.tables import Table


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Explorer | Picture | Table | list[str]]
