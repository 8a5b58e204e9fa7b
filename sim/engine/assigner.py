"""What the driver of `chanplan plan` asks of whatever it assigns: channels, carriers or codes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from planners.base.arrays import Bools, Floats
from planners.base.errors import InputError, choices
from planners.base.numbers import whole
from planners.runtime.budget import Budget, Meter
from sim.results.results import Snapshot

P = TypeVar("P")
NAME = "plan"
"""What the one planner of a plan's results is called."""


@dataclass(frozen=True)
class Request:
    seconds: float = 30.0
    find: str | None = None
    least_change: bool = False
    most_changes: int | None = None
    assign: str | None = None
    to_target: bool = False

    def __post_init__(self) -> None:
        Budget(seconds=self.seconds)
        if self.find not in (None, "channels"):
            raise InputError(f"find is {self.find!r}; {choices(str(self.find), ['channels'])}")
        if self.most_changes is not None:
            whole(self.most_changes, 0, 10**9, "most changes")
        if (
            bool(self.find) + self.least_change + (self.most_changes is not None) + self.to_target
            > 1
        ):
            raise InputError(
                "use only one of --find, --least-change, --most-changes and --to-target at a time"
            )

    @property
    def question(self) -> str:
        released = f"plan {self.find} {self.least_change} {self.most_changes}"
        return " ".join(
            filter(None, [released, self.assign, "to target" if self.to_target else ""])
        )


class Changes(NamedTuple):
    """How far a valid plan must, and can, depart from the current one."""

    fewest: int
    proved: int
    """No valid plan has fewer."""
    most: int
    unavoidable: int = -1
    """With this limit on changes or a lower one, the current plan is kept, faults included."""


@dataclass(frozen=True)
class Candidate(Generic[P]):
    plan: P
    measures: dict[str, float]
    """Its row in the curve of plans tried."""


class Evaluated(NamedTuple):
    results: Snapshot
    before: dict[str, float] | None
    """The metrics of the current plan, if there is one."""


def reasons_table(
    ids: Sequence[str], is_forced: Bools, grows: Bools, gain: Floats, column: str
) -> pd.DataFrame:
    """Why each cell would change, with what that cell gains by the whole plan."""
    cases = {
        "its channel is not allowed": is_forced,
        "its traffic needs more carriers": grows,
        "it suffers less interference": gain > 0,
    }
    reason = np.select(list(cases.values()), list(cases), "it makes room for others")
    return pd.DataFrame({"cell": ids, "reason": reason.astype(object), column: gain.round(3) + 0.0})


class Assigner(ABC, Generic[P]):
    """Holds one plan and improves it. The driver owns the time, Ctrl-C and the curve of plans."""

    has_current_plan: bool
    current_plan_from = "existing_plan, or the site list's channels"
    forced_by = "the rules, the band and the demand"
    curve: Sequence[float] = (0.0, 0.1, 0.3, 1.0)
    """Where further plans are made, between the fewest changes and the most."""
    channel_range = 1, 1
    """The narrowest band and the widest, for a search for the fewest channels."""

    @abstractmethod
    def start(self, meter: Meter, channels: int | None = None) -> None:
        """Load the current plan; or, given `channels`, start afresh in a band of that size."""

    @abstractmethod
    def fewest_changes(self, meter: Meter) -> Changes:
        """Move to a valid plan with the fewest changes that can be found."""

    @abstractmethod
    def improve(self, meter: Meter, most_changes: int | None, tick: Callable[[], object]) -> None:
        """Search until the meter runs out, and call `tick` now and then."""

    @abstractmethod
    def candidate(self, is_final: bool) -> Candidate[P]:
        """The best plan so far. A plan that is only a point on the curve may be finished
        roughly."""

    @abstractmethod
    def evaluate(self, chosen: Candidate[P], curve: Sequence[Candidate[P]]) -> Evaluated:
        """Verify the chosen plan, and work out its tables."""

    def prepare_tables(self) -> None:
        """Work out what `evaluate` needs whatever the plan. It runs beside the search, on another
        thread."""

    def shortfall(self, candidate: Candidate[P]) -> tuple[float, float]:
        """In a search for channels or for the fewest changes: the demand that a plan has no room
        for, and the figure that misses its target. Both are 0 if it meets every target that a plan
        can affect."""
        return 0, 0

    def worth_showing(self, chosen: Candidate[P], tried: list[Candidate[P]]) -> list[Candidate[P]]:
        return tried
