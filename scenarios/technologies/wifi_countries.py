"""The Wi-Fi channels that each country allows."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple

TABLE = Path(__file__).with_suffix(".toml")


class Allowance(NamedTuple):
    widest_mhz: int
    needs_dfs: bool


@cache
def countries() -> dict[str, dict[str, str]]:
    tables = tomllib.loads(TABLE.read_text("utf-8"))
    return {code: bands for codes, bands in tables.items() for code in codes.split()}


@cache
def allowances(region: str, band_ghz: float) -> dict[int, Allowance]:
    """By channel number. It is empty for `EU` and `US`, which have rules of their own."""
    text = countries().get(region, {}).get(f"{band_ghz:g}", "")
    return {
        channel: Allowance(int(width), bool(dfs))
        for first, last, width, dfs in re.findall(r"(\d+)-(\d+)/(\d+)( DFS)?", text)
        for channel in range(int(first), int(last) + 1)
    }
