"""The band, channel and width of each row in a list of access points."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from planners.base.errors import InputError, located
from planners.base.numbers import counted, shown
from scenarios.readers.tables import Table
from scenarios.readers.tables.numerals import MISSING
from scenarios.readers.wifi.notation import (
    Setting,
    bands_with,
    frequency_in,
    read_bands,
    read_channel,
    read_width,
)
from scenarios.schema.wifi import Wifi
from scenarios.technologies.wifi import WifiChannel, block_of


def in_band(table: Table, wifi: Wifi) -> list[bool]:
    """Which rows are radios of the band that is planned."""
    bands = _bands(table)
    keep = [not own or wifi.band_ghz in own for own in bands]
    if any(bands) and (unsaid := sum(not own for own in bands)):
        table.note(
            f"The band is taken as {wifi.band_ghz:g} GHz in {counted(unsaid, 'row')} without one."
        )
    if all(keep):
        return keep
    counts = Counter(band for own in bands for band in own)
    listed = ", ".join(f"{counts[band]:,} at {band:g} GHz" for band in sorted(counts))
    if not any(keep) or "band_ghz" not in wifi.model_fields_set:
        raise InputError(
            f"its rows are in these bands: {listed}. A run plans one band; say which, as in "
            f"--set wifi.band_ghz={counts.most_common(1)[0][0]:g}"
        )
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


def channels(table: Table, band_ghz: float) -> tuple[list[float], list[WifiChannel | None]]:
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
        advice = (
            f"correct it, or set wifi.band_ghz={bands[0]:g}. A list of several bands also needs a "
            "column band"
        )
    return InputError(
        f"at {band_ghz:g} GHz there is no channel {setting.primary} of {_described(setting)}; "
        + advice
    )
