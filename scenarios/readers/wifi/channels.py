"""The band, channel and width of each row in a list of access points."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from planners.base.arrays import Floats
from planners.base.errors import InputError, located
from planners.base.numbers import counted, listing, shown
from scenarios.readers.tables import Table
from scenarios.readers.tables.numerals import MISSING
from scenarios.readers.wifi.notation import (
    Setting,
    band_at,
    bands_with,
    frequency_in,
    read_bands,
    read_channel,
    read_width,
)
from scenarios.schema.wifi import Wifi
from scenarios.technologies.wifi import ZERO_MHZ, WifiChannel, block_of


def row_bands(table: Table, wifi: Wifi, known: Sequence[float | None] = ()) -> Floats:
    """Each row's band, or NaN if `wifi.band_ghz` leaves it out. A row that names none takes the one
    that is `known` for it, or else the one that has its channel."""
    if wifi.names_band:
        return np.where(in_band(table, wifi, says_what_is_left=True), wifi.band_ghz, np.nan)
    named, column = _bands(table), table.find("channel")
    written = [""] * len(table) if column is None else table.peek(column)
    options = []
    for row, setting in enumerate(_settings(table, "channel", read_channel)):
        usual = known[row] if known else None
        bands = sorted(named[row]) or ([usual] if usual else list(ZERO_MHZ))
        mhz, fitting = frequency_in(written[row]), bands_with(setting.primary) if setting else []
        options.append([b for b in bands if b in ([band_at(mhz)] if mhz else fitting)] or bands)
    may_be_6 = any(own == [6] and not named[row] for row, own in enumerate(options))
    for row, own in enumerate(options):
        if may_be_6 and len(own) == 2 and 6 in own and not known:
            raise InputError(
                f"{table.place(row, column)}: channel {written[row]} exists in two bands, at "
                f"{own[0]:g} and at 6 GHz; add a column band, or set wifi.band_ghz"
            )
    found = np.array([wifi.band_ghz if wifi.band_ghz in own else own[0] for own in options], float)
    if several := sum(len(own) > 1 for own in named):
        table.note(
            f"{counted(several, 'row names', 'rows name')} several bands, of which only one is "
            "planned. Give each radio a row of its own."
        )
    unsaid = Counter(band for band, own in zip(found.tolist(), named, strict=True) if not own)
    if unsaid and not known and (any(named) or set(unsaid) != {wifi.band_ghz}):
        taken = [f"{band:g} GHz in {counted(n, 'row')}" for band, n in sorted(unsaid.items())]
        table.note(f"Where no band is given, it is taken as {listing(taken)}.")
    return found


def in_band(table: Table, wifi: Wifi, says_what_is_left: bool) -> list[bool]:
    """Which rows are radios of the band `wifi.band_ghz`."""
    bands = _bands(table)
    keep = [not own or wifi.band_ghz in own for own in bands]
    if any(bands) and (unsaid := sum(not own for own in bands)):
        table.note(
            f"The band is taken as {wifi.band_ghz:g} GHz in {counted(unsaid, 'row')} without one."
        )
    counts = Counter(band for own in bands for band in own)
    listed = ", ".join(f"{counts[band]:,} at {band:g} GHz" for band in sorted(counts))
    if not any(keep):
        raise InputError(
            f"it has no row at {wifi.band_ghz:g} GHz; its rows are in these bands: {listed}. To "
            f"plan one of them, use --set wifi.band_ghz={counts.most_common(1)[0][0]:g}"
        )
    if says_what_is_left and not all(keep):
        table.note(
            f"Only the {wifi.band_ghz:g} GHz band is planned (wifi.band_ghz), which leaves out "
            f"{counted(keep.count(False), 'row')}. The file has {listed}."
        )
    return keep


def _bands(table: Table) -> list[frozenset[float]]:
    """From a column of bands, or else from one of radios or of frequencies."""
    if (column := table.find("band")) is None and (column := _radios_by_band(table)) is None:
        column = table.find("frequency_mhz")
        if column is None or not any(map(read_bands, set(table.peek(column)))):
            return [frozenset()] * len(table)
    texts = table.texts(column)
    bands = {text: read_bands(text) for text in dict.fromkeys(texts)}
    for text, own in bands.items():
        if not own and text.casefold() not in {*MISSING, "0"}:
            raise InputError(
                f"{table.place(texts.index(text), column)}: found {shown(text)}; it must be a "
                "band of 2.4, 5 or 6 GHz, or a frequency in one"
            )
    return [bands[text] for text in texts]


def _radios_by_band(table: Table) -> int | None:
    """A column that calls each radio by its band, rather than by a name or a slot's number."""
    if "band" in table.vocabulary.chosen or "radio" not in table.vocabulary.names:
        return None
    for column in table.candidates("radio"):
        texts = {text for text in table.peek(column) if text.casefold() not in MISSING}
        if all(map(read_bands, texts)) and not all(len(text) == 1 for text in texts):
            table.account.fields[column] = table.guessed[column] = "band"
            return column
    return None


