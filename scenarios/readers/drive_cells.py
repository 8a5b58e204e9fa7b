"""Which cell each row of a drive test measured: by its name, or by its PCI or BSIC and nearness."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planners.base.arrays import Bools, Floats, Ints
from planners.base.errors import InputError, choices
from planners.base.numbers import counted
from scenarios.readers.cell_keys import Cells
from scenarios.readers.plans import whole_numbers
from scenarios.readers.roster import Join, Roster, ambiguous, join
from scenarios.readers.tables import Table
from scenarios.readers.tables.evidence import numbers_in
from scenarios.technologies.technology import Technology

UNNAMED, UNKNOWN, AMBIGUOUS = -1, -2, -3
_CODES = {"pci": ("earfcn", "earfcn", 1007), "bsic": ("bcch", "control_channel", 77)}
"""For each code: its carrier's field here, its carrier's column in the list, and its highest."""
_MARGIN_BY_CODE, _MARGIN_BY_NAME = 2, 5
"""The nearest matching cell is taken if the next is this many times as far away. PCIs and BSICs are
reused far apart, whereas a local cell id may repeat at the very next site."""
_NEAREST_SITES = 50
"""If more sites than this are nearer to a point, the cell only reuses the measured cell's code."""


@dataclass(frozen=True)
class Transmitters:
    """What is known of the cells that a drive test may have measured."""

    roster: Roster
    cells: pd.DataFrame | None = None
    """The site list's rows, in the roster's order."""
    local: bool = False
    technology: Technology | None = None


@dataclass(frozen=True)
class Served:
    cells: Ints
    """Each row's place in the roster; or UNNAMED, UNKNOWN or AMBIGUOUS."""
    written: list[str]


def served(table: Table, position: Floats, known: Transmitters, every: bool) -> Served:
    """If `every` row is needed, one that fits several cells or no listed cell is refused."""
    ids, by_name = known.roster.ids, join(table, "cell", known.roster, any_column=True)
    written = list(by_name.written) if by_name else [""] * len(table)
    options: list[Cells] = list(by_name.cells) if by_name else [()] * len(table)
    coded, names_fit = np.zeros(len(table), bool), any(options)
    in_doubt = any(len(own) > 1 for own in options) or not names_fit or not all(written)
    by_code = _by_code(table, known) if in_doubt else None
    if by_code is not None:
        for row, (own, fitting) in enumerate(zip(options, by_code.cells, strict=True)):
            if len(own) > 1 and (both := tuple(cell for cell in own if cell in fitting)):
                options[row], coded[row] = both, True
            elif by_code.written[row] and not (written[row] and names_fit):
                options[row], written[row], coded[row] = fitting, by_code.written[row], True
    cells = np.array([own[0] if len(own) == 1 else AMBIGUOUS for own in options], np.int64)
    cells[[not own for own in options]] = UNKNOWN
    cells[[not name for name in written]] = UNNAMED
    if known.cells is not None:
        _settle_by_nearness(table, cells, options, coded, position, known)
    unsettled, unknown = cells == AMBIGUOUS, cells == UNKNOWN
    if unsettled.sum() > (0 if every else (cells >= 0).sum()):
        row = int(unsettled.argmax())
        if by_name is not None and not coded[row]:
            raise ambiguous(table, "cell", by_name, row, ids)
        raise InputError(
            f"{table.place(row)}: {written[row]} fits both {ids[options[row][0]]!r} and "
            f"{ids[options[row][1]]!r}, and neither is clearly nearer. Give the carrier in both "
            "files, or name the cells, or keep only one carrier's cells in the site list."
        )
    if unknown.any() and (every or (cells < 0).all()):
        row = int(unknown.argmax())
        if coded[row]:
            raise InputError(f"{table.place(row)}: no listed cell nearby has {written[row]}")
        raise InputError(
            f"{table.place(row)}: no cell has the id {written[row]!r}; "
            f"{choices(written[row], ids, 8)}"
        )
    return Served(cells, written)


def refuse_several_codes(table: Table) -> None:
    """For a drive test that is to be taken as wholly of one cell."""
    for field, (_, _, most) in _CODES.items():
        if (column := table.find(field)) is None:
            continue
        codes = pd.Series(whole_numbers(table.optional(), column, most)).value_counts()
        if len(codes) > 1:
            raise InputError(
                f"the column {table.header[column]!r} shows {len(codes):,} cells, but the site "
                f"list has one, with no {field.upper()}. Add that to the list, or keep one cell's "
                f"rows, as in --where '{table.header[column]}={codes.index[0]:g}'"
            )


