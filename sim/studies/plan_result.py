"""The answer of `chanplan plan`."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import pandas as pd

from sim.engine.assigner import NAME, Request
from sim.results.carriers import PlanTables
from sim.results.results import Results
from sim.results.study import Study
from sim.results.verdict import Verdict


@dataclass(frozen=True, eq=False, repr=False)
class Planned(Study):
    base: Results
    """With one planner, `plan`, and no epochs."""
    request: Request
    band_channels: int
    """In the scenario's band, which a search for channels may have gone beyond."""
    curve: pd.DataFrame
    """The figures of each plan made on the way, with its channels or its changes."""
    before: pd.DataFrame
    """One row with the metrics of the current plan, if there is one."""

    kind: ClassVar[str] = "planned"

    @property
    def question(self) -> str:
        return self.request.question

    @cached_property
    def _tables(self) -> PlanTables:
        return self.base.plan_tables(NAME)

    @property
    def carriers(self) -> pd.DataFrame:
        """A row for each carrier."""
        return self._tables.carriers

    @property
    def changes(self) -> pd.DataFrame:
        """Each carrier to add, retune or remove, or each PCI to change."""
        return self._tables.changes

    @property
    def faults(self) -> pd.DataFrame:
        """For PCIs: what is wrong with the current ones, and whether the plan fixes it."""
        return self.base.table("faults")

    @property
    def steps(self) -> pd.DataFrame:
        """For PCIs: each cell's code in each plan of the curve, under its number of changes."""
        return self.base.table("steps")

    @property
    def line(self) -> pd.DataFrame:
        """For a corridor: the signal and the C/I along it."""
        return self.base.table("line")

    @property
    def summary(self) -> pd.DataFrame:
        return self.base.summary

    @property
    def verdict(self) -> Verdict:
        return self.base.verdict

    @property
    def passes(self) -> bool:
        """After a search for channels, the band must also hold those that are needed."""
        fits = self.base.means_of(NAME).get("channels_needed", 0) <= self.band_channels
        return bool(self.base.passes and fits and not self.base.model.reservations(self.base))

    def for_export(self, planner: str) -> Results:
        return self.base
