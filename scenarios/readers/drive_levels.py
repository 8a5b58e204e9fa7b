"""The level of each row of a drive test, in dBm."""

import re

from planners.base.arrays import Floats
from planners.base.errors import InputError
from scenarios.readers.tables import Table, refuse_guess
from scenarios.readers.tables.lexicon import words_in
from scenarios.readers.tables.names import plain
from scenarios.technologies import lte, nr
from scenarios.technologies.technology import Steps, Technology

LEVELS = ("rsrp", "rxlev", "signal_dbm", "path_loss_db")
"""In the order in which they are preferred."""
_RXLEV = Steps("RxLev", -110, 63)
_OF_NR = re.compile("^(nr|ssb?|csi)rsrp")


def is_rsrp(table: Table, technology: Technology | None) -> bool:
    return _level_column(table, technology.rsrp_steps if technology else None)[0] == "rsrp"


def signal_dbm(table: Table, eirp_dbm: Floats, technology: Technology | None) -> Floats:
    """NaN where a row has no level, or a placeholder for one."""
    own = technology.rsrp_steps if technology else None
    field, column = _level_column(table, own)
    table, title = table.optional(), table.header[column]
    if field == "path_loss_db":
        table.note(
            f"Each signal is the cell's EIRP minus {title!r}, so that loss is taken to include the "
            "antenna pattern."
        )
        return eirp_dbm - table.amounts(column, field, 0, 250)
    if field == "rsrp":
        table.note(
            "RSRP is the power of one subcarrier, and so are the calibrated signals. A simulation "
            "of LTE or NR scales them up to the whole carrier."
        )
    steps = {"rxlev": _RXLEV, "rsrp": _steps_in(title) or own or lte.RSRP_STEPS}.get(field)
    if steps is not None and table.unit(column, field) is None:
        texts = [text for text in table.given(column, field) if text]
        if sum(text[0].isdigit() for text in texts) > len(texts) / 2:
            table.note(
                f"{title!r} was read as steps of {steps.name}, where 0 is {steps.zero_dbm} dBm."
            )
            read = table.numeral_reader(column, 0, steps.last)
            return table.values(column, lambda text: read(text) + steps.zero_dbm, field)
    return table.amounts(column, field, -200, 30)


def _steps_in(title: str) -> Steps | None:
    """The RSRP reporting scale of the technology that a column's title names."""
    words = set(words_in(title))
    if words & {"nr", "ss", "ssb"} or "5g" in plain(title) or _OF_NR.match(plain(title)):
        return nr.RSRP_STEPS
    return lte.RSRP_STEPS if "lte" in plain(title) else None


def _level_column(table: Table, own: Steps | None) -> tuple[str, int]:
    """The user's choice, else the best kind of level. A doubtful title is asked about."""
    vocabulary = table.vocabulary
    for field in LEVELS:
        if vocabulary.chosen.get(field):
            return field, table.require(field)
    found = {field: at for field in LEVELS if (at := table.find(field)) is not None}
    if "signal_dbm" in found and plain(table.header[found["signal_dbm"]]) == "signaldbm":
        return "signal_dbm", found["signal_dbm"]
    if column := _rsrp_columns(table, own):
        found = found | {"rsrp": column[0]}
    if "rsrp" not in found and "rxlev" not in found:
        refuse_guess(table, "rsrp", "the calibration")
    if not found:
        raise InputError(
            "no column holds the signal; say which with --column FIELD=NAME, where FIELD is "
            f"{', '.join(LEVELS)}. The columns are: {', '.join(table.header[:40])}"
        )
    doubtful = {
        field
        for field, at in found.items()
        if (fit := vocabulary.by_words(field, table.header).get(at)) and fit.unknown_words
    }
    field = min(found, key=lambda f: (f in doubtful and f != "rsrp", LEVELS.index(f)))
    title = table.header[found[field]]
    if field in doubtful:
        raise InputError(
            f"the column {title!r} may hold the level of each row's cell, but its title leaves "
            f"that in doubt. If it does, say so with {vocabulary.advice(field, title)}"
        )
    if own is not None and "rssi" in plain(title):
        raise InputError(
            f"the only level is {title!r}, which is the power of all cells on the carrier "
            f"together. Give the RSRP, or use it anyway with {vocabulary.advice(field, title)}"
        )
    return field, found[field]


def _rsrp_columns(table: Table, own: Steps | None) -> list[int]:
    """Where a log has LTE's RSRP beside NR's, those of the scenario's technology."""
    steps = {i: _steps_in(table.header[i]) for i in table.candidates("rsrp")}
    if len(set(steps.values())) < 2:
        return []
    if own is None:
        raise InputError(
            f"several columns hold RSRP: {', '.join(repr(table.header[i]) for i in steps)}. Say "
            f"which with {table.vocabulary.advice('rsrp')}"
        )
    return [i for i in steps if steps[i] == own] or [i for i in steps if steps[i] is None]
