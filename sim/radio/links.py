"""What a mesh's links hear. Each has a sector antenna at both ends, and either end may send."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from planners.base.arrays import Bools, Floats, Ints
from scenarios.inputs import Inputs
from sim.layout import Layout
from sim.layout.geometry import Nearby
from sim.radio.antennas import ANGLES_DEG
from sim.radio.field import new_field
from sim.radio.paths import over_profiles, wave_of
from sim.radio.signal import milliwatts, received_dbm
from sim.radio.surface import new_surface, values_at
from sim.radio.survey import INTERFERERS, Hearing, Hearings


class LinkSurvey:
    """Stands in for `Survey`: a link's only points are its two ends, at the height of the nodes."""

    def __init__(
        self, layout: Layout, inputs: Inputs, seed: int, on_air: Bools, floor_dbm: float
    ) -> None:
        assert layout.far_site is not None
        radio, count = inputs.scenario.radio, len(layout)
        level = radio.model_copy(update={"mobile_height_m": radio.height_m, "tilt_deg": 0.0})
        self._radios = replace(
            layout,
            ids=layout.ids * 2,
            site=np.concatenate([layout.site, layout.far_site]),
            azimuth_deg=np.concatenate([layout.azimuth_deg, layout.azimuth_deg + 180]),
        )
        self._field = new_field(self._radios, level, inputs.antennas, seed)
        self._gain_dbi = self._field.eirp_dbm - radio.power_dbm
        self._count, self._on_air = count, on_air
        self._level, heights = level, inputs.ground.heights
        self._heights = new_surface(heights, layout) if heights else None
        self._clutter_db = np.zeros(2 * count)
        if inputs.ground.clutter:
            clutter = new_surface(inputs.ground.clutter, layout)
            self._clutter_db = values_at(clutter, self._radios.xy)
        self._nearby = Nearby(self._radios.xy)
        self._signal_dbm = np.array(
            [
                self._heard(end, np.array([(end + count) % (2 * count)]))[0]
                for end in range(2 * count)
            ]
        ).reshape(2, count)
        self._covered = on_air & (self._signal_dbm.min(axis=0) > floor_dbm + 1e-3)

    def area_m2(self, only_covered: bool = False) -> Floats:
        """Every link counts alike."""
        return (self._covered if only_covered else self._on_air).astype(float)

    users = area_m2

    def served_m(self) -> Floats:
        """Each link's length."""
        return np.asarray(
            np.hypot(*(self._radios.xy[: self._count] - self._radios.xy[self._count :]).T)
        )

    def hearings(self, per_cell: int, noise_dbm: float) -> Hearings:
        links = np.flatnonzero(self._covered).tolist()
        return [partial(self._hear, link, np.arange(per_cell) % 2, noise_dbm) for link in links]

    def _hear(self, link: int, end_of: Ints, noise_dbm: float) -> Hearing:
        """Links that share a node never share a channel, so they are left out."""
        site, count = self._radios.site, self._count
        ends = np.array([link, link + count])
        near = np.unique(self._nearby(self._radios.xy[ends], INTERFERERS // 2)[1] % count)
        apart = ~np.isin(site[near], site[ends]) & ~np.isin(site[near + count], site[ends])
        near = near[apart & self._on_air[near]]
        both = np.concatenate([near, near + count])
        heard = np.array([self._heard(end, both).reshape(2, -1).max(axis=0) for end in ends])
        signal = self._signal_dbm[:, link].astype(np.float32)
        return Hearing(
            ends[:1],
            near[None],
            milliwatts(heard.T - signal)[None, :, end_of],
            np.zeros((1, len(end_of)), np.float32),
            milliwatts(noise_dbm - signal)[None, end_of],
        )

    def _heard(self, receiver: int, senders: Ints) -> NDArray[np.float32]:
        field, xy = self._field, self._radios.xy
        east, north = (xy[senders] - xy[receiver]).T
        off_beam = (np.degrees(np.arctan2(east, north)) - field.azimuth_deg[receiver]) % 360
        pattern = field.pattern[receiver]
        loss = np.minimum(
            np.interp(off_beam, ANGLES_DEG, field.horizontal_db[pattern]),
            field.most_loss_db[pattern],
        )
        heard = received_dbm(field, xy[[receiver]], senders)[0] + self._gain_dbi[receiver] - loss
        return np.asarray(heard - self._ground_db(receiver, senders), np.float32)

    def _ground_db(self, receiver: int, senders: Ints) -> Floats:
        """Links are few and their ends are known, so each path has its exact profile."""
        loss_db, xy = np.full(len(senders), self._clutter_db[receiver]), self._radios.xy
        if self._heights is not None:
            height_m, ends = float(self._level.height_m), xy[np.full(len(senders), receiver)]
            masts_m, wave = np.full(len(senders), height_m), wave_of(self._level)
            full_db, _ = over_profiles(self._heights, xy[senders], masts_m, ends, height_m, wave)
            loss_db += self._level.diffraction_share * full_db
        return loss_db
