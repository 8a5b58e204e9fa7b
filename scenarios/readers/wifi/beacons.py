"""The beacons in what `iw`, `iwinfo`, `iwlist`, `nmcli`, `netsh` and `airport` print."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from planners.base.errors import InputError
from scenarios.readers.wifi.nmcli import nmcli_records
from scenarios.readers.wifi.notation import (
    Setting,
    band_at,
    channel_at,
    frequency_in,
    read_bands,
    read_channel,
)

_ADDRESS = r"((?:[0-9a-fA-Fx]{2}[:-]){5}[0-9a-fA-Fx]{2})"
_IW = re.compile(rf"(?m)^ *BSS {_ADDRESS}")
_CELL = re.compile(rf"Cell \d+ - Address: {_ADDRESS}")
_NETSH = re.compile(rf"(?m)^\s*BSSID \d+\s*: {_ADDRESS}")
_AIRPORT = re.compile(rf"(?m){_ADDRESS} +(-?\d+) +(\d+(?:,[+-]1|,(?:40|80|160))?) +[YN] ")
_NOTHING_HEARD = re.compile(r"No scan results|No networks found|There are 0 networks")
_NAME_LINE = re.compile(r"(?m)^\s*E?SSID( \d+)? ?:.*$")
_OPERATION = re.compile(r"(?im)^\s*(?:HT|VHT|HE|EHT) operation:")


class Beacon(NamedTuple):
    address: str
    band_ghz: float | None
    """None if the tool prints only the channel's number."""
    setting: Setting
    dbm: float | None
    is_estimate: bool = False
    """Whether the signal was converted from a per cent."""


def read_beacons(text: str) -> list[Beacon]:
    for start, read in ((_IW, _iw), (_CELL, _cell), (_NETSH, _netsh)):
        _, *parts = start.split(_NAME_LINE.sub("", text))
        if parts:
            return [read(*each) for each in zip(parts[::2], parts[1::2], strict=True)]
    if rows := _AIRPORT.findall(text):
        return [
            Beacon(address, None, read_channel(channel), float(dbm) if int(dbm) < 0 else None)
            for address, dbm, channel in rows
        ]
    if re.search(r"RSSI +CHANNEL +HT", text):
        raise InputError("this airport scan shows no BSSID; run airport -s with sudo")
    if (records := nmcli_records(text)) is not None:
        return list(map(_nmcli, records))
    if text.strip() and not _NOTHING_HEARD.search(text):
        raise InputError(
            "it is not a scan that lists BSSIDs. Save the output of iw dev wlan0 scan, iwinfo "
            "wlan0 scan, iwlist wlan0 scan, nmcli dev wifi list, netsh wlan show networks "
            "mode=bssid or airport -s"
        )
    return []


def _found(pattern: str, text: str) -> str:
    match = re.search(pattern, text, re.IGNORECASE | re.MULTILINE)
    return match[1] if match else ""


def _tuned(frequency: str, channel: str) -> tuple[float | None, int]:
    """The band and the primary channel."""
    if (mhz := frequency_in(frequency)) and (band := band_at(mhz)):
        return band, channel_at(mhz, band)
    return None, int(channel) if channel.isdecimal() and not mhz else 0


def _signal(body: str) -> tuple[float | None, bool]:
    label = r"\bsignal(?: level)?[:=] ?"
    if dbm := _found(label + r"(-\d+(?:\.\d+)?) dBm", body):
        return float(dbm), False
    if percent := _found(label + r"(\d+)/100", body):
        return _from_percent(percent), True
    return None, False


def _from_percent(percent: str) -> float:
    """Windows's scale, on which 0 is -100 dBm and 100 is -50 dBm."""
    return int(percent) / 2 - 100


def _iw(address: str, body: str) -> Beacon:
    band, primary = _tuned(_found(r"^\s*freq: ([\d.]+)", body), "")
    setting = _operation(primary, body)
    return Beacon(
        address, band, setting._replace(width_mhz=setting.width_mhz or 20), *_signal(body)
    )


