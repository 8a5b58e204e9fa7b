"""The band as carriers: each one's frequency, width, duplex mode and operating band."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from planners.base.arrays import Bools, Floats, Ints, ints
from planners.base.errors import InputError
from planners.base.numbers import counted, listing
from scenarios.inputs import Inputs
from scenarios.readers.carriers import band_number
from scenarios.readers.plans import PlanTable
from scenarios.readers.sites.carriers import named_mhz
from scenarios.schema.scenario import Scenario
from scenarios.technologies.technology import AirInterface
from sim.data.link import OnAir
from sim.layout import build_layout

TDD_SHARE = 0.743
"""The downlink's share of the time in the usual TDD patterns."""
_ONE_BAND = 1.06
"""Carriers of no known band are in one if their frequencies are within this factor."""


@dataclass(frozen=True)
class Carriers:
    """Each array has an entry for each channel of the band, in order."""

    frequency_mhz: Floats
    width_mhz: Floats
    subcarriers: Ints
    occupied_mhz: Floats
    """What the resource blocks take of the width."""
    downlink_share: Floats
    band: Ints
    """Its operating band, from 0. Users attach within one."""
    overlap: Floats
    """By source and victim: the share of the source's power that falls into the victim."""
    notes: list[str]

    def __len__(self) -> int:
        return len(self.band)

    @property
    def band_mhz(self) -> Floats:
        """The mean frequency of each one's band, at which it propagates."""
        means = np.bincount(self.band, self.frequency_mhz) / np.bincount(self.band)
        return np.asarray(means[self.band].round(1))

    @property
    def run(self) -> Ints:
        """A number that adjacent carriers have in common."""
        reach_mhz = 1.01 * (self.width_mhz[1:] + self.width_mhz[:-1]) / 2
        breaks = (np.diff(self.frequency_mhz) > reach_mhz) | (np.diff(self.band) != 0)
        return ints(np.append(0, np.cumsum(breaks)))

    def resized(self, count: int) -> "Carriers":
        """The lowest so many. Further ones are like the highest, and overlap no other."""
        kept = np.minimum(np.arange(count), len(self) - 1)
        overlap, known = np.eye(count), min(count, len(self))
        overlap[:known, :known] = self.overlap[:known, :known]
        columns = {
            name: own[kept]
            for name, own in vars(self).items()
            if np.ndim(own) == 1 and name != "notes"
        }
        return Carriers(**columns, overlap=overlap, notes=self.notes)

    def table(self) -> pd.DataFrame:
        names = ("frequency_mhz", "band_mhz", "width_mhz", "downlink_share")
        return pd.DataFrame({name: getattr(self, name) for name in names})


def on_air(
    carriers: Carriers, holds: Bools, gain: Floats, most_bps_per_hz: float, merged: bool = True
) -> OnAir:
    """`holds` is by cell and channel. `gain` is each cell's factor on its rates."""
    usable_mhz = carriers.occupied_mhz * carriers.downlink_share
    emits = (holds @ carriers.overlap).astype(np.float32)
    first, copies = np.arange(len(carriers)), np.ones(len(carriers), np.intp)
    if merged:
        columns = np.vstack([holds, emits, usable_mhz, carriers.occupied_mhz]).T
        keys = np.array([column.tobytes() for column in columns], object)
        _, first, copies = np.unique(keys, return_index=True, return_counts=True)
    return OnAir(
        np.ascontiguousarray(
            holds[:, first] * (usable_mhz[first] * copies) * gain[:, None], np.float32
        ),
        np.ascontiguousarray(emits[:, first]),
        carriers.occupied_mhz[first].astype(np.float32),
        np.float32(most_bps_per_hz),
    )


def air_of(scenario: Scenario) -> AirInterface:
    assert scenario.traits.air is not None
    return scenario.traits.air


