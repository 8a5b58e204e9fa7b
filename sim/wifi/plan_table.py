"""A Wi-Fi plan as a list of carriers."""

import numpy as np
import pandas as pd

from scenarios.technologies.wifi import WifiChannel, block_of
from sim.results.carriers import PlanTables, on_air
from sim.results.results import Results


def channels_in(results: Results, plan: pd.DataFrame) -> list[WifiChannel | None]:
    """For each row of a table of plans; None where the radio is off the air."""
    bands = plan["cell"].map(results.network.set_index("cell")["band_ghz"])
    rows = plan.reindex(columns=["channel", "width_mhz", "frequency_mhz"]).assign(band=bands)
    return [block_of(n, width, band, mhz) for n, width, mhz, band in rows.to_numpy().tolist()]


def plan_tables(results: Results, planner: str, epoch: int) -> PlanTables:
    now, before = results.plan_at(planner, epoch), results.plan_before(planner, epoch)
    if before is None or results.network["existing_channel"].notna().any():
        before = results.network.rename(columns=lambda name: name.removeprefix("existing_"))
    channels = channels_in(results, now)
    table = now.assign(
        role="traffic",
        frequency_mhz=[channel.centre_mhz if channel else np.nan for channel in channels],
        previous=before["channel"],
        code=np.nan,
        previous_width_mhz=before["width_mhz"],
    )
    moved = (now["channel"] != before["channel"]) | (now["width_mhz"] != before["width_mhz"])
    columns = ["cell", "previous", "previous_width_mhz", "channel", "width_mhz"]
    radios = results.network.filter(["ap", "band_ghz", "power_dbm", "mac", "serial", "radio"])
    changes = table.loc[moved, columns].join(radios.drop(columns="power_dbm", errors="ignore"))
    return PlanTables(on_air(table).join(radios), changes)