def _cell(address: str, body: str) -> Beacon:
    """`iwinfo` and `iwlist`. The second prints the elements on the width only as bytes."""
    band, primary = _tuned(
        _found(r"Frequency[:=] ?([\d.]+ GHz)", body), _found(r"Channel[:=]? ?(\d+)", body)
    )
    setting = _operation(primary, body)
    if ht := _found(r"IE: Unknown: 3D16[0-9A-F]{2}([0-9A-F]{2})", body):
        side = {5: 1, 7: -1}.get(int(ht, 16) & 7, 0)
        setting = Setting(primary, 40 if side else 20, side)
    if vht := _found(r"IE: Unknown: C005(0[1-3][0-9A-F]{4})", body):
        code, *centres = bytes.fromhex(vht)
        setting = _wide(primary, 160 if code == 2 else 80, *centres)
    return Beacon(address, band, setting, *_signal(body))


def _operation(primary: int, body: str) -> Setting:
    """The widest channel that the HT, VHT, HE and EHT operation elements describe."""
    return max(_operations(primary, body), key=lambda setting: setting.width_mhz)


def _operations(primary: int, body: str) -> Iterator[Setting]:
    yield Setting(primary)
    if offset := _found(r"secondary channel offset: (\w+)", body).lower():
        side = {"above": 1, "below": -1}.get(offset, 0)
        if re.search(r"(?i)channel offset: .*\n.*channel width: 20 MHz", body):
            side = 0
        yield Setting(primary, 40 if side else 20, side)
    for element in _OPERATION.split(body):
        centres = re.findall(r"(?i)center freq(?:uency)?(?: segment)? \d: (\d+)", element)
        stated = _found(r"^[\s*]*channel width: (.*)", element)
        if code := _found(r"^([123])\b", stated):
            yield _wide(primary, 160 if code == "2" else 80, *map(int, centres[:2]))
        elif mhz := _found(r"^(80|160|320)\b", stated):
            is_160 = "or 160" in stated and not any(map(int, centres[1:2]))
            yield _wide(primary, 160 if is_160 else int(mhz), *map(int, centres[:2]))
        elif stated.strip() in ("20 MHz", "40 MHz") and centres:
            yield Setting(primary, int(stated[:2]))


def _wide(primary: int, width_mhz: int, first: int = 0, second: int = 0) -> Setting:
    """`first` and `second` are the centres of the segments, as channel numbers. The second is that
    of the whole channel if it is 160 or 320 MHz wide, and of the other half if it is 80+80."""
    if width_mhz == 320 and second:
        return Setting(primary, 320, within=(second - 30, second + 30))
    if width_mhz == 80 and second and second != first:
        return Setting(primary, 160, within=(second - 2, second + 2))
    return Setting(primary, width_mhz)


def _netsh(address: str, body: str) -> Beacon:
    """The labels are in the user's language, so each value is known by its form."""
    percent = _found(r": *(\d+) ?% *$", body)
    band = next(iter(read_bands(_found(r": *([\d.,]+ ?GHz) *$", body))), None)
    setting = Setting(int(_found(r"^[^:(\n]*: *(\d{1,3}) *$", body) or 0))
    return Beacon(address, band, setting, _from_percent(percent) if percent else None, True)


def _nmcli(record: dict[str, str]) -> Beacon:
    """NetworkManager's signal runs from 0 at -100 dBm to 100 at -40 dBm."""
    band, primary = _tuned(record.get("FREQ", ""), record.get("CHAN", ""))
    width = int(_found(r"^(\d+) MHz", record.get("BANDWIDTH", "")) or 0)
    signal = record.get("SIGNAL", "")
    dbm = int(signal) * 60 / 100 - 100 if signal.isdecimal() else None
    return Beacon(record.get("BSSID", ""), band, Setting(primary, width), dbm, True)