def with_carriers(inputs: Inputs) -> tuple[Inputs, Carriers]:
    """The inputs with the band and the current plan that the site list implies."""
    scenario, listed = inputs.scenario, _listed(inputs)
    band, file = scenario.band, getattr(scenario.layout, "file", None) or Path()
    if band.is_stated or listed is None:
        return _with_stated_band(inputs, listed, file)
    is_numbered = listed["channel"].notna().all()
    keys = ["channel"] if is_numbered else ["frequency_mhz", "carrier"]
    listed["slot"] = listed.groupby(keys, dropna=False).ngroup()
    rows = listed.groupby("slot").first()
    labels = [int(n) for n in rows["channel"]] if is_numbered else list(range(1, len(rows) + 1))
    band = band.model_copy(
        update={"numbers": labels if is_numbered else None, "channels": len(rows)}
    )
    band.model_fields_set.discard("channels")
    plan = {str(name): [float(labels[slot])] for name, slot in listed["slot"].items()}
    existing = inputs.existing if scenario.existing_plan and inputs.existing else None
    if existing is None or not any(existing.channels.values()):
        existing = PlanTable(file, plan, [], {})
    scenario = scenario.model_copy(update={"band": band})
    widths = _widths(listed["width_mhz"], listed["slot"], len(rows), file)
    carriers = _described(scenario, rows["frequency_mhz"].to_numpy(float), widths, rows)
    return replace(inputs, scenario=scenario, existing=existing), carriers


def _listed(inputs: Inputs) -> pd.DataFrame | None:
    """By cell: its carrier's name, number, frequency and width, and its band as it is written."""
    if not inputs.sites or not inputs.identities or inputs.identities.carriers is None:
        return None
    table = inputs.identities.carriers.join(inputs.sites.cells[["id", "width_mhz", "band"]])
    if getattr(inputs.scenario.layout, "sectors", None) == 3:
        ids, known = build_layout(inputs).ids, set(table["id"])
        whole = [name if name in known else name[:-2] for name in ids]
        return table.set_index("id").loc[whole].set_axis(pd.Index(ids))
    return table.set_index("id")


def _with_stated_band(
    inputs: Inputs, listed: pd.DataFrame | None, file: Path
) -> tuple[Inputs, Carriers]:
    scenario, band = inputs.scenario, inputs.scenario.band
    mhz, widths = np.full((2, band.channels), np.nan)
    rows, notes = pd.DataFrame({"channel": np.nan, "band": ""}, range(band.channels)), []
    if band.numbers is not None or band.zero_mhz is not None:
        mhz = np.array(scenario.frequencies_mhz(band.labels), float)
        if np.isnan(mhz).any():
            raise InputError(
                f"band.numbers has {band.labels[int(np.isnan(mhz).argmax())]:.10g}, which is no "
                f"{scenario.traits.title} downlink channel; give channel numbers, or only "
                "band.channels"
            )
    if listed is not None and air_of(scenario).grid and listed["frequency_mhz"].notna().any():
        if not (scenario.existing_plan and inputs.existing):
            inputs = replace(inputs, existing=_covered(listed, scenario, mhz, file))
    elif listed is not None and len(numbered := listed.dropna(subset="channel")):
        slot = numbered["channel"].map({label: i for i, label in enumerate(band.labels)}).dropna()
        if band.numbers is None and not len(slot):
            notes.append(
                "band.channels is stated, so the carriers in the site list are not used. To "
                "simulate them, leave band.channels out."
            )
            inputs = replace(inputs, existing=inputs.existing if scenario.existing_plan else None)
        elif not inputs.existing or not any(inputs.existing.channels.values()):
            plan = {str(name): [number] for name, number in numbered["channel"].items()}
            inputs = replace(inputs, existing=PlanTable(file, plan, [], {}))
        widths = _widths(numbered["width_mhz"][slot.index], slot, band.channels, file)
        rows["band"] = numbered["band"].groupby(slot).first().reindex(rows.index).fillna("")
    carriers = _described(scenario, mhz, widths, rows)
    return inputs, replace(carriers, notes=notes + carriers.notes)


def _covered(listed: pd.DataFrame, scenario: Scenario, mhz: Floats, file: Path) -> PlanTable:
    """On a grid of channels, a listed carrier holds those whose centres it covers."""
    band, plan = scenario.band, {}
    for name, row in listed.dropna(subset="frequency_mhz").iterrows():
        width_mhz = np.nan_to_num(row["width_mhz"], nan=band.width_khz / 1000)
        covered = abs(mhz - row["frequency_mhz"]) <= width_mhz / 2
        if not covered.any():
            raise InputError(
                f"{file}: {name} is at {row['frequency_mhz']:g} MHz, outside the band; leave the "
                "other bands out with --where"
            )
        plan[str(name)] = np.array(band.labels, float)[covered].tolist()
    return PlanTable(file, plan, [], {})


