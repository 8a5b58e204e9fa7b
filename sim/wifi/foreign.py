"""Other people's radios: from a design file, the scenario, or scans."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from planners.base.errors import InputError, located
from planners.base.numbers import listing
from planners.model.cells import Cells
from scenarios.readers.wifi.inputs import WifiInputs
from scenarios.schema.wifi import Wifi
from scenarios.technologies.wifi import WifiChannel, block_of, channel_called


class Neighbour(NamedTuple):
    channel: WifiChannel
    airtime: float
    heard_by: Mapping[int, float]
    """The share for each radio that hears it."""


def stated_neighbours(
    inputs: WifiInputs, wifi: Wifi, cells: Cells, bands: Sequence[float]
) -> Iterator[Neighbour]:
    hearing = inputs.hearing
    for number, other in enumerate(wifi.foreign):
        with located(f"wifi.foreign[{number}]"):
            primary = channel_called(other.channel, bands)
            block = primary and block_of(primary.channels[0], other.width_mhz, primary.band_ghz)
            if block is None:
                raise InputError(
                    f"at {listing([f'{band:g}' for band in bands])} GHz there is no channel "
                    f"{other.channel} of {other.width_mhz} MHz"
                )
            shares = {cells.position(name): 1.0 for name in other.heard_by or ()}
        if not shares and hearing and other.name in hearing.sources:
            shares = {
                v: hearing.shares.get((other.name, own), 0) for v, own in enumerate(cells.ids)
            }
        yield Neighbour(block, other.airtime, shares or dict.fromkeys(range(len(cells)), 1.0))
    for radio in hearing.foreign if hearing else []:
        listeners = dict.fromkeys((cells.index[name] for name in radio.heard_by), 1.0)
        yield Neighbour(radio.block, wifi.scanned_airtime, listeners)
