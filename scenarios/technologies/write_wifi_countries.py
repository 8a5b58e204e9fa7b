"""Write wifi_countries.toml from wireless-regdb's binary database, as Linux installs it:

python -m scenarios.technologies.write_wifi_countries /lib/firmware/regulatory.db VERSION
"""

import struct
import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from scenarios.technologies.wifi import RUNS, WIDTHS, ZERO_MHZ
from scenarios.technologies.wifi_countries import TABLE

_NO_OFDM, _DFS, _NO_IR, _AUTO_BW = 1, 4, 8, 16
_LEAST_DBM_AT_5_GHZ = 16
"""Europe opens 5.8 GHz only to short-range devices, at 14 dBm."""
_HEAD = """\
# The channels on which an indoor access point may transmit, by ISO country code and band.
# `52-64/160 DFS` is the channels from 52 to 64, in widths of up to 160 MHz, with DFS.
# Written by write_wifi_countries.py from wireless-regdb {version},
# https://git.kernel.org/pub/scm/linux/kernel/git/sforshee/wireless-regdb.git,
# under the ISC licence:
#
# Copyright (c) 2008, Luis R. Rodriguez <mcgrof@gmail.com>
# Copyright (c) 2008, Johannes Berg <johannes@sipsolutions.net>
# Copyright (c) 2008, Michael Green <Michael.Green@Atheros.com>
#
# Permission to use, copy, modify, and/or distribute this software for any purpose with or without
# fee is hereby granted, provided that the above copyright notice and this permission notice appear
# in all copies.
#
# THE SOFTWARE IS PROVIDED "AS IS" AND THE AUTHOR DISCLAIMS ALL WARRANTIES WITH REGARD TO THIS
# SOFTWARE INCLUDING ALL IMPLIED WARRANTIES OF MERCHANTABILITY AND FITNESS. IN NO EVENT SHALL THE
# AUTHOR BE LIABLE FOR ANY SPECIAL, DIRECT, INDIRECT, OR CONSEQUENTIAL DAMAGES OR ANY DAMAGES
# WHATSOEVER RESULTING FROM LOSS OF USE, DATA OR PROFITS, WHETHER IN AN ACTION OF CONTRACT,
# NEGLIGENCE OR OTHER TORTIOUS ACTION, ARISING OUT OF OR IN CONNECTION WITH THE USE OR PERFORMANCE
# OF THIS SOFTWARE.
"""


class Rule(NamedTuple):
    flags: int
    dbm: float
    low_mhz: float
    high_mhz: float
    width_mhz: float


def countries(data: bytes) -> Iterator[tuple[str, list[Rule]]]:
    """Pointers count words of four bytes, powers are in 0.01 dBm and frequencies in kHz."""
    if data[:8] != b"RGDB\0\0\0\x14":
        raise SystemExit("This is not a regulatory.db of format 20.")
    for at in range(8, len(data), 4):
        code, pointer = struct.unpack_from(">2sH", data, at)
        if not pointer:
            return
        length, count = struct.unpack_from(">BB", data, 4 * pointer)
        pointers = struct.unpack_from(f">{count}H", data, 4 * pointer + length + length % 2)
        rules = [struct.unpack_from(">xBHIII", data, 4 * own) for own in pointers]
        yield code.decode(), [Rule(f, p / 100, *(x / 1000 for x in khz)) for f, p, *khz in rules]


def allowance(rules: list[Rule], channel: int, band: float) -> str:
    """With AUTO-BW a channel may be as wide as the ranges that adjoin its own."""
    mhz = ZERO_MHZ[band] + 5 * channel
    for rule in rules:
        is_barred = rule.flags & (_NO_OFDM | _NO_IR) or (
            band == 5 and rule.dbm < _LEAST_DBM_AT_5_GHZ
        )
        if rule.low_mhz <= mhz - 10 and mhz + 10 <= rule.high_mhz and not is_barred:
            most = WIDTHS[band][-1] if rule.flags & _AUTO_BW else rule.width_mhz
            if widths := [width for width in WIDTHS[band] if width <= most]:
                return f"{widths[-1]} DFS" if rule.flags & _DFS else str(widths[-1])
    return ""


def ranges(rules: list[Rule], band: float) -> Iterator[str]:
    for run in RUNS[band]:
        for allowed, group in groupby(run, lambda channel: allowance(rules, channel, band)):
            if allowed and (channels := list(group)):
                yield f"{channels[0]}-{channels[-1]}/{allowed}"


def main(database: str, version: str) -> None:
    alike = defaultdict(list)
    for code, rules in countries(Path(database).read_bytes()):
        if code.isalpha() and code != "US":
            bands = (f'"{band:g}" = "{", ".join(ranges(rules, band))}"\n' for band in RUNS)
            alike["".join(bands)].append(code)
    tables = [f'\n["{" ".join(codes)}"]\n{bands}' for bands, codes in alike.items()]
    TABLE.write_text(_HEAD.format(version=version) + "".join(tables), "utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
