"""A Wi-Fi plan as a list of carriers."""

import numpy as np
import pandas as pd

from scenarios.schema.scenario import Scenario
from scenarios.technologies.wifi import WifiChannel, block_of
from sim.results.carriers import PlanTables, on_air
from sim.results.results import Results


def channels_in(scenario: Scenario, plan: pd.DataFrame) -> list[WifiChannel | None]:
    """For each row of a table of plans; None where the access point is off the air."""
    assert scenario.wifi is not None
    rows = plan.reindex(columns=["channel", "width_mhz", "frequency_mhz"]).to_numpy().tolist()
    return [block_of(number, width, scenario.wifi.band_ghz, mhz) for number, width, mhz in rows]


def plan_tables(results: Results, planner: str, epoch: int) -> PlanTables:
    now, before = results.plan_at(planner, epoch), results.plan_before(planner, epoch)
    if before is None or results.network["existing_channel"].notna().any():
        before = results.network.rename(columns=lambda name: name.removeprefix("existing_"))
    channels = channels_in(results.scenario, now)
    table = now.assign(
        role="traffic",
        frequency_mhz=[channel.centre_mhz if channel else np.nan for channel in channels],
        previous=before["channel"],
        code=np.nan,
        previous_width_mhz=before["width_mhz"],
    )
    moved = (now["channel"] != before["channel"]) | (now["width_mhz"] != before["width_mhz"])
    columns = ["cell", "previous", "previous_width_mhz", "channel", "width_mhz"]
    return PlanTables(on_air(table), table.loc[moved, columns])
