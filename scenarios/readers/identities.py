"""The inputs for planning PCIs or BSICs: the current codes, the neighbour list and the overlap."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from planners.base.errors import InputError, located
from planners.base.numbers import counted
from scenarios.notes import Note
from scenarios.readers.carriers import carriers_of, refuse_other_band
from scenarios.readers.matrix import Matrix, read_relations
from scenarios.readers.plans import PlanTable
from scenarios.readers.roster import Roster
from scenarios.readers.sites import SiteList
from scenarios.schema.codes import Codes
from scenarios.schema.scenario import Scenario


@dataclass(frozen=True)
class Identities:
    today: dict[str, int]
    """The code of each cell that has one."""
    file: Path | None
    """The file that the current codes come from."""
    neighbours: Matrix | None
    overlap: Matrix | None
    notes: list[str]
    carriers: pd.DataFrame | None = None
    """Each listed cell's carrier, from `carriers_of`, if carriers are given rather than planned."""


def read_identities(
    scenario: Scenario, sites: SiteList | None, roster: Roster | None, plan: PlanTable | None
) -> Identities | None:
    """The current codes come from the existing plan if it has any, or else from the site list."""
    file, notes, carriers = getattr(scenario.layout, "file", None), list[str](), None
    if sites is not None:
        with located(file):
            sites.refuse_doubts(*_rests_on(scenario, plan))
            if scenario.traits.carriers_given:
                carriers = carriers_of(sites.cells, scenario, notes)
            else:
                refuse_other_band(sites.cells, scenario)
    if (identity := scenario.identity) is None:
        return None
    spec, title = scenario.codes or Codes(), identity.name.lower()
    today: dict[str, int] = {}
    from_parts: dict[str, int] = {}
    if plan and plan.codes:
        file, title, today = plan.file, plan.code_title, plan.codes
    elif sites is not None:
        given = sites.cells.set_index("id")[title].dropna()
        if roster is None and len(given):
            notes.append(
                Note(
                    f"The list's {identity.name}s were not used, because layout.sectors splits its "
                    "rows into new cells.",
                    urgent=True,
                )
            )
        today = {str(name): int(code) for name, code in given.items()} if roster else {}
        if title == "bsic":
            in_parts = sites.cells.loc[sites.cells["ncc"].notna(), "id"]
            from_parts = {name: today.pop(name) for name in in_parts if name in today}
    if identity.name == "BSIC" and today:
        today = _bsics(today, "number" if title == "code" else spec.bsic_as, notes)
    today |= from_parts
    for name, code in today.items():
        if code >= identity.count:
            raise InputError(
                f"{file}: {name} has the {identity.name} {code}, but for {scenario.technology} "
                f"the highest is {identity.count - 1}"
            )
    neighbours = read_relations(spec.neighbours, roster, False) if spec.neighbours else None
    overlap = read_relations(spec.overlap, roster, True) if spec.overlap else None
    notes += [note for table in (neighbours, overlap) if table for note in table.notes]
    return Identities(today, file, neighbours, overlap, notes, carriers)


def _rests_on(scenario: Scenario, plan: PlanTable | None) -> list[str]:
    """The fields of the site list that may not be guessed at."""
    fields = ["earfcn", "ssb"] if scenario.traits.carriers_given else ["power"]
    if not scenario.traits.carriers_given and plan is None:
        fields.append("control")
    if scenario.identity and not (plan and plan.codes):
        fields.append(scenario.identity.name.lower())
    return fields


def _bsics(written: dict[str, int], form: str | None, notes: list[str]) -> dict[str, int]:
    """Some vendors write NCC 5 and BCC 7 as 47, and others as 57."""
    as_numbers = {name: code for name, code in written.items() if code < 64}
    digits = {name: divmod(code, 10) for name, code in written.items()}
    as_digits = {name: 8 * ncc + bcc for name, (ncc, bcc) in digits.items() if max(ncc, bcc) < 8}
    are_digits = form == "digits" or (form is None and len(as_digits) > len(as_numbers))
    if form is None and len(as_digits) >= len(as_numbers):
        notes.append(
            "The current BSICs were read as the two digits NCC and BCC. The new plan writes them "
            "as 8 NCC + BCC."
            if are_digits
            else (
                "The current BSICs were read as 8 NCC + BCC. If they are the two digits NCC and "
                'BCC side by side, set codes.bsic_as = "digits".'
            )
        )
    read = as_digits if are_digits else as_numbers
    if bad := [name for name in written if name not in read]:
        notes.append(
            f"{counted(len(bad), 'cell has', 'cells have')} an impossible BSIC, which is ignored. "
            f"The first is {bad[0]}, with {written[bad[0]]}."
        )
    return read
