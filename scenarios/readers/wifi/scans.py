"""A folder of scans, with a file named after each access point."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from planners.base.errors import InputError, choices, located
from planners.base.numbers import counted
from scenarios.notes import prefixed
from scenarios.readers.text import read_text
from scenarios.readers.wifi.beacons import Beacon, read_beacons
from scenarios.readers.wifi.hearing import ForeignRadio, HearingTable, Shares
from scenarios.readers.wifi.names import addresses, owners, resolved
from scenarios.readers.wifi.notation import Setting, bands_with
from scenarios.readers.wifi.points import AccessPoints
from scenarios.schema.wifi import Wifi
from scenarios.technologies.wifi import WifiChannel

_SYSTEM_FILES = ("thumbs.db", "desktop.ini")


class _Reading(NamedTuple):
    """A beacon in the band that is planned."""

    listener: str
    address: str
    setting: Setting
    dbm: float


def scan_files(folder: Path) -> list[Path]:
    files = (p for p in folder.iterdir() if p.is_file() and not p.name.startswith("."))
    return sorted(p for p in files if p.name.casefold() not in _SYSTEM_FILES)


def read_scans(folder: Path, points: AccessPoints, wifi: Wifi) -> HearingTable:
    """Each beacon is of one of your radios, or else of a foreign one."""
    listed, notes = owners(points.bssids), list[str]()
    if not listed:
        raise InputError(
            f"{folder}: to find your access points in scans, add a column bssid to their list"
        )
    for address, names in listed.items():
        if len(names) > 1:
            raise InputError(
                f"{folder}: {names[0]!r} and {names[1]!r} both have the address {address} in the "
                "column bssid, so scans cannot tell them apart; give each radio its own BSSID"
            )
    own = {address: names[0] for address, names in listed.items()}
    scans = _scans(folder, points, notes)
    readings = list(_readings(scans, own, wifi.band_ghz, notes))
    senders = _senders(readings, own, notes)
    shares: Shares = {}
    signals: Shares = {}
    strangers = []
    for reading, sender in zip(readings, senders, strict=True):
        if reading.dbm < wifi.heard_dbm or sender == reading.listener:
            continue
        if sender is None:
            strangers.append(reading)
        else:
            pair = sender, reading.listener
            shares[pair], signals[pair] = 1.0, max(signals.get(pair, reading.dbm), reading.dbm)
    shares |= {(v, u): x for (u, v), x in shares.items() if u not in scans}
    foreign = _foreign_radios(strangers, wifi.band_ghz, notes)
    summary = (
        f"{len(scans):,} of {len(points.table):,} access points have a scan; any other is taken to "
        f"hear those that hear it. The scans show {counted(len(foreign), 'foreign radio')}, each "
        f"taken to transmit {100 * wifi.scanned_airtime:g} % of the time (wifi.scanned_airtime). A "
        "BSSID of yours that is not in the column bssid counts as foreign."
    )
    return HearingTable(shares, prefixed(folder.name, [summary, *notes]), foreign, signals)


def _scans(folder: Path, points: AccessPoints, notes: list[str]) -> dict[str, list[Beacon]]:
    """What each access point heard."""
    paths, bssids = scan_files(folder), points.bssids
    roster = points.roster()
    known, scans, skipped = set(roster.ids), defaultdict[str, list[Beacon]](list), 0
    with located(folder):
        names = resolved([p.name if p.name in known else p.stem for p in paths], roster, "file")
    for path, name in zip(paths, names, strict=True):
        with located(path):
            if name not in known:
                raise InputError(f"no access point is called {name!r}; {choices(name, bssids, 8)}")
            if name not in bssids:
                skipped += name in points.left_out
                continue
            beacons = read_beacons(read_text(path, unicode_only=False))
            if beacons and not any(map(_is_whole, beacons)):
                raise InputError("no BSSID in it has both a channel and a signal level")
        scans[name] += filter(_is_whole, beacons)
        if broken := [beacon for beacon in beacons if not _is_whole(beacon)]:
            notes.append(
                f"In {path.name}, {counted(len(broken), 'BSSID was', 'BSSIDs were')} left out for "
                f"having no channel or no signal level, such as {broken[0].address}."
            )
    if not scans:
        raise InputError(f"{folder}: it holds no scan of an access point in this band")
    if skipped:
        notes.append(f"{counted(skipped, 'scan')} by radios in other bands had to be left out.")
    return dict(scans)


def _is_whole(beacon: Beacon) -> bool:
    return bool(beacon.address and beacon.setting.primary) and beacon.dbm is not None


def _readings(
    scans: Mapping[str, list[Beacon]], own: Mapping[str, str], band_ghz: float, notes: list[str]
) -> Iterator[_Reading]:
    estimates = doubtful = 0
    for listener, beacons in scans.items():
        unbanded = [bands_with(b.setting.primary) for b in beacons if b.band_ghz is None]
        may_be_6 = band_ghz == 6 or [6] in unbanded
        for beacon in beacons:
            address = addresses(beacon.address)[0]
            bands = [beacon.band_ghz] if beacon.band_ghz else bands_with(beacon.setting.primary)
            if band_ghz not in bands or beacon.dbm is None:
                continue
            if len(bands) > 1 and address not in own:
                doubtful += may_be_6
                if band_ghz != bands[0]:
                    continue
            estimates += beacon.is_estimate
            yield _Reading(listener, address, beacon.setting, beacon.dbm)
    if estimates:
        notes.append(
            f"The signal of {counted(estimates, 'beacon')} is a percentage, which was converted to "
            "dBm. The result is approximate."
        )
    if doubtful:
        notes.append(
            f"The scans give no band for {counted(doubtful, 'beacon')} whose channel number exists "
            "in two bands, so 2.4 or 5 GHz was assumed, not 6 GHz. Scan with a tool that prints "
            "the frequency."
        )


def _are_one_radio(first: str, second: str) -> bool:
    """A radio derives the BSSIDs of its SSIDs from one address. It varies the last digit, or sets
    the locally administered bit and varies the first octet, or does both."""
    if first[2:11] != second[2:11]:
        return False
    if first[:2] == second[:2]:
        return True
    is_local = first[1] in "2367abef" or second[1] in "2367abef"
    return is_local and (first[11] == second[11] or first[0] == second[0])


def _senders(
    readings: Sequence[_Reading], own: Mapping[str, str], notes: list[str]
) -> list[str | None]:
    """The access point behind each beacon; None for a foreign one."""
    families, heard_on = defaultdict(list), defaultdict(set)
    for address in own:
        families[address[2:11]].append(address)
    for reading in readings:
        if reading.address in own:
            heard_on[own[reading.address]].add(reading.setting.primary)
    senders: list[str | None] = []
    further, unsettled = set[str](), set[str]()
    for _, address, setting, _ in readings:
        if address in own:
            senders.append(own[address])
            continue
        names = {own[a] for a in families[address[2:11]] if _are_one_radio(a, address)}
        # A radio whose listed address was heard is on the channel where it was heard.
        fitting = {name for name in names if setting.primary in heard_on[name]}
        fitting = fitting or {name for name in names if not heard_on[name]}
        senders.append(min(fitting) if len(fitting) == 1 else None)
        if fitting:
            (further if len(fitting) == 1 else unsettled).add(address)
    if further:
        notes.append(
            f"{counted(len(further), 'BSSID differs', 'BSSIDs differ')} from one of yours only in "
            "the last digit or the first octet. Each is taken as another SSID of that radio."
        )
    if unsettled:
        notes.append(
            f"{counted(len(unsettled), 'BSSID was', 'BSSIDs were')} counted as foreign for "
            f"resembling several of your radios, such as {min(unsettled)}. Add any that are yours "
            "to the column bssid."
        )
    return senders


def _foreign_radios(
    readings: Sequence[_Reading], band_ghz: float, notes: list[str]
) -> list[ForeignRadio]:
    """Beacons on one channel with related addresses are one radio, of their greatest width."""
    families: dict[tuple[str, int], list[list[_Reading]]] = defaultdict(list)
    for reading in readings:
        family = families[reading.address[2:11], reading.setting.primary]
        related = [
            group
            for group in family
            if any(_are_one_radio(reading.address, other.address) for other in group)
        ]
        family[:] = [group for group in family if group not in related]
        family.append([reading, *(other for group in related for other in group)])
    radios, no_width, narrowed, unknown = [], 0, 0, 0
    for group in (group for family in families.values() for group in family):
        setting = max((reading.setting for reading in group), key=lambda own: own.width_mhz)
        if (block := _widest_block(setting, band_ghz)) is None:
            unknown += 1
            continue
        no_width += not setting.width_mhz
        narrowed += block.width_mhz < setting.width_mhz
        radios.append(ForeignRadio(block, sorted({reading.listener for reading in group})))
    if no_width:
        notes.append(
            f"The scans give no width for {counted(no_width, 'foreign radio')}, so 20 MHz is "
            "used. A wider one disturbs more channels; iw and iwinfo print the width."
        )
    if narrowed:
        notes.append(
            f"{counted(narrowed, 'foreign radio states', 'foreign radios state')} a width that the "
            "channel cannot have, so the greatest possible width is used."
        )
    if unknown:
        notes.append(
            f"{counted(unknown, 'foreign radio was', 'foreign radios were')} left out for being on "
            "an unknown channel."
        )
    return radios


def _widest_block(setting: Setting, band_ghz: float) -> WifiChannel | None:
    widths = [width for width in (320, 160, 80, 40) if width <= setting.width_mhz]
    if band_ghz == 2.4 and setting.side:
        widths = []  # the other side would be a guess
    options = [setting, *(Setting(setting.primary, width) for width in [*widths, 20])]
    return next((block for option in options for block in option.blocks(band_ghz)), None)
