"""What design files have in common: floor plans, each drawn from its own origin, that are stacked
into buildings. A point is a complex number, in metres with y upwards."""

import cmath
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from planners.base.errors import InputError
from planners.base.limits import within
from planners.base.numbers import listing, shown
from scenarios.notes import Note
from scenarios.readers.wifi.building import (
    RADIO_COLUMNS,
    Barrier,
    Building,
    Floor,
    FloorImage,
    Losses,
    Pattern,
    Project,
)
from scenarios.readers.wifi.images import read_image
from scenarios.readers.wifi.materials import LOSS_DB, usual_loss_db
from scenarios.schema.fields import MOST_CELLS

_MOST_NAMED, _MOST_MISFIT_M, _FURTHEST_M = 6, 2.0, 50_000


class Material(NamedTuple):
    name: str
    loss_db: Losses
    bottom_m: float = 0.0
    top_m: float = math.inf


@dataclass
class Drawing:
    name: str
    corners: tuple[complex, complex] | None = None
    """The lower left and upper right corners of the whole plan."""
    crop: tuple[complex, complex] | None = None
    building: str = ""
    """Empty if it is in none."""
    order: float = 0.0
    height_m: float | None = None
    slab_db: Losses | None = None
    images: list[Callable[[], bytes]] = field(default_factory=list)
    """The best first."""
    marks: dict[str, complex] = field(default_factory=dict)
    """The points by which floors are aligned."""
    barriers: list[tuple[Sequence[complex], Material]] = field(default_factory=list)
    areas: list[Sequence[complex]] = field(default_factory=list)
    excluded: list[Sequence[complex]] = field(default_factory=list)
    radios: list[tuple[complex, bool, dict[str, Any]]] = field(default_factory=list)
    """Each one's position, whether it is one's own, and some of the `RADIO_COLUMNS`."""


class Placing(NamedTuple):
    """From a drawing to its building."""

    turn: complex = 1
    shift: complex = 0

    def xy(self, points: Sequence[complex]) -> list[tuple[float, float]]:
        moved = [self.turn * point + self.shift for point in points]
        if any(abs(point) > _FURTHEST_M for point in moved):
            raise InputError(f"it reaches beyond {_FURTHEST_M // 1000} km; check its scale")
        return [(point.real, point.imag) for point in moved]

    def ground(self, outlines: Sequence[Sequence[complex]]) -> BaseGeometry | None:
        shapes = [shapely.Polygon(self.xy(outline)) for outline in outlines]
        valid = [shapely.make_valid(s, method="structure", keep_collapsed=False) for s in shapes]
        return shapely.union_all(valid) or None


