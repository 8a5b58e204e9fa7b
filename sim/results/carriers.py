"""A plan as a list of carriers, in the user's own numbers, beside what each had before."""

import math
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

import pandas as pd

from scenarios.schema.scenario import Scenario

COLUMNS = ["cell", "role", "channel", "frequency_mhz", "width_mhz", "previous", "code"]
POSITION = ["cell", "lat", "lon", "x_m", "y_m", "azimuth_deg"]


class Tuning(NamedTuple):
    """One cell's channels, in the user's numbers."""

    channels: Sequence[float]
    control: float = math.nan
    code: float = math.nan


class PlanTables(NamedTuple):
    """One plan in the user's own ids and channel numbers."""

    carriers: pd.DataFrame
    changes: pd.DataFrame
    cells: pd.DataFrame | None = None
    cell_changes: pd.DataFrame | None = None
    """The changes with a row for each cell, where a cell may have several carriers."""


def plan_tables(
    scenario: Scenario, places: pd.DataFrame, now: pd.DataFrame, earlier: pd.DataFrame | None
) -> PlanTables:
    """From one epoch of a table of plans. Changes are from the network's current plan, or else
    from the `earlier` one."""
    after, before = tunings(scenario, now), existing_tunings(scenario, places)
    if before is None:
        before = [Tuning([])] * len(after) if earlier is None else tunings(scenario, earlier)

    def written(rows: Iterable[set[float]]) -> list[str]:
        return [" ".join(f"{number:.10g}" for number in sorted(row)) for row in rows]

    new, old = ([set(tuning.channels) for tuning in plan] for plan in (after, before))
    cells = places.filter(POSITION).assign(
        channels=written(new),
        before=written(old),
        added=written(map(set.difference, new, old)),
        removed=written(map(set.difference, old, new)),
        **{
            name: [getattr(own, name) for own in after]
            for name in ("control", "code")
            if name in now
        },
    )
    changes = cells[(cells["added"] != "") | (cells["removed"] != "")]
    changes = changes[["cell", "before", "channels", "added", "removed"]]
    moves = carrier_table(scenario, places["cell"].tolist(), after, before)
    return PlanTables(
        on_air(moves), changed(moves), cells, changes.rename(columns={"channels": "after"})
    )


def carrier_table(
    scenario: Scenario, ids: Sequence[str], after: Sequence[Tuning], before: Sequence[Tuning]
) -> pd.DataFrame:
    """A row for each carrier, the control carrier first. One that is retuned is paired with a
    channel that its cell gives up. A channel given up for no other has a row without a
    `channel`."""
    rows: list[tuple[str, str, float | None, float | None]] = []
    swapped = []
    for cell, now, then in zip(ids, after, before, strict=True):
        new = sorted(
            (n for n in now.channels if n not in then.channels), key=lambda n: n != now.control
        )
        gone = sorted(
            (n for n in then.channels if n not in now.channels),
            key=lambda n: (n == then.control) != (now.control in new),
        )
        previous = dict(zip_longest(new, gone[: len(new)]))
        for n in sorted(now.channels, key=lambda n: n != now.control):
            rows.append((cell, "control" if n == now.control else "traffic", n, previous.get(n, n)))
        rows += [
            (cell, "control" if n == then.control else "traffic", None, n) for n in gone[len(new) :]
        ]
        if (
            now.control in then.channels
            and then.control != now.control
            and not math.isnan(then.control)
        ):
            swapped.append(cell)
    table = pd.DataFrame(rows, columns=["cell", "role", "channel", "previous"])
    table = table.astype({"channel": float, "previous": float})
    codes = [
        {cell: own.code for cell, own in zip(ids, plan, strict=True)} for plan in (after, before)
    ]
    return table.assign(
        frequency_mhz=scenario.frequencies_mhz(table["channel"].tolist()),
        width_mhz=scenario.band.width_khz / 1000,
        code=table["cell"].map(codes[0]),
        previous_code=table["cell"].map(codes[1]),
        new_role=table["cell"].isin(swapped) & (table["role"] == "control"),
    )[[*COLUMNS, "previous_code", "new_role"]]


def on_air(carriers: pd.DataFrame) -> pd.DataFrame:
    return carriers.loc[carriers["channel"].notna(), COLUMNS]


def changed(carriers: pd.DataFrame) -> pd.DataFrame:
    """The work to be done: each carrier to add, retune, remove or make the control carrier, and
    each control carrier that stays but needs a new code."""
    recoded = (carriers["role"] == "control") & (
        (carriers["code"] - carriers["previous_code"]).abs() > 0
    )
    rows = carriers[(carriers["channel"] != carriers["previous"]) | carriers["new_role"] | recoded]
    action = pd.Series("retune", rows.index).mask(rows["previous"].isna(), "add")
    action = action.mask(rows["channel"] == rows["previous"], "recode")
    action = action.mask((action == "recode") & rows["new_role"], "make control")
    rows = rows.assign(action=action.mask(rows["channel"].isna(), "remove"))
    return rows[
        ["cell", "role", "action", "previous", "channel", "frequency_mhz", "code", "previous_code"]
    ]


def tunings(scenario: Scenario, plan: pd.DataFrame) -> list[Tuning]:
    """From one epoch of a table of plans, which has positions in the band."""
    labels = [math.nan, *scenario.band.labels]
    controls = plan.get("control", [0] * len(plan))
    codes = plan.get("code", [math.nan] * len(plan))
    return [
        Tuning([labels[int(word)] for word in text.split()], labels[control], code)
        for text, control, code in zip(plan["channels"], controls, codes, strict=True)
    ]


def existing_tunings(scenario: Scenario, network: pd.DataFrame) -> list[Tuning] | None:
    """From a table of the network."""
    if "existing_numbers" not in network:
        older = network.rename(columns={"existing_channels": "channels"})
        return tunings(scenario, older) if "channels" in older else None
    controls, codes = (
        network.get(f"existing_{name}", [math.nan] * len(network)) for name in ("control", "code")
    )
    return [
        Tuning(list(map(float, text.split())), control, code)
        for text, control, code in zip(network["existing_numbers"], controls, codes, strict=True)
    ]
