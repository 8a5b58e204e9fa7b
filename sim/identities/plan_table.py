"""A plan of PCIs as a list of carriers, and as a list of changes."""

import math

import pandas as pd

from sim.results.carriers import COLUMNS, POSITION, PlanTables
from sim.results.results import Results


def plan_tables(results: Results) -> PlanTables:
    table = _identity_table(results)
    cells = results.places.filter([*POSITION, "carrier"]).join(table[["code", "previous_code"]])
    return PlanTables(table[COLUMNS], _changed(table, results.table("faults")), cells)


def _identity_table(results: Results) -> pd.DataFrame:
    """A row for each cell. Its channel is the number that the list gives it, and stays."""
    network, scenario = results.network, results.scenario
    # Results of earlier releases have only the carrier's name.
    channel = pd.to_numeric(network["carrier"], errors="coerce").astype(float)
    mhz = dict(zip(channel.dropna(), scenario.frequencies_mhz(channel.dropna()), strict=True))
    frequency_mhz = network.get("listed_frequency_mhz", channel.map(mhz))
    channel = network.get("listed_channel", channel)
    return network.assign(
        role="control",
        channel=channel,
        frequency_mhz=frequency_mhz,
        width_mhz=network.get("listed_width_mhz", math.nan),
        previous=channel,
        code=results.cells["code"],
        previous_code=network["existing_code"],
        saves=results.cells["saves"],
    )[[*COLUMNS, "previous_code", "saves"]]


def _changed(table: pd.DataFrame, faults: pd.DataFrame) -> pd.DataFrame:
    """New cells first, then changes that fix a fault, then the rest by the overlap they save."""
    rows = table[table["code"] != table["previous_code"]]
    mended = faults[faults["mended"] & (faults["fault"] != "suspect")].melt(
        "fault", ["cell", "other"], value_name="at"
    )
    reason = rows["cell"].map(mended.drop_duplicates("at").set_index("at")["fault"]).astype(object)
    rank = 2 - reason.notna() - 2 * rows["previous_code"].isna()
    otherwise = pd.Series("overlap", rows.index).mask(rows["saves"] <= 0, "makes room")
    reason = reason.where(reason.notna(), otherwise).mask(rows["previous_code"].isna(), "new")
    rows = rows.assign(reason=reason, rank=rank).sort_values(
        ["rank", "saves"], ascending=[True, False]
    )
    return rows[["cell", "channel", "previous_code", "code", "reason", "saves"]]