class Design:
    """A project while it is being read."""

    def __init__(self) -> None:
        self.drawings: list[Drawing] = []
        self.patterns: list[Pattern] = []
        self._remarks: dict[tuple[str, bool], list[str]] = defaultdict(list)

    def say(self, clause: str, name: str = "", urgent: bool = False) -> None:
        """Remarks with the same clause become one note, which names or counts what they are on.
        One that ends in a full stop stands as it is."""
        self._remarks[clause, urgent].append(name)

    def pattern(self, pattern: Pattern) -> int:
        self.patterns.append(pattern)
        return len(self.patterns) - 1

    def assumed_loss(self, material: str) -> Losses:
        """For a wall whose type has no loss."""
        if (db := usual_loss_db(material)) is not None:
            self.say("These wall types have no loss, so the usual one is taken", material)
        else:
            db = LOSS_DB["drywall"]
            self.say(f"Walls whose type has no loss are taken to lose {db:g} dB", material, True)
        return db, db, db

    def project(self) -> Project:
        floors: list[Floor] = []
        barriers: list[Barrier] = []
        rows: dict[bool, list[dict[str, Any]]] = {True: [], False: []}
        for building, stack in enumerate(self._stacks()):
            for drawing, placing in zip(stack, self._aligned(stack), strict=True):
                level = float(len(floors))
                try:
                    floors.append(self._floor(drawing, placing, level, building))
                    barriers += [
                        Barrier(level, placing.xy(corners), own.loss_db, own.name, *_edges(own))
                        for corners, own in drawing.barriers
                    ]
                    spots = placing.xy([point for point, _, _ in drawing.radios])
                except InputError as error:
                    raise InputError(f"the floor plan {shown(drawing.name)}: {error}") from None
                for (x, y), (_, is_own, given) in zip(spots, drawing.radios, strict=True):
                    row: dict[str, Any] = (
                        RADIO_COLUMNS | given | {"x_m": x, "y_m": y, "floor": level}
                    )
                    row["azimuth_deg"] -= math.degrees(cmath.phase(placing.turn))
                    rows[is_own].append(row)
        if not rows[True]:
            raise InputError(
                " ".join(["it has no radio of your own on a scaled floor plan.", *self._notes()])
            )
        within(len(rows[True]) + len(rows[False]), MOST_CELLS, "radios")
        own, others = (pd.DataFrame(rows[is_own]) for is_own in (True, False))
        return Project(own, others, Building(floors, barriers, self.patterns, list(self._notes())))

    def _notes(self) -> Iterator[str]:
        for (clause, urgent), names in self._remarks.items():
            named = [shown(name) for name in dict.fromkeys(names) if name]
            if len(named) > _MOST_NAMED:
                named[_MOST_NAMED:] = [f"{len(named) - _MOST_NAMED:,} more"]
            ending = f": {listing(named)}." if named else f" ({len(names):,} in all)."
            yield Note(clause if clause.endswith(".") else clause + ending, urgent)

    def _stacks(self) -> list[list[Drawing]]:
        stacks: dict[str | int, list[Drawing]] = defaultdict(list)
        for number, drawing in enumerate(self.drawings):
            stacks[drawing.building or number].append(drawing)
        used = [drawing for drawing in self.drawings if drawing.radios]
        for drawing in used if len(used) > 1 else []:
            if not drawing.building:
                self.say(
                    "These floors are in no building, so their radios hear no other floor",
                    drawing.name,
                    urgent=True,
                )
        if len({drawing.building for drawing in used} - {""}) > 1:
            self.say("Radios in different buildings are taken not to hear each other.")
        return [sorted(stack, key=lambda drawing: drawing.order) for stack in stacks.values()]

    def _aligned(self, stack: list[Drawing]) -> list[Placing]:
        """Each floor is turned and shifted onto the marks that it shares with those before it."""
        placed: dict[int, Placing] = {}
        known: dict[str, complex] = {}
        unmoved = Placing(1, -stack[0].corners[0] if stack[0].corners else 0)
        while waiting := [n for n in range(len(stack)) if n not in placed]:
            n = max(waiting, key=lambda n: len(stack[n].marks.keys() & known.keys()))
            drawing = stack[n]
            if shared := [name for name in drawing.marks if name in known]:
                pairs = np.array([(drawing.marks[name], known[name]) for name in shared])
                placed[n] = self._fitted(drawing.name, pairs[:, 0], pairs[:, 1])
            else:
                if placed:
                    self.say(
                        "These floors share no alignment point with those below, so their plans "
                        "are stacked corner on corner",
                        drawing.name,
                        urgent=True,
                    )
                placed[n] = unmoved
            turn, shift = placed[n]
            known = {name: turn * own + shift for name, own in drawing.marks.items()} | known
        return [placed[n] for n in range(len(stack))]

    def _fitted(self, name: str, own: np.ndarray, wanted: np.ndarray) -> Placing:
        product = complex(np.vdot(own - own.mean(), wanted - wanted.mean()))
        if abs(product) < 1e-6:
            self.say("These floors have one alignment point, and are shifted but not turned", name)
        turn = product / abs(product) if abs(product) >= 1e-6 else 1
        shift = complex(wanted.mean() - turn * own.mean())
        if abs(turn * own + shift - wanted).max() > _MOST_MISFIT_M:
            self.say(
                f"Alignment points are more than {_MOST_MISFIT_M:g} m apart, so check them and the "
                "scale of these floors",
                name,
                urgent=True,
            )
        return Placing(turn, shift)

    def _floor(self, drawing: Drawing, placing: Placing, level: float, building: int) -> Floor:
        shown_part = drawing.crop or drawing.corners
        return Floor(
            level,
            drawing.name,
            drawing.height_m,
            drawing.slab_db,
            building,
            area=placing.ground(drawing.areas),
            extent=placing.ground([_rectangle(*shown_part)] if shown_part else []),
            excluded=placing.ground(drawing.excluded),
            image=self._image(drawing, placing),
        )

    def _image(self, drawing: Drawing, placing: Placing) -> FloorImage | None:
        cause = "the file holds no image" if drawing.corners else "their size is not given"
        for read in drawing.images if drawing.corners else []:
            try:
                data, media_type, _ = read_image(read(), len(self.drawings))
            except InputError as error:
                cause = str(error).partition(";")[0]
                continue
            assert drawing.corners is not None
            corners = placing.xy(_rectangle(*drawing.corners)[:3])
            return FloorImage(data, media_type, np.array(corners)[[1, 2, 0]])
        self.say(f"These floors are drawn without their plan, since {cause}", drawing.name)
        return None


def _rectangle(low: complex, high: complex) -> list[complex]:
    """Clockwise from the lower left."""
    return [low, complex(low.real, high.imag), high, complex(high.real, low.imag)]


def _edges(material: Material) -> tuple[float, float]:
    """An upper edge that is not above the lower one is a placeholder."""
    return material.bottom_m, material.top_m if material.top_m > material.bottom_m else math.inf
