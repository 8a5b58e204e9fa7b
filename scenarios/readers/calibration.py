"""The file that `chanplan calibrate` writes: what a drive test changed in the radio model."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, model_validator

from planners.base.errors import InputError, located
from scenarios.notes import Note, prefixed
from scenarios.readers.strict_json import parse_json
from scenarios.readers.text import read_text
from scenarios.schema.fields import Section
from scenarios.schema.radio import Radio

VERSION = 1
MOST_STEPS = 64
_SAME_BAND = 1.25

Decibels = Annotated[float, Field(ge=-1000, le=1000)]
Metres = Annotated[float, Field(gt=0, le=1e8)]
Coordinate = Annotated[float, Field(ge=-1e8, le=1e8)]


class Covariance(Section):
    """The covariance of the residuals: a sum of spherical terms, with ranges in steps of
    `pitch_m`."""

    pitch_m: Annotated[float, Field(ge=0.1, le=1e6)]
    steps: list[Annotated[int, Field(ge=1, le=MOST_STEPS)]] = Field(min_length=1)
    sills: list[Annotated[float, Field(ge=0, le=1e6)]]

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.steps) != len(self.sills):
            raise ValueError("steps and sills must be equally long")
        return self


class CellTerms(Section):
    """The kriged residual at a point is the sum of each weight times its covariance with it."""

    offset_db: Decibels
    east: list[Coordinate]
    north: list[Coordinate]
    weights: list[Coordinate]
    site: Annotated[list[Coordinate], Field(min_length=2, max_length=2)] | None = None
    """East and north, where the cell stood when it was measured. Version 0.2 did not store it."""

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if not len(self.east) == len(self.north) == len(self.weights):
            raise ValueError("east, north and weights must be equally long")
        return self


class Basis(Section):
    """The radio settings that the calibration was fitted with. It is not valid for others."""

    model: str
    environment: str
    sight: str
    exponent: float
    frequency_mhz: Metres
    terrain: bool

    @classmethod
    def of(cls, radio: Radio) -> Self:
        same = {name: getattr(radio, name) for name in cls.model_fields}
        return cls.model_validate(same | {"terrain": radio.terrain is not None})


class Calibration(Section):
    version: Literal[1]
    basis: Basis
    summary: str
    warnings: list[str]
    replaced: dict[Literal["shadowing_db", "diffraction_weight"], float | None]
    """What the scenario stated for the keys that calibration set, so that it can start afresh."""
    on_map: bool
    """Whether positions are degrees, rather than a layout's own metres."""
    level_db: Decibels
    distance_m: list[Metres] = Field(min_length=1)
    distance_db: list[Decibels]
    """More loss at those distances: linear in their logarithm between, and constant beyond."""
    antenna_weight: Annotated[float, Field(ge=0, le=2)]
    covariance: Covariance
    cells: dict[str, CellTerms]
    per_subcarrier: bool | None = None
    """Whether RSRP was measured, and not a whole carrier's power. Older files do not say."""

    @property
    def notes(self) -> list[str]:
        notes = [self.summary, *prefixed("Calibration", self.warnings)]
        if any(terms.site is None for terms in self.cells.values()):
            notes.append(
                Note(
                    "The calibration does not record where the sites stood, so it may not apply "
                    "if one has moved. Calibrate again to record them.",
                    urgent=True,
                )
            )
        return notes

    @model_validator(mode="after")
    def _rising(self) -> Self:
        knots = self.distance_m
        if len(knots) != len(self.distance_db) or any(a >= b for a, b in pairwise(knots)):
            raise ValueError("distance_m must rise, and be as long as distance_db")
        return self


def read_calibration(path: Path) -> Calibration:
    with located(path):
        document = parse_json(read_text(path), float)
        version = document.get("version") if isinstance(document, dict) else None
        if isinstance(version, int) and version > VERSION:
            raise InputError(f"it has format version {version}; upgrade chanplan")
        try:
            return Calibration.model_validate(document)
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"])) or "the whole file"
            raise InputError(
                f"{place}: {fault['msg']}; it must be a file that chanplan calibrate wrote"
            ) from None


def calibration_for(radio: Radio) -> Calibration | None:
    """The scenario's calibration, if it has one; refused if it was fitted to another model."""
    if radio.calibration is None:
        return None
    calibration = read_calibration(radio.calibration)
    for (name, then), (_, now) in zip(calibration.basis, Basis.of(radio), strict=True):
        near = name == "frequency_mhz" and max(then / now, now / then) <= _SAME_BAND
        if then != now and not near:
            was = f"radio.{name} = {then}, not {now}"
            was = f"{'a' if then else 'no'} radio.terrain" if name == "terrain" else was
            raise InputError(
                f"{radio.calibration}: it was fitted with {was}; calibrate again, or remove "
                "radio.calibration"
            )
    return calibration
