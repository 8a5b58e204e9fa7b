"""How much of each floor is not covered, and where."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import ndimage

from planners.base.arrays import Floats
from reports.text.tables import Table
from reports.text.words import count, percent, some_of, weight
from sim.results.results import Results
from sim.results.targets import stated


class Coverage:
    def __init__(self, results: Results) -> None:
        self._results, self._radios = results, results.network
        names = results.table("floors").reindex(columns=["floor", "name"]).set_index("floor")
        self._floor_of = self._radios["floor"].map(names["name"])
        self._rows = rows = results.table("coverage").reindex(
            columns=["floor", "band_ghz", "area_m2", "uncovered"]
        )
        self._in_any = rows[rows["band_ghz"].isna()].set_index("floor")
        self._in_band = rows.dropna(subset="band_ghz")
        self._least = f"{results.scenario.radio.least_signal_dbm or -67:g} dBm"

    def by_radio(self) -> Floats:
        """The share of its floor that no band covers; 0 where that is not known."""
        return np.asarray(self._floor_of.map(self._in_any["uncovered"]).astype(float).fillna(0))

    def miss(self) -> str:
        """A clause, for when the target is missed."""
        limit = stated(self._results.scenario.targets.uncovered)
        return (
            f"{percent(_mean(self._in_any))} of the floor area has no signal of {self._least}, "
            f"against a limit of {limit}, and no channel plan can fix that"
        )

    def holes(self) -> str:
        """A sentence on where coverage is missing; "" if it is missing nowhere."""
        lacking = self._in_any["area_m2"] * self._in_any["uncovered"]
        if not len(floors := lacking[lacking > 0].sort_values(ascending=False).index):
            return ""
        shares = [f"{name} ({percent(self._in_any['uncovered'][name])})" for name in floors]
        hole = self._largest_hole(floors[0])
        if len(self._in_any) == 1:
            return f"The largest hole in the coverage {hole}." if hole else ""
        text = f"The floors with holes in their coverage are {some_of(shares, 3)}."
        if len(floors) == 1:
            text = f"The only floor with holes in its coverage is {shares[0]}."
        where = "" if len(floors) == 1 else " on the first of these"
        return f"{text} The largest hole{where} {hole}." if hole else text

    def findings(self) -> Iterator[str]:
        if not len(self._rows):
            if len(self._results.table("floors")):
                yield "Coverage is not judged, because no floor's outline is known."
            return
        text = f"Of the floor area, {percent(_mean(self._in_any))} has no signal of {self._least}"
        if self._in_band["band_ghz"].nunique() == 1:
            yield f"{text}."
            return
        bands = []
        for band, rows in self._in_band.groupby("band_ghz"):
            worst = rows.sort_values("uncovered").iloc[-1]
            bands.append(f"at {band:g} GHz alone, {percent(_mean(rows))}")
            if len(rows) > 1 and worst["uncovered"]:
                bands[-1] += f" (worst floor: {worst['floor']}, {percent(worst['uncovered'])})"
        yield f"{text} in any band; {'; '.join(bands)}."

    def table(self) -> Table:
        shares = {f"{band:g} GHz": own for band, own in self._in_band.groupby("band_ghz")}
        columns = {name: own["uncovered"].tolist() for name, own in shares.items()}
        if len(columns) > 1:
            columns["Any band"] = self._in_any["uncovered"].tolist()
        areas = self._in_any["area_m2"].items()
        rows = [
            [str(name), count(area), *(percent(own[n]) for own in columns.values())]
            for n, (name, area) in enumerate(areas)
        ]
        caption = (
            f"The share of each floor without a signal of {self._least} (radio.least_signal_dbm). "
            "The target counts a place as covered if any band reaches it."
        )
        return Table(["Not covered", "Area, m²", *columns], rows, caption)

    def _largest_hole(self, floor: str) -> str:
        radios = self._radios[self._floor_of == floor]
        sheets = set(radios["layer"])
        signals = [
            r for r in self._results.rasters if r.layer.name == "signal_dbm" and r.sheet in sheets
        ]
        if not signals:
            return ""
        grid, best = signals[0].grid, np.max([raster.values for raster in signals], axis=0)
        holes, found = ndimage.label(best < signals[0].layer.threshold)
        if not found:
            return ""
        inside = grid.centres()[holes == 1 + np.bincount(holes.ravel())[1:].argmax()]
        x, y = inside[np.hypot(*(inside - inside.mean(axis=0)).T).argmin()].tolist()
        apart = np.hypot(radios["x_m"].to_numpy() - x, radios["y_m"].to_numpy() - y)
        return (
            f"is {weight(len(inside) * grid.pixel_m**2)} m² around x = {round(x)} m, "
            f"y = {round(y)} m, {apart.min():.0f} m from {radios['ap'].iloc[apart.argmin()]}"
        )


def _mean(rows: pd.DataFrame) -> float:
    return float(np.average(rows["uncovered"], weights=rows["area_m2"]))