def channels(table: Table, bands: Floats) -> tuple[list[float], list[WifiChannel | None]]:
    """Each row's primary channel and block; NaN and None where it has no channel."""
    primaries, blocks = [np.nan] * len(table), list[WifiChannel | None]([None] * len(table))
    if (column := table.find("channel")) is None:
        return primaries, blocks
    settings = _settings(table, "channel", read_channel)
    widths = _settings(table, "width_mhz", read_width)
    frequency = table.find("frequency_mhz")
    centres = [""] * len(table) if frequency is None else table.peek(frequency)
    no_width = one_segment = 0
    for row, (written, width) in enumerate(zip(settings, widths, strict=True)):
        if written is None:
            continue
        band_ghz = float(bands[row])
        with located(table.place(row, column)):
            setting = _with_width(written, width)
            if not (fitting := setting.blocks(band_ghz)):
                raise _no_such_channel(setting, band_ghz)
        block: WifiChannel | None = fitting[0]
        centre = frequency_in(centres[row])
        centred = block_of(setting.primary, setting.width_mhz, band_ghz, centre)
        if centred and centred.centre_mhz == centre and not setting.side:
            block = centred
        elif setting.is_split and not setting.within:
            block, one_segment = block_of(setting.primary, 80, band_ghz), one_segment + 1
        no_width += not setting.width_mhz
        primaries[row], blocks[row] = setting.primary, block
    if no_width:
        table.note(
            f"{counted(no_width, 'channel has', 'channels have')} no width, so 20 MHz is used."
        )
    if one_segment:
        table.note(
            f"The second segment of 80+80 MHz is not given for {counted(one_segment, 'radio')}, "
            "so only the primary 80 MHz is counted. Give both in the channel, as in 36E+149E."
        )
    return primaries, blocks


def _settings(table: Table, field: str, read: Callable[[str], Setting]) -> list[Setting | None]:
    if (column := table.find(field)) is None:
        return [None] * len(table)

    def number(text: str) -> float:
        setting = read(text)
        return setting.primary or setting.width_mhz

    values = table.values(column, number, field)
    return [
        None if np.isnan(value) else read(text)
        for text, value in zip(table.peek(column), values, strict=True)
    ]


def _with_width(channel: Setting, width: Setting | None) -> Setting:
    """A sign only places the secondary channel, so it may stand beside a greater width."""
    if width is None:
        return channel
    if not channel.width_mhz or (channel.side and width.width_mhz > 40):
        return width._replace(primary=channel.primary)
    if channel.width_mhz != width.width_mhz or channel.side * width.side < 0:
        raise InputError(
            f"the channel is written as {_described(channel)}, but the width as "
            f"{_described(width)}; correct one of them"
        )
    return channel._replace(side=channel.side or width.side)


def _described(setting: Setting) -> str:
    width = "80+80 MHz" if setting.is_split else f"{setting.width_mhz or 20} MHz"
    if setting.side:
        return f"{width} with the secondary channel {'above' if setting.side > 0 else 'below'}"
    if setting.within:
        return f"{width} that includes {', '.join(map(str, setting.within))}"
    return width


def _no_such_channel(setting: Setting, band_ghz: float) -> InputError:
    advice = "give the primary channel of 20 MHz, and a width that it can have"
    if (bands := bands_with(setting.primary)) and band_ghz not in bands:
        advice = f"it is a channel at {bands[0]:g} GHz, so correct it, its band or wifi.band_ghz"
    return InputError(
        f"at {band_ghz:g} GHz there is no channel {setting.primary} of {_described(setting)}; "
        + advice
    )
