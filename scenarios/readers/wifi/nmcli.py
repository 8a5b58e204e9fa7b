"""The three layouts of `nmcli dev wifi list`: tabular, multiline and terse."""

import re
from collections.abc import Sequence

from planners.base.errors import InputError
from scenarios.readers.wifi.notation import band_at, bands_with, channel_at, frequency_in

_ADDRESS = re.compile(r"(?i)(?:[0-9a-fx]{2}:){5}[0-9a-fx]{2}")
_ADVICE = "save the output of LC_ALL=C nmcli -f BSSID,FREQ,SIGNAL dev wifi list"


def nmcli_records(text: str) -> list[dict[str, str]] | None:
    """Each network's values by nmcli's name of the field; None if the text is not nmcli's."""
    lines = [line for line in text.splitlines() if line.strip() and set(line.strip()) - set("-=")]
    if (header := next(filter(_is_header, lines), None)) is not None:
        titles = header.split()
        records = _tabular(titles, lines)
    elif re.search(r"(?m)^(AP\[\d+\]\.)?(BSSID|SIGNAL):", text):
        records = _multiline(lines)
        titles = [title for record in records for title in record]
    elif records := _terse(lines):
        titles = list(records[0])
    else:
        return None
    if not {"BSSID", "SIGNAL"} <= set(titles) or not {"CHAN", "FREQ"} & set(titles):
        raise InputError(
            f"this nmcli scan does not clearly show each BSSID, channel and signal; {_ADVICE}"
        )
    return records


def _is_header(line: str) -> bool:
    return line.isupper() and ":" not in line and not {"SSID", "BSSID"}.isdisjoint(line.split())


def _tabular(titles: list[str], lines: list[str]) -> list[dict[str, str]]:
    """Two spaces part the values. Only an SSID can hold as many, so the fields after it are
    counted from the right."""
    titles = [title for title in titles if title not in ("IN-USE", "*")]
    records = []
    for line in filter(_ADDRESS.search, lines):
        values = [value for value in re.split(r"\s{2,}", line.strip()) if value != "*"]
        if "SSID" in titles and len(values) > len(titles):
            at = titles.index("SSID")
            del values[at : at + len(values) - len(titles)]
        records.append(dict(zip(titles, values, strict=False)))
    return records


def _multiline(lines: list[str]) -> list[dict[str, str]]:
    records: list[dict[str, str]] = [{}]
    for line in lines:
        if match := re.fullmatch(r"(?:AP\[\d+\]\.)?([A-Z*-]+):(.*)", line):
            if match[1] in records[-1]:
                records.append({})
            records[-1][match[1]] = match[2].strip().replace("\\:", ":")
    return records


def _terse(lines: list[str]) -> list[dict[str, str]]:
    """There is no header, and the user chooses the fields, so each is known by its values."""
    fields = (re.findall(r"((?:\\.|[^:\\])*):", line + ":") for line in lines)
    rows = [[value.replace("\\:", ":").strip() for value in row] for row in fields]
    rows = [row for row in rows if any(map(_ADDRESS.fullmatch, row))]
    columns = list(zip(*rows, strict=False))

    def matching(pattern: str | re.Pattern[str]) -> list[int]:
        return [i for i, own in enumerate(columns) if all(re.fullmatch(pattern, x) for x in own)]

    found = {
        "BSSID": matching(_ADDRESS),
        "FREQ": matching(r"\d{4,5}( MHz)?"),
        "BANDWIDTH": matching(r"\d{1,3} MHz"),
    }
    numbers = matching(r"\d{1,3}")
    if found["FREQ"]:
        channels = list(map(_channel, columns[found["FREQ"][0]]))
        found["CHAN"] = [i for i in numbers if _mostly_equal(columns[i], channels)][:1]
    else:
        found["CHAN"] = [i for i in numbers if all(bands_with(int(x)) for x in columns[i])]
        # By default, the channel follows the mode.
        usual = [i + 1 for i in matching("Infra|Ad-Hoc|Mesh") if i + 1 in numbers]
        if usual and usual[0] + 1 in matching(r"\d+ \S+/s"):
            found["CHAN"] = usual
    found["SIGNAL"] = [i for i in numbers if i not in found["CHAN"]]
    return [{name: row[at[0]] for name, at in found.items() if len(at) == 1} for row in rows]


def _channel(frequency: str) -> str:
    mhz = frequency_in(frequency) or 0
    band = band_at(mhz)
    return str(channel_at(mhz, band)) if band else ""


def _mostly_equal(first: Sequence[str], second: Sequence[str]) -> bool:
    return 2 * sum(a == b for a, b in zip(first, second, strict=True)) > len(first)
