"""The `[codes]` section of a scenario."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, field_validator

from scenarios.schema.band import spelt_out
from scenarios.schema.fields import Section, key
from scenarios.schema.rules import Region
from scenarios.schema.sources import TableFile


def codes_in(entries: list[int | str]) -> list[int]:
    numbers = [number for entry in entries for number in spelt_out(entry, 1)]
    if wrong := [number for number in numbers if number < 0 or number != int(number)]:
        raise ValueError(f"it has {wrong[0]:g}; a code is a whole number from 0")
    return [int(number) for number in numbers]


def _checked(entries: list[int | str]) -> list[int | str]:
    codes_in(entries)
    return entries


CodeList = Annotated[list[int | str], AfterValidator(_checked)]


class CodeRange(Region):
    """A separate range of PCIs or BSICs for some cells, such as those indoors or at a border. It
    replaces `codes.allowed`. A cell in several ranges may use only the codes common to them."""

    name: str = key("", "A label.")
    allowed: CodeList = key(
        ..., 'The PCIs or BSICs that these cells may use, such as ["450-503"].', min_length=1
    )


class Codes(Section):
    """Cell identities: the PCIs of LTE and NR, and the BSICs of GSM."""

    neighbours: TableFile | None = key(
        None,
        "The neighbour list: a table of source and target cells. By default neighbours are "
        "predicted.",
    )
    overlap: TableFile | None = key(
        None,
        "For PCIs: measured overlap, as a table of source, target and a weight on any scale. "
        "By default overlap is predicted.",
    )
    margin_db: float = key(
        6.0,
        "In a prediction, a cell overlaps the best server where its signal is within this margin.",
        gt=0,
        le=30,
    )
    modulus: int = key(
        3,
        "For PCIs: overlapping cells should differ in PCI modulo this number, as in PCI mod 3.",
        ge=1,
        le=30,
    )
    co_site: bool | None = key(
        None,
        "For PCIs: give the cells of a site different values of PCI mod 3 (or `modulus`), unless "
        "it has more cells than values. By default this applies only where codes.overlap measured "
        "neither cell.",
    )
    allowed: CodeList | None = key(
        None,
        'The PCIs or BSICs that may be used, such as ["0-299", 310]. By default all may.',
        min_length=1,
    )
    reserved: CodeList = key([], "PCIs or BSICs that no cell may use.")
    ranges: list[CodeRange] = key([], "Separate ranges of PCIs or BSICs for some cells.")
    locked: Region | None = key(
        None, "The cells that keep their current PCI or BSIC. A plain list is read as `cells`."
    )
    nccs: list[Annotated[int, Field(ge=0, le=7)]] | None = key(
        None,
        "For BSICs: the network colour codes (NCCs) that you may use. By default all are allowed.",
        min_length=1,
    )
    bsic_as: Literal["number", "digits"] | None = key(
        None,
        "How the current BSICs are written: as the number 8 NCC + BCC, or as the two digits NCC "
        "and BCC. By default they are read as digits only if more of them fit that form.",
    )

    @field_validator("locked", mode="before")
    @classmethod
    def _from_ids(cls, entry: Any) -> Any:
        return ({"cells": entry} if entry else None) if isinstance(entry, list) else entry
