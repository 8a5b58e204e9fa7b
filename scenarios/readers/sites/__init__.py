"""Site lists, as regulators, operators and spreadsheets write them."""

import os
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from planners.base.errors import InputError, located
from planners.base.limits import within
from scenarios.notes import prefixed
from scenarios.readers.roster import Roster
from scenarios.readers.sites import checks, doubts, rows
from scenarios.readers.sites.antennas import one_row_for_each_cell
from scenarios.readers.sites.beside import Beside
from scenarios.readers.sites.carriers import with_frequencies_as_channels
from scenarios.readers.sites.columns import VOCABULARY, radio_columns
from scenarios.readers.sites.naming import named
from scenarios.readers.sites.positions import positions
from scenarios.readers.tables import column_notes, read_table
from scenarios.schema.fields import MOST_CELLS
from scenarios.schema.sources import SiteOptions


@dataclass(frozen=True)
class SiteList:
    cells: pd.DataFrame
    """`id`, `lat`, `lon` and the columns of `radio_columns`; NaN or empty where not given."""
    notes: list[str]
    """What was merged, defaulted or left out."""
    obstacles: list[str]
    """What would stop a run: mixed operators or bands, or too wide an area."""
    roster: Roster
    local: bool = False
    """Whether `lon` and `lat` hold x and y, in metres on a grid of the list's own."""
    further_antennas: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The second and later antennas of cells that have several, with the columns of `cells`."""
    doubts: dict[str, str] = field(default_factory=dict)
    """By field, a question about an unread column that may hold it."""

    def refuse_doubts(self, *fields: str) -> None:
        """Refuse the list if an unread column may hold one of these fields, which the job needs."""
        if questions := [self.doubts[name] for name in fields if name in self.doubts]:
            raise InputError("\nAlso, ".join(questions))


def read_sites(
    path: str | os.PathLike[str],
    options: SiteOptions | None = None,
    beside: Beside | None = None,
    any_band: bool = False,
    takes_options: bool = True,
    channels_in_mhz: bool = False,
) -> SiteList:
    """With `any_band`, several bands or operators are no obstacle."""
    path, options = Path(path), options or SiteOptions()
    local = options.crs == "local"
    vocabulary = VOCABULARY if takes_options else VOCABULARY.under(None)
    with located(path):
        table = checks.without_duplicates(read_table(path, vocabulary, options))
        within(len(table), MOST_CELLS, "cells")
        if channels_in_mhz:
            table = with_frequencies_as_channels(table)
        lon_lat = positions(table, options.crs)
        table.claim(table.find("lat_hemisphere"), table.find("lon_hemisphere"))
        table, lon_lat = checks.placed(table, lon_lat, options.boundary, local)
        if beside is not None:
            table, lon_lat = beside.kept(table, lon_lat)
        cells = pd.DataFrame(
            {"lat": lon_lat[:, 1], "lon": lon_lat[:, 0], **radio_columns(table, options, any_band)}
        )
        table.used(len(table))
        table, cells = rows.merged(table, cells)
        crowded = list(checks.crowded(cells, local))
        table, cells, further = one_row_for_each_cell(table, cells, local)
        roster = named(table)
        cells.insert(0, "id", list(roster.ids))
        further.insert(0, "id", cells["id"].to_numpy()[further.index])
        table.notes.extend(checks.remarks(cells, local))
        obstacles = [] if options.mixed else list(checks.mixtures(table, any_band))
        obstacles += [] if local else checks.too_wide(cells)
        obstacles += crowded
        questions = doubts.about_unread_columns(table, cells)
        notes = [*table.notes, *column_notes(table)]
        notes += [note for note in checks.lookalikes(table) if note not in notes]
    notes = prefixed(path.name, notes)
    return SiteList(cells, notes, obstacles, roster, local, further, questions)