def _widths(
    width_mhz: "pd.Series[float]", slot: "pd.Series[int]", count: int, file: Path
) -> Floats:
    by_carrier = width_mhz.groupby(slot)
    if (odd := width_mhz.notna() & (width_mhz != by_carrier.transform("first"))).any():
        name = str(odd.idxmax())
        raise InputError(
            f"{file}: {name} is {width_mhz[name]:g} MHz wide, but another cell on its carrier is "
            f"{by_carrier.first()[slot[name]]:g} MHz; a carrier has one width, so correct the "
            "list, or simulate each part with --where"
        )
    return np.asarray(by_carrier.first().reindex(range(count)), float)


def _described(scenario: Scenario, mhz: Floats, listed_mhz: Floats, rows: pd.DataFrame) -> Carriers:
    """`mhz` and `listed_mhz`, the width, are NaN where they are not known."""
    air, data, notes = air_of(scenario), scenario.data, []
    labels = scenario.band.labels if scenario.band.numbers else rows["channel"].tolist()
    bands = [
        air.band_of(label, frequency, band_number(written))
        for label, frequency, written in zip(labels, mhz.tolist(), rows["band"], strict=True)
    ]
    is_known = ~np.isnan(mhz)
    usual = [
        (band.low_mhz + band.high_mhz) / 2
        if band
        else named_mhz(written) or scenario.radio.frequency_mhz
        for band, written in zip(bands, rows["band"], strict=True)
    ]
    mhz = np.where(is_known, mhz, usual)
    bands = [band or air.band_of(math.nan, at, None) for band, at in zip(bands, mhz, strict=True)]

    width_mhz = np.where(np.isnan(listed_mhz), scenario.band.width_khz / 1000, listed_mhz)
    is_stated = air.grid or "width_khz" in scenario.band.model_fields_set
    if np.isnan(listed_mhz).any() and not is_stated:
        notes.append(
            f"No bandwidth is given for {counted(int(np.isnan(listed_mhz).sum()), 'carrier')}, so "
            f"{scenario.band.width_khz / 1000:g} MHz is assumed (band.width_khz)."
        )
    shares = np.array([TDD_SHARE if band and band.duplex == "TDD" else 1.0 for band in bands])
    if data.downlink_share is None and None in bands:
        notes.append(
            f"{mhz[bands.index(None)]:g} MHz does not tell whether the carrier is FDD or TDD, so "
            "FDD is assumed. For TDD, set "
            f"data.downlink_share, usually to {TDD_SHARE}."
        )
    spacing_khz = data.subcarrier_khz or air.subcarrier_khz
    subcarriers = 12 * ints([_blocks(scenario, spacing_khz, width) for width in width_mhz.tolist()])
    overlap = np.eye(len(mhz))
    if is_known.all():
        low, high = mhz - width_mhz / 2, mhz + width_mhz / 2
        shared = np.minimum.outer(high, high) - np.maximum.outer(low, low)
        # Contiguous carriers may overlap by their guard bands, which carry nothing.
        overlap = np.where(shared > 0.05 * np.add.outer(width_mhz, width_mhz), shared, 0)
        overlap /= width_mhz[:, None]
    order = np.argsort(mhz, kind="stable")
    group = np.zeros(len(mhz), np.int64)
    group[order[1:]] = np.cumsum(mhz[order[1:]] > _ONE_BAND * mhz[order[:-1]])
    return Carriers(
        mhz,
        width_mhz,
        subcarriers,
        subcarriers * spacing_khz / 1000,
        np.full(len(mhz), data.downlink_share) if data.downlink_share else shares,
        ints(np.unique(2 * group + (shares < 1), return_inverse=True)[1]),
        overlap,
        notes,
    )


def _blocks(scenario: Scenario, spacing_khz: int, width_mhz: float) -> int:
    title, tables = scenario.traits.title, air_of(scenario).blocks
    if spacing_khz not in tables:
        known = listing([str(khz) for khz in tables])
        raise InputError(f"data.subcarrier_khz is {spacing_khz}, but {title} has only {known}")
    if round(width_mhz, 3) not in tables[spacing_khz]:
        known = listing([f"{width:g}" for width in tables[spacing_khz]])
        raise InputError(
            f"{title} has no carrier of {width_mhz:g} MHz with subcarriers of {spacing_khz} kHz; "
            f"the widths are {known} MHz. Correct band.width_khz, which is in kHz, or the site "
            "list's bandwidth"
        )
    return tables[spacing_khz][round(width_mhz, 3)]
