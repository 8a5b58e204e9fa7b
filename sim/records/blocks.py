"""A Wi-Fi plan as a list of carriers."""

import numpy as np
import pandas as pd

from scenarios.technologies.wifi import block_of
from sim.records.carriers import COLUMNS
from sim.records.results import Results


def block_table(results: Results, planner: str, epoch: int) -> pd.DataFrame:
    """Beside today's blocks if there are any, and otherwise those of the epoch before."""
    wifi, plans = results.scenario.wifi, results.plans[results.plans["planner"] == planner]
    assert wifi is not None
    now, before = (plans[plans["epoch"] == e].reset_index() for e in (epoch, max(epoch - 1, 0)))
    if results.network["existing_channel"].notna().any() or results.epochs.empty:
        before = results.network.rename(columns=lambda name: name.removeprefix("existing_"))
    rows = now.reindex(columns=["channel", "width_mhz", "frequency_mhz"]).to_numpy().tolist()
    blocks = (block_of(channel, width, wifi.band_ghz, centre) for channel, width, centre in rows)
    return now.assign(
        role="traffic",
        frequency_mhz=[block.centre_mhz if block else np.nan for block in blocks],
        previous=before["channel"],
        code=np.nan,
        previous_width_mhz=before["width_mhz"],
    )[[*COLUMNS, "previous_width_mhz"]]


def changed_blocks(table: pd.DataFrame) -> pd.DataFrame:
    same = (table["channel"] == table["previous"]) & (
        table["width_mhz"] == table["previous_width_mhz"]
    )
    return table.loc[~same, ["cell", "previous", "previous_width_mhz", "channel", "width_mhz"]]
