"""What a Wi-Fi plan does for the traffic, and which channels and widths it uses."""

from collections import Counter
from collections.abc import Iterator, Sequence

import pandas as pd

from planners.base.numbers import counted, listing
from reports.map.sheets import Sheets
from reports.text.tables import Table
from reports.text.words import count, percent, some_of, weight
from scenarios.technologies.wifi import WifiChannel
from sim.engine.assigner import NAME
from sim.studies.plan_result import Planned

Blocks = Sequence[WifiChannel | None]
"""By radio; None where it is off the air."""

MODELS = {
    "csma": "The figures come from the model csma, of ideal carrier sensing: radios that hear each "
    "other take turns. It has no collisions, and treats hidden radios only roughly.",
    "airtime": "The figures come from the model airtime, which adds up the airtime of the radios "
    "that hear each other, at fixed rates. It overstates contention where those radios cannot hear "
    "one another, and so can send at once.",
}
UTILISATION = {
    "csma": "the share of the time that a radio finds its channel in use",
    "airtime": "the demand for airtime around a radio; above 100 %, some traffic is not served",
}


def on_traffic(planned: Planned) -> str:
    """Whether the traffic is served, and whether the changes are needed, optional or forced."""
    mine, target = planned.base.means_of(NAME), planned.base.targets[0]

    def leaves(unserved: float) -> str:
        side = "above" if target.missed(unserved) else "within"
        share = percent(unserved)
        return f"leaves {share} of the traffic unserved in the busy hour, {side} {target.title}."

    text = f"The plan {leaves(mine['unserved'])}"
    if not len(planned.before):
        return text
    before, changes = planned.before["unserved"].iloc[0], round(mine["changes"])
    radios = counted(len(planned.base.network), "radio")
    compared = f"{text} It changes {count(changes)} of {radios}; the current plan leaves "
    compared += f"{percent(before)}."
    if planned.request.find:
        return compared
    # The curve starts at the valid plan with the fewest changes.
    if forced := min(changes, round(planned.curve["changes"].min())):
        which = "Every change is"
        if forced < changes:
            which = counted(forced, "change is", "changes are")
        return f"{compared} {which} forced, because the current plan is not allowed as it stands."
    if target.missed(before) or target.missed(mine["unserved"]):
        return compared if changes else f"{text} It is the current plan, unchanged."
    what = "change of channel" if planned.verdict.fails[NAME] else "change"
    text = f"No {what} is needed: the current plan {leaves(before)}"
    if not changes:
        return text
    gain_mbps = (before - mine["unserved"]) * mine["offered_mbps"]
    text += f" With {counted(changes, 'optional change')}, "
    if gain_mbps < 0.005:
        busy = percent(planned.before["busy"].iloc[0]), percent(mine["busy"])
        return f"{text}channel utilisation goes from {busy[0]} to {busy[1]}."
    return (
        f"{text}the plan serves {weight(gain_mbps)} Mbit/s more and leaves "
        f"{percent(mine['unserved'])}."
    )


def on_dfs(blocks: Blocks, current: Blocks | None) -> Iterator[str]:
    if not (total := sum(own.band_ghz == 5 for own in blocks if own)):
        return
    dfs, weather = _radar(blocks)
    text = f"Of {counted(total, 'radio')} at 5 GHz, "
    if dfs:
        text += (
            f"{_are(dfs)} on DFS channels, which radar can close, and {_are(weather)} on the "
            "weather radars' channels, 120 to 128."
        )
    else:
        text += "none is on a DFS channel, and so none is on a weather radar's."
    if current and (before := _radar(current)) != (dfs, weather):
        text += f" The current plan has {count(before[0])} on DFS and {count(before[1])} on those "
        text += "of weather radars."
    yield text


def on_widths(blocks: Blocks, sheets: Sheets) -> str:
    widths = {name: _widths(own) for name, own in _by_sheet(blocks, sheets).items()}
    used = sorted({width for own in widths.values() for width in own})
    if len(used) < 2:
        return f"Every channel is {used[0]} MHz wide." if used else ""
    if len(widths) == 1:
        return f"The widths are {_mix(*widths.values())}."
    if not (mixed := [f"{name} has {_mix(own)}" for name, own in widths.items() if len(own) > 1]):
        return f"Each floor and band has one width: {' or '.join(map(str, used))} MHz."
    text = f"Widths are mixed on {len(mixed)} of the {len(widths)} floors and bands"
    return f"{text}: {some_of(mixed, 2, '; ')}."


def by_sheet(blocks: Blocks, sheets: Sheets, cells: pd.DataFrame, caption: str) -> Table:
    """Empty if there is only one sheet."""
    lost = (cells["unserved"] * cells["offered_mbps"]).groupby(sheets.of).sum()
    unserved = (lost / cells["offered_mbps"].groupby(sheets.of).sum()).fillna(0)
    rows = [
        [name, count(len(own)), _mix(_widths(own)), *map(count, _radar(own)), percent(share)]
        for (name, own), share in zip(_by_sheet(blocks, sheets).items(), unserved, strict=True)
    ]
    header = ["Floor and band", "Radios", "Widths", "On DFS", "On weather radar", "Unserved"]
    return Table(header, rows if len(rows) > 1 else [], caption)


def _by_sheet(blocks: Blocks, sheets: Sheets) -> dict[str, Blocks]:
    members = sorted(pd.Series(sheets.of).groupby(sheets.of).indices.items())
    return {sheets.names[int(str(n))]: [blocks[int(v)] for v in own] for n, own in members}


def _radar(blocks: Blocks) -> tuple[int, int]:
    on_air = list(filter(None, blocks))
    return sum(own.needs_dfs for own in on_air), sum(own.meets_weather_radar for own in on_air)


def _widths(blocks: Blocks) -> Counter[int]:
    return Counter(own.width_mhz for own in blocks if own)


def _mix(widths: Counter[int]) -> str:
    return listing([f"{count(widths[mhz])} at {mhz} MHz" for mhz in sorted(widths)]) or "-"


def _are(number: int) -> str:
    return {0: "none is", 1: "1 is"}.get(number, f"{count(number)} are")
