"""Access points, the channels and widths that each may use, and the airtime that they share."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from copy import copy
from typing import Self

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from planners.base.arrays import Bools, Floats, Ints, ints
from planners.base.errors import InputError, located
from planners.base.numbers import counted
from planners.model.pairs import Separations
from planners.model.problem import Problem
from scenarios.inputs import Inputs
from scenarios.notes import Note
from scenarios.readers.wifi.inputs import WifiInputs
from scenarios.technologies.wifi import WifiChannel, block_of, blocks_at, blocks_in, usual_channels
from sim.layout import build_layout
from sim.network.events import Event
from sim.network.network import Network
from sim.wifi.airtime import Airtime, AllowedChannels
from sim.wifi.floors import on_floors, stacked
from sim.wifi.indoor import hearing_from, loss_db


class WifiNetwork(Network):
    """A block is a channel and width. Blocks are numbered from 1: first those that a plan may
    choose, then any others in the current plan. Block 0 is off the air."""

    def __init__(self, inputs: Inputs) -> None:
        assert inputs.scenario.wifi is not None and isinstance(inputs.own, WifiInputs)
        self.wifi, self.own = wifi, own = inputs.scenario.wifi, inputs.own
        self._refuse_places_without_positions(inputs)
        points = own.points.table if own.points else stacked(build_layout(inputs), wifi.floors)
        super().__init__(inputs, on_floors(points, wifi.mbps))
        self.is_placed = bool(self.layout.settings["placed"].all())
        self.primary, today, locks = self._today()
        self._stated = today, locks
        self._needs_centres = 320 in wifi.widths or not all(
            block.is_named_by(self.primary[v]) for v, block in [*today.items(), *locks.items()]
        )
        self._leader, self._heard = self._leaders(), self._hears()
        self._tune(self.scenario.band.labels)

    def _tune(self, labels: list[float]) -> None:
        """Work out all that depends on the band."""
        wifi, (today, locks), self.labels = self.wifi, self._stated, labels
        open_blocks = blocks_in(sorted(labels), wifi.widths, wifi.band_ghz, wifi.dfs)
        if not open_blocks:
            raise InputError("no width of wifi.widths_mhz fits the band; allow a narrower one")
        self.blocks = list(dict.fromkeys([*open_blocks, *today.values(), *locks.values()]))
        self.today, self._locked = (self._numbered(blocks) for blocks in (today, locks))
        self._open = len(open_blocks)
        self.is_in_band = np.array([True, *(set(b.channels) <= set(labels) for b in self.blocks)])
        rates = [wifi.rate_mbps(b.width_mhz) for b in self.blocks]
        overlap = np.pad([[a.overlaps(b) for b in self.blocks] for a in self.blocks], (1, 0))
        self.air = Airtime(self._heard, overlap, np.array([np.inf, *rates]), self._foreign())
        if len(shut := np.flatnonzero(~self.allowed([]).usable.any(axis=1))):
            raise InputError(
                f"no channel is left for {self.cells.ids[shut[0]]!r}; check its forbidden channels "
                "and its lock, and those of any access point that it is linked to"
            )

    def in_band(self, channels: int | None) -> Self:
        """With so many channels of 20 MHz: the band's from the lowest, then the region's others."""
        if channels in (None, len(self.labels)):
            return self
        other = copy(self)
        other._tune(self._every_label[:channels])
        return other

    @property
    def _every_label(self) -> list[float]:
        usual = usual_channels(self.wifi.band_ghz, self.wifi.region, self.wifi.dfs)
        return list(dict.fromkeys([*self.scenario.band.labels, *usual]))

    @property
    def channel_range(self) -> tuple[int, int]:
        for fewest in range(super().channel_range[0], len(self.labels) + 1):
            with suppress(InputError):
                self.in_band(fewest)
                break
        return fewest, len(self._every_label)

    @property
    def has_current_plan(self) -> bool:
        return bool(self.today.any())

    @property
    def standing(self) -> Problem:
        """Any two access points may share a channel, at a cost in airtime."""
        return Problem(self.cells, channels=len(self.labels))

    @property
    def problem(self) -> Problem:
        """For a policy that colours: access points that hear each other take different channels."""
        heard = self._heard.tocoo()
        pairs = Separations.between(ints(heard.row), ints(heard.col))
        return Problem(self.cells, pairs, channels=len(self.labels))

    def block_with(self, channels: Ints) -> int:
        """The block of these channels of the band, which are numbered from 1; 0 if there is
        none."""
        numbers = tuple(sorted(int(self.labels[n - 1]) for n in channels))
        block = WifiChannel(numbers, self.wifi.band_ghz)
        return self.blocks.index(block) + 1 if block in self.blocks else 0

    def breaks_rules(self, block: Ints) -> Bools:
        usable, leader = self.allowed([])
        return np.asarray(~usable[np.arange(len(block)), block] | (block != block[leader]))

    def takeover(self, off: Bools) -> "csr_array[np.float64]":
        """A failed access point's load goes to the nearest one that its users can hear. Without
        positions, that is the one that most of them hear."""
        heard = self._heard.maximum(self._heard.T).tocoo()
        kept = off[heard.row] & ~off[heard.col]
        source, target, floor = heard.row[kept], heard.col[kept], self.layout.settings["floor"]
        across_m = np.hypot(*(self.layout.xy[source] - self.layout.xy[target]).T)
        loss = loss_db(self.wifi, across_m, abs(floor[source] - floor[target]))
        order = np.lexsort((-heard.data[kept], loss * self.is_placed, source))
        best = order[np.unique(source[order], return_index=True)[1]]
        return self._moving(ints(source[best]), ints(target[best]), np.ones(len(best)))

    def table(self) -> pd.DataFrame:
        xy = self.layout.xy if self.is_placed else self.layout.xy * np.nan
        places = {"cell": self.cells.ids, "x_m": xy[:, 0], "y_m": xy[:, 1]}
        table = pd.DataFrame(places | {"floor": self.layout.settings["floor"]})
        today = self.named(self.today).assign(channel=self._today_primary)
        table = table.join(today.add_prefix("existing_"))
        return table.assign(service_area=np.full(len(xy), shapely.Polygon()))

    def interference(self) -> pd.DataFrame:
        heard = self._heard.tocoo()
        return self.matrix_table(ints(heard.col), ints(heard.row), heard.data)

    def allowed(self, events: Iterable[Event]) -> AllowedChannels:
        number = np.arange(len(self.blocks) + 1)
        locked = self._locked[:, None]
        usable = np.where(locked > 0, number == locked, (number > 0) & (number <= self._open))
        usable &= ~self.closed(events)
        np.logical_and.at(usable, self._leader, usable.copy())
        return AllowedChannels(usable[self._leader], self._leader)

    def closed(self, events: Iterable[Event]) -> Bools:
        """By access point and block: whether it overlaps a forbidden or withdrawn channel."""
        shut = self.cells.barred.mask(self.scenario.band.channels + 1)
        for event in events:
            if event.channels is not None:
                shut[np.ix_(np.flatnonzero(event.cells), event.channels)] = True
        singles = [WifiChannel((int(n),), self.wifi.band_ghz) for n in self.scenario.band.labels]
        touches = np.pad([[a.overlaps(b) for b in self.blocks] for a in singles], (1, 0))
        return np.asarray(shut @ touches)

    def named(self, block: Ints) -> pd.DataFrame:
        """Each one's primary channel, which stays where its block allows, and width. Where these
        two may not identify a block, as with HT40- on channel 6, its centre is given too."""
        primaries = [(np.nan,), *(b.primaries for b in self.blocks)]
        widths = np.array([np.nan, *(b.width_mhz for b in self.blocks)])
        kept = self.primary[self._leader]
        kept = np.where(block == self.today, self.primary, kept).tolist()
        channel = [
            own if own in primaries[b] else primaries[b][0]
            for b, own in zip(block.tolist(), kept, strict=True)
        ]
        table = pd.DataFrame({"channel": np.array(channel, float), "width_mhz": widths[block]})
        if not self._needs_centres:
            return table
        stays = block == np.where(self._locked > 0, self._locked, self.today)
        table.loc[stays, "channel"] = self.primary[stays]
        looks_kept = (table["channel"] == self.primary) & (widths[block] == widths[self.today])
        for v in np.flatnonzero(looks_kept & ~stays):  # another primary shows the change
            others = [n for n in primaries[block[v]] if n != channel[v]]
            table.loc[v, "channel"] = others[0] if others else channel[v]
        centres = np.array([np.nan, *(b.centre_mhz for b in self.blocks)])
        return table.assign(frequency_mhz=centres[block])

    def notes(self) -> list[str]:
        return [*self.inputs.notes, *self._remarks()]

    def _remarks(self) -> Iterator[str]:
        points, count = self.own.points, len(self.cells)
        if unsaid := count if points is None else points.table["mbps"].isna().sum():
            yield Note(
                f"No load is given for {counted(int(unsaid), 'access point')}, so "
                f"{self.wifi.mbps:g} Mbit/s is assumed (wifi.mbps).",
                urgent=bool(unsaid < count),
            )
        if self.own.hearing is None:
            yield (
                "Which access points hear each other is predicted from their positions, assuming "
                "evenly spread walls."
            )
        if not self.air.hears.nnz and count > 1:
            yield Note(
                "No access point hears another, so every plan performs the same. Check the "
                "positions or the measured signals.",
                urgent=True,
            )
        if outside := np.count_nonzero((self.today > self._open) & (self._locked == 0)):
            yield (
                f"The current plan has {counted(int(outside), 'access point')} on a channel "
                "outside the band, or with a width that is not allowed."
            )
        if len(self.wifi.rates_mbps) < 5 and any(b.width_mhz == 320 for b in self.blocks):
            yield (
                f"A 320 MHz channel is assumed to carry {self.wifi.rate_mbps(320):,.0f} Mbit/s. "
                "Add a fifth value to wifi.rates_mbps to change that."
            )
        if 320 not in self.wifi.widths and any(b.width_mhz == 320 for b in self.blocks):
            yield "A plan keeps an unlocked radio at 320 MHz only if wifi.widths_mhz lists 320."
        if any(block.is_split for block in self.blocks):
            yield (
                "An 80+80 MHz channel is shown with a width of 160 MHz, and with the frequency "
                "midway between its two segments."
            )
        if self.today.any() and not self.today.all():
            yield (
                "The current plan has no channel for "
                f"{counted(int(np.sum(self.today == 0)), 'access point')}."
            )

    def _refuse_places_without_positions(self, inputs: Inputs) -> None:
        scenario, points = inputs.scenario, self.own.points
        spots = [*scenario.demand.hotspots, *scenario.demand.surges]
        regions = [*scenario.barred, *scenario.withdrawals, *scenario.failures, *scenario.openings]
        by_place = any(spot.radius_m for spot in spots) or any(r.polygon_m for r in regions)
        if by_place and points and points.table["x_m"].isna().any():
            raise InputError(
                "hot spots, local surges and polygons need x and y for every access point"
            )

    def _today(self) -> tuple[Floats, dict[int, WifiChannel], dict[int, WifiChannel]]:
        """Each one's primary channel and block, and the blocks that are locked."""
        primary, band = np.full(len(self.cells), np.nan), self.wifi.band_ghz
        today: dict[int, WifiChannel] = {}
        locks: dict[int, WifiChannel] = {}
        plan = self.scenario.existing_plan
        for listed in filter(None, [self.own.points, self.own.existing]):
            for row in listed.table.dropna(subset="channel").to_dict("records"):
                with located(plan and plan.file):
                    v = self.cells.position(row["id"])
                primary[v], today[v] = row["channel"], row["block"]
                locks |= {v: row["block"]} if row["locked"] else {}
        self._today_primary = primary.copy()
        for number, lock in enumerate(self.scenario.locked):
            block = WifiChannel(tuple(sorted(map(int, lock.channels))), band)
            if block not in blocks_at(lock.channels[0], block.width_mhz, band):
                raise InputError(
                    f"locked[{number}]: {lock.channels} is not a valid channel and width; list all "
                    "its 20 MHz channels, the primary first"
                )
            v = self.cells.position(lock.cell)
            locks[v] = block
            primary[v] = primary[v] if today.get(v) == block else lock.channels[0]
        return primary, today, locks

    def _numbered(self, blocks: dict[int, WifiChannel]) -> Ints:
        number = {block: i for i, block in enumerate(self.blocks, 1)}
        return ints([number[blocks[v]] if v in blocks else 0 for v in range(len(self.cells))])

    def _leaders(self) -> Ints:
        with located("wifi.links"):
            ends = ints([self.cells.position(name) for link in self.wifi.links for name in link])
        links = csr_array(
            (np.ones(len(ends) // 2), (ends[::2], ends[1::2])), (len(self.cells),) * 2
        )
        label = connected_components(links, directed=False)[1]
        return ints(np.unique(label, return_index=True)[1][label])

    def _hears(self) -> "csr_array[np.float64]":
        if self.own.hearing is None:
            return hearing_from(self.wifi, self.layout.xy, self.layout.settings["floor"])
        index = self.cells.index
        own = [
            (index[v], index[u], x)
            for (u, v), x in self.own.hearing.shares.items()
            if x and u in index
        ]
        target, source, share = np.reshape(own, (-1, 3)).T
        return csr_array((share, (ints(target), ints(source))), (len(index),) * 2)

    def _foreign(self) -> Floats:
        hearing, ids = self.own.hearing, self.cells.ids
        taken = np.zeros((len(ids), len(self.blocks) + 1))
        for number, other in enumerate(self.wifi.foreign):
            with located(f"wifi.foreign[{number}]"):
                block = block_of(other.channel, other.width_mhz, self.wifi.band_ghz)
                if block is None:
                    raise InputError(
                        f"at {self.wifi.band_ghz:g} GHz there is no channel {other.channel} of "
                        f"{other.width_mhz} MHz"
                    )
                shares = {self.cells.position(name): 1.0 for name in other.heard_by or ()}
            if not shares and hearing and other.name in hearing.sources:
                shares = {
                    v: hearing.shares.get((other.name, name), 0) for v, name in enumerate(ids)
                }
            shares = shares or dict.fromkeys(range(len(ids)), 1.0)
            touched = [block.overlaps(own) for own in self.blocks]
            taken[list(shares), 1:] += other.airtime * np.outer(list(shares.values()), touched)
        for radio in hearing.foreign if hearing else []:
            listeners = [self.cells.index[name] for name in radio.heard_by]
            touched = [radio.block.overlaps(own) for own in self.blocks]
            taken[listeners, 1:] += self.wifi.scanned_airtime * np.array(touched)
        return taken
