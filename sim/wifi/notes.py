"""What the user should know about how a Wi-Fi network was taken."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from planners.base.numbers import counted, listing
from scenarios.notes import Note

if TYPE_CHECKING:
    from sim.wifi.network import WifiNetwork
    from sim.wifi.survey import Survey


def notes_on(network: "WifiNetwork") -> Iterator[str]:
    wifi, radios, count = network.wifi, network.radios, len(network.cells)
    by_clients = radios["mbps"].isna() & radios["clients"].notna()
    if unsaid := int((radios["mbps"].isna() & ~by_clients).sum()):
        yield Note(
            f"No load is given for {counted(unsaid, 'radio')}, so {wifi.mbps:g} Mbit/s is assumed "
            "(wifi.mbps).",
            urgent=unsaid < count,
        )
    if by_clients.any():
        yield (
            f"The load of {counted(int(by_clients.sum()), 'radio')} is its number of clients times "
            f"{wifi.mbps_per_client:g} Mbit/s (wifi.mbps_per_client)."
        )
    if network.survey is not None:
        yield from _on_prediction(network, network.survey)
    elif not wifi.states_rates:
        yield "Without positions there is no SNR, so the fixed rates of wifi.rates_mbps are used."
    if not network.air.hears.nnz and count > len(network.bands):
        yield Note(
            "No access point hears another, so every plan performs the same. Check the positions "
            "or the measured signals.",
            urgent=True,
        )
    yield from _on_channels(network)


def _on_prediction(network: "WifiNetwork", survey: "Survey") -> Iterator[str]:
    wifi, floors = network.wifi, survey.floors
    bare = [floors.names[n] for n in floors.grounds if not floors.has_walls[n]]
    if network.own.hearing is not None:
        yield "Who hears whom is as measured. Rates and heat maps are predicted from positions."
    elif not floors.has_walls.any():
        yield (
            "Which access points hear each other is predicted from their positions, assuming "
            "evenly spread walls."
        )
    if bare and floors.has_walls.any():
        yield Note(
            f"No wall is drawn on {listing(bare[:8])}, so walls are spread evenly there, at "
            f"{wifi.walls_db_per_m:g} dB a metre (wifi.walls_db_per_m).",
            urgent=True,
        )
    if (unsaid := int(network.radios["power_dbm"].isna().sum())) > 0 and network.own.points:
        yield (
            f"No power is given for {counted(unsaid, 'radio')}, so {wifi.power_dbm:g} dBm is "
            "assumed (wifi.power_dbm)."
        )
    if guessed := [floors.names[n] for n in floors.outlines if not floors.floors[n].area]:
        yield (
            f"No area to cover is drawn on {listing(guessed[:8])}. It is taken as all that lies "
            "within the outer walls, or else as the whole floor plan."
        )
    if empty := [name for n, name in enumerate(floors.names) if n not in floors.grounds]:
        yield f"There is no radio on {listing(empty[:8])}, so coverage is not judged there."
    if placed := len(network.own.neighbours):
        yield (
            f"{counted(placed, 'radio')} of other networks are each taken to transmit "
            f"{100 * wifi.scanned_airtime:g} % of the time (wifi.scanned_airtime)."
        )


def _on_channels(network: "WifiNetwork") -> Iterator[str]:
    wifi, today, blocks = network.wifi, network.today, network.blocks[: network.own_blocks]
    if outside := np.count_nonzero((today > network.open_blocks) & (network.locked == 0)):
        yield (
            f"The current plan has {counted(int(outside), 'radio')} on a channel outside the band, "
            "or with a width that is not allowed."
        )
    has_320 = any(block.width_mhz == 320 for block in blocks)
    if has_320 and len(wifi.rates_mbps) < 5 and not network.predicts_rates:
        yield (
            f"A 320 MHz channel is assumed to carry {wifi.rate_mbps(320):,.0f} Mbit/s. Add a fifth "
            "value to wifi.rates_mbps to change that."
        )
    if has_320 and 320 not in wifi.widths_at(6):
        yield "A plan keeps an unlocked radio at 320 MHz only if wifi.widths_mhz lists 320."
    if any(block.is_split for block in blocks):
        yield (
            "An 80+80 MHz channel is shown with a width of 160 MHz, and with the frequency midway "
            "between its two segments."
        )
    if today.any() and not today.all():
        yield f"The current plan has no channel for {counted(int(np.sum(today == 0)), 'radio')}."
