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
    """The codes of some cells, such as those indoors or at a border. They replace
    `codes.allowed`; a cell in several ranges takes what those have in common."""

    name: str = key("", "A label.")
    allowed: CodeList = key(..., 'The codes, such as ["450-503"].', min_length=1)


class Codes(Section):
    """Cell identities: the PCIs of LTE and NR, and the BSICs of GSM."""

    neighbours: TableFile | None = key(
        None, "Pairs that hand over, as source and target; by default predicted."
    )
    overlap: TableFile | None = key(
        None, "For PCIs: source, target and a weight of any size; by default predicted."
    )
    margin_db: float = key(
        6.0, "In a prediction, a cell overlaps where it is so near the strongest.", gt=0, le=30
    )
    modulus: int = key(3, "For PCIs: overlap costs where codes are equal modulo this.", ge=1, le=30)
    co_site: bool | None = key(
        None,
        "For PCIs: keep a site's cells on different residues, unless they outnumber those. By "
        "default only where codes.overlap measured neither cell.",
    )
    allowed: CodeList | None = key(
        None, 'The codes to use, such as ["0-299", 310]; by default all.', min_length=1
    )
    reserved: CodeList = key([], "Codes that no cell may take.")
    ranges: list[CodeRange] = key([], "Other codes for some cells.")
    locked: Region | None = key(
        None, "The cells that keep today's code. A list stands for `cells`."
    )
    nccs: list[Annotated[int, Field(ge=0, le=7)]] | None = key(
        None, "For BSICs: the network colour codes that you may use; by default all.", min_length=1
    )
    bsic_as: Literal["number", "digits"] | None = key(
        None,
        "How today's BSICs are written: 8 NCC + BCC, or as those two digits. By default digits "
        "only if more of them fit that form.",
    )

    @field_validator("locked", mode="before")
    @classmethod
    def _from_ids(cls, entry: Any) -> Any:
        return ({"cells": entry} if entry else None) if isinstance(entry, list) else entry
