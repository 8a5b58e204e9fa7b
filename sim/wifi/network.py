"""Radios, the channels and widths that each may use, and the airtime that they share."""

from collections.abc import Iterable
from contextlib import suppress
from copy import copy
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from planners.base.arrays import Bools, Floats, Ints, ints
from planners.base.errors import InputError, located
from planners.model.pairs import Separations
from planners.model.problem import Problem
from scenarios.inputs import Inputs
from scenarios.readers.wifi.inputs import WifiInputs
from scenarios.technologies.wifi import (
    WifiChannel,
    block_of,
    blocks_at,
    blocks_in,
    channel_called,
    usual_channels,
)
from sim.layout import build_layout
from sim.network.events import Event
from sim.network.network import Network
from sim.wifi.floors import on_floors, stacked
from sim.wifi.foreign import Neighbour, stated_neighbours
from sim.wifi.notes import notes_on
from sim.wifi.rates import WIDTHS_MHZ
from sim.wifi.search import AllowedChannels
from sim.wifi.sharing import Airtime, CarrierSensing, ForeignRadios
from sim.wifi.survey import Survey


class WifiNetwork(Network):
    """A cell is a radio, and a block is a channel and width. Blocks are numbered from 1: first
    those that a plan may choose, then any others in the current plan, then those of other networks.
    Block 0 is off the air."""

    def __init__(self, inputs: Inputs) -> None:
        assert inputs.scenario.wifi is not None and isinstance(inputs.own, WifiInputs)
        self.wifi, self.own = wifi, own = inputs.scenario.wifi, inputs.own
        self._refuse_places_without_positions(inputs)
        self.radios = own.points.table if own.points else stacked(build_layout(inputs), wifi)
        super().__init__(inputs, on_floors(self.radios, wifi))
        self.band_ghz = self.radios["band_ghz"].to_numpy(float)
        self.bands = sorted(set(self.band_ghz.tolist()))
        is_placed = self.radios[["x_m", "y_m"]].notna().all(axis=None)
        self.survey = Survey(own, self.radios, wifi) if is_placed else None
        self.predicts_rates = self.survey is not None and not wifi.states_rates
        self.primary, today, locks = self._today()
        self._stated = today, locks
        self._needs_centres = 320 in wifi.widths_at(6) or not all(
            block.is_named_by(self.primary[v]) for v, block in [*today.items(), *locks.items()]
        )
        self._leader, (self._heard, self._neighbours) = self._leaders(), self._hearing()
        self._tune(self.scenario.band.labels)

    def _tune(self, labels: list[float]) -> None:
        """Work out all that depends on the band."""
        wifi, (today, locks), self.labels = self.wifi, self._stated, labels
        self.singles, open_blocks = self._called(labels), []
        for band in self.bands:
            numbers = sorted(own.channels[0] for own in self.singles if own.band_ghz == band)
            fitting = blocks_in(numbers, wifi.widths_at(band), band, wifi.dfs, wifi.region)
            if not fitting:
                raise InputError("no width of wifi.widths_mhz fits the band; allow a narrower one")
            open_blocks += fitting
        own = dict.fromkeys([*open_blocks, *today.values(), *locks.values()])
        self.blocks = blocks = list(own | dict.fromkeys(n.channel for n in self._neighbours))
        self.open_blocks, self.own_blocks = len(open_blocks), len(own)
        self.today, self.locked = (self._numbered(each) for each in (today, locks))
        inside = {(single.channels[0], single.band_ghz) for single in self.singles}
        self.is_in_band = np.array(
            [True, *(all((n, b.band_ghz) in inside for n in b.channels) for b in blocks)]
        )
        self.width_mhz = ints([0, *(b.width_mhz for b in blocks)])
        self.needs_dfs = np.array([False, *(b.needs_dfs_in(wifi.region) for b in blocks)])
        self.meets_weather_radar = np.array([False, *(b.meets_weather_radar for b in blocks)])
        self.overlap = np.pad([[a.overlaps(b) for b in blocks] for a in blocks], (1, 0))
        self.foreign, self.air = self._shared()
        self._usual = self._allowed([])
        if len(shut := np.flatnonzero(~self._usual.usable.any(axis=1))):
            raise InputError(
                f"no channel is left for {self.cells.ids[shut[0]]!r}; check its forbidden channels "
                "and its lock, and those of any access point that it is linked to"
            )

    def _called(self, labels: Iterable[float]) -> list[WifiChannel]:
        return [own for label in labels if (own := channel_called(label, self.bands))]

    def _shared(self) -> tuple[ForeignRadios, Airtime]:
        others, count = self._neighbours, len(self.cells)
        pairs = [(v, u, x) for u, own in enumerate(others) for v, x in own.heard_by.items() if x]
        target, source, share = np.reshape(pairs, (-1, 3)).T
        number = {block: i for i, block in enumerate(self.blocks, 1)}
        foreign = ForeignRadios(
            ints([number[own.channel] for own in others]),
            np.array([own.airtime for own in others], float),
            csr_array((share, (ints(target), ints(source))), (count, len(others))),
        )
        rates = np.tile([self.wifi.rate_mbps(int(width)) for width in WIDTHS_MHZ], (count, 1))
        if self.survey is not None and self.predicts_rates:
            rates = self.survey.rates_mbps()
        rate = np.where(self.width_mhz, rates[:, WIDTHS_MHZ.searchsorted(self.width_mhz)], np.inf)
        taken = foreign.heard @ (foreign.airtime[:, None] * self.overlap[foreign.block])
        air = Airtime(self._heard, self.overlap, rate, np.asarray(taken, float))
        return foreign, CarrierSensing.of(air, foreign) if self.wifi.model == "csma" else air

    @cached_property
    def sheets(self) -> list[str]:
        """By radio: its floor and its band, as far as the network has several."""
        parts = []
        if self.survey is not None and len(self.survey.floors.grounds) > 1:
            floors = self.survey.floors
            parts.append([floors.names[n] for n in floors.place(self.radios["floor"].tolist())])
        if len(self.bands) > 1:
            parts.append([f"{band:g} GHz" for band in self.band_ghz])
        return [", ".join(names) for names in zip(*parts, strict=True)] or [""] * len(self.cells)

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
        if len(self.bands) > 1:
            raise InputError("channels are counted in one band; say which with wifi.band_ghz")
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
        block = _bonded([self.singles[n - 1] for n in channels])
        return self.blocks.index(block) + 1 if block in self.blocks else 0

    def blocks_of(self, plan: pd.DataFrame) -> Ints:
        """From a table that `named` made."""
        rows = plan.reindex(columns=["channel", "width_mhz", "frequency_mhz"]).to_numpy().tolist()
        number = {block: i for i, block in enumerate(self.blocks, 1)}
        found = (
            block_of(n, w, band, mhz) for (n, w, mhz), band in zip(rows, self.band_ghz, strict=True)
        )
        return ints([number.get(block, 0) if block else 0 for block in found])

    @property
    def loads_are_assumed(self) -> bool:
        is_given = self.radios[["mbps", "clients"]].notna().any(axis=None)
        return not (is_given or self.scenario.demand.trace)

    def breaks_rules(self, block: Ints) -> Bools:
        usable, leader = self.allowed([])
        return np.asarray(~usable[np.arange(len(block)), block] | (block != block[leader]))

    def takeover(self, off: Bools) -> "csr_array[np.float64]":
        """A failed access point's load goes to the nearest one that its users can hear. Without
        positions, that is the one that most of them hear."""
        heard = self._heard.maximum(self._heard.T).tocoo()
        kept = off[heard.row] & ~off[heard.col]
        source, target = ints(heard.row[kept]), ints(heard.col[kept])
        dbm = self.survey.signals_dbm(target, source) if self.survey else np.zeros(len(source))
        order = np.lexsort((-heard.data[kept], -dbm.round(6), source))
        best = order[np.unique(source[order], return_index=True)[1]]
        return self._moving(ints(source[best]), ints(target[best]), np.ones(len(best)))

    def table(self) -> pd.DataFrame:
        radios, is_placed = self.radios, self.survey is not None
        xy = self.layout.xy if is_placed else self.layout.xy * np.nan
        places = {
            "cell": self.cells.ids,
            "x_m": xy[:, 0],
            "y_m": xy[:, 1],
            "floor": radios["floor"],
        }
        today = self.named(self.today).assign(channel=self._today_primary)
        given = [name for name in ("mac", "serial", "radio", "source_id") if radios[name].any()]
        return (
            pd.DataFrame(places)
            .join([today.add_prefix("existing_"), radios[["ap", "band_ghz", *given]]])
            .assign(
                power_dbm=radios["power_dbm"].fillna(self.wifi.power_dbm if is_placed else np.nan),
                layer=self.sheets,
                service_area=np.full(len(xy), shapely.Polygon()),
            )
        )

    def own_tables(self) -> dict[str, pd.DataFrame]:
        if self.survey is None:
            return {}
        return self.survey.floors.tables() | {"coverage": self.survey.coverage}

    @property
    def coverage_measures(self) -> dict[str, float]:
        uncovered = None if self.survey is None else self.survey.uncovered
        return {} if uncovered is None else {"uncovered": uncovered}

    def interference(self) -> pd.DataFrame:
        heard = self._heard.tocoo()
        table = self.matrix_table(source := ints(heard.col), target := ints(heard.row), heard.data)
        if self.own.hearing is None:
            assert self.survey is not None
            return table.assign(signal_dbm=self.survey.signals_dbm(source, target).round(2))
        pairs, measured = zip(table["source"], table["target"], strict=True), self.own.hearing
        return table.assign(signal_dbm=[measured.signals_dbm.get(pair, np.nan) for pair in pairs])

    def allowed(self, events: Iterable[Event]) -> AllowedChannels:
        return self._allowed(listed) if (listed := list(events)) else self._usual

    def _allowed(self, events: Iterable[Event]) -> AllowedChannels:
        number, locked = np.arange(len(self.blocks) + 1), self.locked[:, None]
        is_open = self.band_ghz[:, None] == [0, *(block.band_ghz for block in self.blocks)]
        usable = np.where(locked > 0, number == locked, is_open & (number <= self.open_blocks))
        usable &= ~self.closed(events)
        np.logical_and.at(usable, self._leader, usable.copy())
        return AllowedChannels(usable[self._leader], self._leader)

    def closed(self, events: Iterable[Event]) -> Bools:
        """By access point and block: whether it overlaps a forbidden or withdrawn channel."""
        shut = self.cells.barred.mask(self.scenario.band.channels + 1)
        for event in events:
            if event.channels is not None:
                shut[np.ix_(np.flatnonzero(event.cells), event.channels)] = True
        singles = self._called(self.scenario.band.labels)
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
        stays = block == np.where(self.locked > 0, self.locked, self.today)
        table.loc[stays, "channel"] = self.primary[stays]
        looks_kept = (table["channel"] == self.primary) & (widths[block] == widths[self.today])
        for v in np.flatnonzero(looks_kept & ~stays):  # another primary shows the change
            others = [n for n in primaries[block[v]] if n != channel[v]]
            table.loc[v, "channel"] = others[0] if others else channel[v]
        centres = np.array([np.nan, *(b.centre_mhz for b in self.blocks)])
        return table.assign(frequency_mhz=centres[block])

    def notes(self) -> list[str]:
        return [*self.inputs.notes, *notes_on(self)]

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
        primary = np.full(len(self.cells), np.nan)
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
            singles, v = self._called(lock.channels), self.cells.position(lock.cell)
            block, first = _bonded(singles), singles[0].channels[0]
            if block not in blocks_at(first, 20 * len(singles), self.band_ghz[v]):
                raise InputError(
                    f"locked[{number}]: {lock.channels} is not a valid channel and width; list all "
                    "its 20 MHz channels, the primary first"
                )
            locks[v] = block
            primary[v] = primary[v] if today.get(v) == block else first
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

    def _hearing(self) -> tuple["csr_array[np.float64]", list[Neighbour]]:
        """The neighbours whose positions are known come first, in the survey's order."""
        count, index, others = len(self.cells), self.cells.index, []
        if self.survey is not None:
            heard, airtime = self.survey.hears().tocsc(), self.wifi.scanned_airtime
            for u, block in enumerate(self.own.neighbours.get("block", []), count):
                column = slice(heard.indptr[u], heard.indptr[u + 1])
                shares = dict(zip(heard.indices[column].tolist(), heard.data[column], strict=True))
                others.append(Neighbour(block, airtime, shares))
        others += stated_neighbours(self.own, self.wifi, self.cells, self.bands)
        if self.own.hearing is None:
            return csr_array(heard[:, :count]), others
        measured = self.own.hearing.shares.items()
        own = [(index[v], index[u], x) for (u, v), x in measured if x and u in index]
        target, source, share = np.reshape(own, (-1, 3)).T
        return csr_array((share, (ints(target), ints(source))), (count, count)), others


def _bonded(singles: list[WifiChannel]) -> WifiChannel:
    """Its band is 0 if they are not all in one."""
    band = singles[0].band_ghz if len({own.band_ghz for own in singles}) == 1 else 0
    return WifiChannel(tuple(sorted(own.channels[0] for own in singles)), band)