def _by_code(table: Table, known: Transmitters) -> Join | None:
    for field, (carrier_field, carrier_column, most) in _CODES.items():
        column = table.find(field)
        if column is None or known.cells is None or known.cells[field].isna().all():
            continue
        holders = defaultdict(list)
        listed = zip(known.cells[field], known.cells[carrier_column], strict=True)
        ssbs = known.cells["ssb_mhz"].dropna().to_dict()  # A phone reports the SSB's NR-ARFCN.
        for cell, (code, carrier) in enumerate(listed):
            ssb = {ssbs[cell]} if cell in ssbs else set()
            holders[code].append((cell, _frequencies(str(carrier), field, known) | ssb))
        codes = np.nan_to_num(whole_numbers(table.optional(), column, most), nan=-1).tolist()
        at = table.find(carrier_field)
        carriers = [""] * len(table) if at is None else table.given(at, carrier_field)
        fitting: dict[tuple[float, str], Cells] = {}
        for code, carrier in set(keys := list(zip(codes, carriers, strict=True))):
            heard = _frequencies(carrier, field, known)
            fitting[code, carrier] = tuple(
                cell for cell, own in holders[code] if not own or not heard or own & heard
            )
        titles = " and ".join(repr(table.header[i]) for i in (column, at) if i is not None)
        table.note(f"Cells were identified by {titles}, and by distance where several match.")
        if at is not None and not any(own for cells in holders.values() for _, own in cells):
            _refuse_several_carriers(table, at, carriers)
        written = [
            "" if code < 0 else f"{field.upper()} {code:g}" + (f" on {on}" if on else "")
            for code, on in keys
        ]
        return Join(written, [fitting[key] for key in keys], column)
    return None


def _refuse_several_carriers(table: Table, column: int, carriers: list[str]) -> None:
    """A PCI is reused on each carrier, so the carrier must be known. This does not apply to GSM,
    where each cell has its own BCCH."""
    if column == table.find("earfcn") and len(distinct := sorted(set(carriers) - {""})) > 1:
        raise InputError(
            f"the column {table.header[column]!r} shows {len(distinct):,} carriers, but the site "
            "list gives none, so a PCI does not identify a cell. Add the carriers to the list, or "
            f"keep one, as in --where '{table.header[column]}={distinct[0]}'"
        )


def _frequencies(text: str, field: str, known: Transmitters) -> set[float]:
    """In MHz where the technology can tell, since one carrier may have a number in two bands."""
    numbers, technology = numbers_in(text.replace(";", " ").split()), known.technology
    identity = technology.identity if technology else None
    if technology and technology.downlink_mhz and identity and identity.name.lower() == field:
        return {technology.downlink_mhz(number, 0) or number for number in numbers}
    return set(numbers)


def _settle_by_nearness(
    table: Table,
    cells: Ints,
    options: list[Cells],
    coded: Bools,
    position: Floats,
    known: Transmitters,
) -> None:
    from scipy.spatial import KDTree

    assert known.cells is not None
    sites = _in_space(known.cells[["lon", "lat"]].to_numpy(), known.local)
    points, groups = _in_space(position, known.local), defaultdict(list)
    for row in np.flatnonzero(doubtful := cells == AMBIGUOUS).tolist():
        groups[options[row]].append(row)
    for fitting, rows in groups.items():
        apart, which = map(np.asarray, KDTree(sites[list(fitting)]).query(points[rows], [1, 2]))
        clear = apart[:, 0] * np.where(coded[rows], _MARGIN_BY_CODE, _MARGIN_BY_NAME) < apart[:, 1]
        cells[rows] = np.where(clear, np.array(fitting)[which[:, 0]], AMBIGUOUS)
    if (checked := coded & (cells >= 0)).any():
        tree = KDTree(np.unique(sites, axis=0))
        reach = np.asarray(tree.query(points[checked], [_NEAREST_SITES + 1])[0])
        too_far = np.linalg.norm(points[checked] - sites[cells[checked]], axis=1) > reach[:, 0]
        cells[np.flatnonzero(checked)[too_far]] = UNKNOWN
    if settled := int((doubtful & (cells >= 0)).sum()):
        table.note(
            f"Several cells fit {counted(settled, 'row')}, so the one that is clearly nearest "
            "was taken."
        )


def _in_space(position: Floats, local: bool) -> Floats:
    """Points whose straight distances are in proportion to those on the ground."""
    if local:
        return position
    lon, lat = np.radians(position).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
