"""What is asked of one plan, and the answer."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from planners.base.errors import InputError, choices
from planners.base.numbers import whole
from planners.runtime.budget import Budget
from sim.records.blocks import block_table, changed_blocks
from sim.records.carriers import (
    COLUMNS,
    Tuning,
    carrier_table,
    changed,
    existing_tunings,
    on_air,
    tunings,
)
from sim.records.identities import changed_identities, identity_table
from sim.records.results import Results
from sim.records.verdict import Verdict

NAME = "plan"


@dataclass(frozen=True)
class Request:
    seconds: float = 30.0
    find: str | None = None
    least_change: bool = False
    most_changes: int | None = None

    def __post_init__(self) -> None:
        Budget(seconds=self.seconds)
        if self.find not in (None, "channels"):
            raise InputError(f"find is {self.find!r}; {choices(str(self.find), ['channels'])}")
        if self.most_changes is not None:
            whole(self.most_changes, 0, 10**9, "most changes")
        if bool(self.find) + self.least_change + (self.most_changes is not None) > 1:
            raise InputError("ask for one of --find, --least-change and --most-changes at a time")

    @property
    def question(self) -> str:
        return f"plan {self.find} {self.least_change} {self.most_changes}"


@dataclass(frozen=True, eq=False, repr=False)
class Planned:
    base: Results
    """With one planner, `plan`, and no epochs."""
    request: Request
    band_channels: int
    """In the scenario's band, which a search for channels may have gone beyond."""
    curve: pd.DataFrame
    """The outage or overlap of each plan made on the way, with its channels and changes."""
    before: pd.DataFrame
    """One row with the metrics of the existing plan, if there is one."""
    line: pd.DataFrame
    """For a corridor, the signal and the C/I along it."""
    steps: pd.DataFrame = field(default_factory=pd.DataFrame)
    """For PCIs, each cell's code in each plan of the curve, under its number of changes."""
    faults: pd.DataFrame = field(default_factory=pd.DataFrame)
    """For PCIs, what is wrong with today's, and whether the plan mends it."""

    @cached_property
    def moves(self) -> pd.DataFrame:
        """Each carrier beside the one that it replaces, and those that are removed."""
        scenario, network = self.base.scenario, self.base.network
        if scenario.wifi:
            return block_table(self.base, NAME, 0)
        if scenario.codes_only:
            return identity_table(self.base)
        before = existing_tunings(scenario, network) or [Tuning([])] * len(network)
        return carrier_table(
            scenario, network["cell"].tolist(), tunings(scenario, self.base.plans), before
        )

    @property
    def carriers(self) -> pd.DataFrame:
        """A row for each carrier."""
        return self.moves[COLUMNS] if self.base.scenario.codes_only else on_air(self.moves)

    @property
    def changes(self) -> pd.DataFrame:
        """Each carrier to add, retune or remove, or each PCI to change."""
        if self.base.scenario.codes_only:
            return changed_identities(self.moves, self.faults)
        return (changed_blocks if self.base.scenario.wifi else changed)(self.moves)

    @property
    def summary(self) -> pd.DataFrame:
        return self.base.summary

    @property
    def verdict(self) -> Verdict:
        return self.base.verdict
