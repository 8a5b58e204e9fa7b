"""A folder of what `iw scan` prints, with a file named after each access point."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple, cast

from planners.base.errors import InputError, choices, located
from scenarios.readers.text import read_text
from scenarios.readers.wifi.hearing import HearingTable, Shares
from scenarios.readers.wifi.points import addresses
from scenarios.schema.wifi import Foreign, Width, Wifi
from scenarios.technologies.wifi import block_of

_BANDS = {2.4: (2407, 2475), 5: (5000, 5830), 6: (5950, 7120)}
"""The frequency of channel 0, and one just past the last channel."""


class Beacon(NamedTuple):
    address: str
    mhz: float
    dbm: float
    width_mhz: int


def scan_files(folder: Path) -> list[Path]:
    return sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith("."))


def read_scans(folder: Path, bssids: Mapping[str, str], wifi: Wifi) -> HearingTable:
    """`bssids` has each access point's addresses. Any other beacon is a foreign network's, and
    those on one channel whose addresses differ in the last digit alone are one radio."""
    own = {address: name for name, text in bssids.items() for address in addresses(text)}
    if not own:
        raise InputError(f"{folder}: to find your access points in scans, list a column bssid")
    shares: Shares = {}
    strangers: dict[tuple[str, int, int], set[str]] = defaultdict(set)
    scanned, (zero, top) = set(), _BANDS[wifi.band_ghz]
    for path in scan_files(folder):
        with located(path):
            name = path.name if path.name in bssids else path.stem
            if name not in bssids:
                raise InputError(f"no access point is called {name!r}; {choices(name, bssids, 8)}")
            scanned.add(name)
            beacons = list(_beacons(read_text(path, unicode_only=False)))
        for beacon in beacons:
            if not zero < beacon.mhz < top or beacon.dbm < wifi.heard_dbm:
                continue
            if beacon.address in own:
                shares[own[beacon.address], name] = float(own[beacon.address] != name)
            else:
                channel = round((beacon.mhz - zero) / 5)
                strangers[beacon.address[:-1], channel, beacon.width_mhz].add(name)
    shares |= {(v, u): x for (u, v), x in shares.items() if u not in scanned}
    foreign = [
        Foreign(
            name=address,
            channel=channel,
            width_mhz=cast(Width, width if block_of(channel, width, wifi.band_ghz) else 20),
            airtime=wifi.scanned_airtime,
            heard_by=sorted(listeners),
        )
        for (address, channel, width), listeners in strangers.items()
        if block_of(channel, 20, wifi.band_ghz)
    ]
    note = (
        f"{folder.name}: {len(scanned):,} of {len(bssids):,} access points have a scan; the "
        f"others hear those that hear them. The scans show {len(foreign):,} foreign radios, each "
        f"taken to send {100 * wifi.scanned_airtime:g} % of the time (wifi.scanned_airtime). An "
        "address of yours that is not in the column bssid counts among them."
    )
    return HearingTable({pair: x for pair, x in shares.items() if x}, [note], foreign)


def _beacons(text: str) -> Iterator[Beacon]:
    _, *parts = re.split(r"(?m)^BSS ([0-9a-fA-Fx:]{17})", text)
    if text.strip() and not parts:
        raise InputError("it is no output of iw scan: no line starts with BSS and an address")
    for address, body in zip(parts[::2], parts[1::2], strict=True):
        mhz = re.search(r"(?m)^\s*freq: (\d+)", body)
        dbm = re.search(r"(?m)^\s*signal: (-?\d+(?:\.\d+)?) dBm", body)
        if not (mhz and dbm):
            raise InputError(f"BSS {address} has no freq, or no signal in dBm")
        yield Beacon(addresses(address)[0], float(mhz[1]), float(dbm[1]), _width(body))


def _width(body: str) -> int:
    if wide := re.search(r"\* channel width: ([123])", body):
        return 160 if wide[1] != "1" or re.search(r"center freq segment 2: [1-9]", body) else 80
    return 40 if re.search(r"secondary channel offset: (above|below)", body) else 20
