"""A plan as OpenWrt's commands, in a block for each access point."""

import re
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from planners.base.errors import InputError, located
from planners.base.numbers import counted, listing, shown
from scenarios.readers.wifi.notation import read_bands
from scenarios.technologies.wifi import WifiChannel
from sim.results.results import Results
from sim.wifi.plan_table import channels_in

_HEAD = """\
# OpenWrt commands from chanplan. They have not been tried on a real device.
# Do not run this file as a whole: each block is for the one access point that it names.
# After a block, run "wifi reload" on that access point.
# The HE modes need 802.11ax. On older radios, write VHT at 5 GHz and HT at 2.4 GHz."""


def commands(path: Path, results: Results, plan: pd.DataFrame) -> tuple[bytes, list[str]]:
    if "radio" not in results.network:
        raise InputError(
            f"{path}: OpenWrt's commands name each radio's device; plan from a list of access "
            "points with a column radio, which holds names such as radio0"
        )
    radios = results.network.set_index("cell").loc[plan["cell"]].reset_index()
    blocks = pd.Series(channels_in(results, plan), dtype=object)
    radios = radios.assign(primary=plan["channel"].to_numpy(), block=blocks)
    lines = [_HEAD]
    with located(path):
        for _, own in radios.groupby("ap", sort=False):
            lines += _block(own)
    notes = [
        "These commands have not been tried on a real OpenWrt device. Run each block only on the "
        "access point that it names."
    ]
    if slots := sum(str(name).isdigit() for name in radios["radio"]):
        notes.append(
            f"For {counted(slots, 'radio')} the list gives a number, such as 0, which is written "
            "as the device radio0. Check that the devices are numbered alike."
        )
    if vague := [shown(c) for c, b in radios[["cell", "block"]].to_numpy() if _is_vague(b)]:
        notes.append(
            "A channel and an htmode do not settle the centre of a 320 MHz channel, or the second "
            f"segment of 80+80 MHz. Check these radios against plan.csv: {listing(vague[:8])}."
        )
    return "\n".join([*lines, ""]).encode(), notes


def _block(radios: pd.DataFrame) -> Iterator[str]:
    """Every line names its access point, in a comment in which `repr` escapes any line break."""
    name, seen = repr(str(radios["ap"].iloc[0])), set()
    yield f"\n# Access point {name}"
    for cell, text, primary, block in radios[["cell", "radio", "primary", "block"]].to_numpy():
        if (device := _device(cell, text)) in seen:
            raise InputError(f"two radios of {name} are called {device}; correct the column radio")
        seen.add(device)
        options = {"band": "6g"} if block.band_ghz == 6 else {}
        options |= {"channel": f"{primary:g}", "htmode": _htmode(block, primary)}
        for option, value in options.items():
            yield f"uci set wireless.{device}.{option}={value}  # {name}"
    yield f"uci commit wireless  # {name}"


def _device(cell: str, text: object) -> str:
    name = "" if pd.isna(text) else str(text)
    if re.fullmatch(r"[0-3]", name):
        return f"radio{name}"
    if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) or read_bands(name):
        raise InputError(
            f"the column radio has {shown(name)} for {shown(cell)}; it must be the name of a "
            "device in /etc/config/wireless, such as radio0"
        )
    return name


def _htmode(block: WifiChannel, primary: float) -> str:
    if block.band_ghz == 2.4 and block.width_mhz == 40:  # only these modes say which side
        return "HT40+" if primary == block.channels[0] else "HT40-"
    if block.width_mhz == 320:
        return "EHT320"
    return "HE80" if block.is_split else f"HE{block.width_mhz}"


def _is_vague(block: WifiChannel) -> bool:
    return block.is_split or block.width_mhz == 320
