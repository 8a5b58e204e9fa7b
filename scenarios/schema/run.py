"""The `[time]` and `[run]` sections of a scenario."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from scenarios.schema.fields import Section, key
from scenarios.schema.interference import RulesKind

MOST_EPOCHS = 20_000


class Time(Section):
    """The clock."""

    start_h: float = key(0.0, "Time of day when measurement starts.", ge=0, le=24)
    duration_h: float = key(
        24.0, "The length of the measured period, after the warm-up.", gt=0, le=24 * 366
    )
    warmup_h: float = key(
        1.0, "The warm-up, which is simulated first and not measured.", ge=0, le=24 * 31
    )
    epoch_min: float = key(60.0, "The time between replans (one epoch).", ge=0.5, le=60 * 24 * 366)
    delay_min: float = key(0.0, "Time before a new plan takes effect.", ge=0)

    @property
    def epoch_h(self) -> float:
        return self.epoch_min / 60

    @property
    def epochs(self) -> int:
        return max(1, math.ceil(self.duration_h / self.epoch_h - 1e-9))

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.delay_min >= self.epoch_min:
            raise ValueError("delay_min must be less than epoch_min")
        count = self.epochs + math.ceil(self.warmup_h / self.epoch_h)
        if count > MOST_EPOCHS:
            raise ValueError(
                f"{count:,} epochs is past the limit of {MOST_EPOCHS:,}; "
                "raise epoch_min or lower duration_h"
            )
        return self


class Planner(Section):
    """An entry of `run.planners`. A plain string is both its name and its policy."""

    name: str = key(..., "Its name in tables and figures.", min_length=1, max_length=80)
    policy: str = key(..., "A built-in policy, or `module:object`; by default the name.")
    method: str = key("auto", "The method that the policy solves with, or `module:object`.")
    interference: RulesKind | None = key(
        None,
        "This planner's own kind of interference constraints. With `outage`, static and adaptive "
        "plan as `chanplan plan` does.",
    )
    retune_price: float = key(
        0.3, "For adaptive: the cost of one retune; for voice, in lost calls.", ge=0, le=1e6
    )
    effort: float = key(1.0, "A multiplier on the search effort for each plan.", gt=0, le=10_000)

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, entry: Any) -> Any:
        if isinstance(entry, str):
            return {"name": entry, "policy": entry}
        if isinstance(entry, dict) and (either := entry.get("name", entry.get("policy"))):
            return {"name": either, "policy": either} | entry
        return entry

    @model_validator(mode="after")
    def _can_plan_on_outage(self) -> Self:
        if self.interference == "outage" and self.policy not in ("static", "adaptive"):
            raise ValueError(f"only static and adaptive can plan on outage, not {self.policy}")
        return self


class Run(Section):
    """Which planners to compare, and over how many replications."""

    planners: Annotated[list[Planner], Field(validate_default=True)] = key(
        ["fixed", "static", "reassign", "on-call", "extend"],
        "The planners.",
        min_length=1,
        max_length=24,
    )
    replications: Annotated[int, Field(ge=1, le=1000)] | Literal["auto"] = key(
        3,
        "The number of independent simulation runs, from 1 to 1,000. With `auto` it starts at 3, "
        "and doubles for as long as any target is a close call.",
    )
    most_replications: int = key(24, "Where `auto` stops.", ge=3, le=1000)
    grade_of_service: float = key(
        0.02, "The grade of service: the share of calls that may be blocked.", ge=1e-6, lt=1
    )
    longest_wait_s: float = key(
        0.0, "A queued call that waits longer than this counts as blocked.", ge=0, le=86_400
    )
    forecast: Literal["recent", "trend", "last-epoch", "oracle"] = key(
        "recent",
        "The traffic forecast that planners use: the trend of the measured load, the last epoch's "
        "mean, or the true load (`oracle`). `recent` is the trend for voice, and otherwise the "
        "last epoch's mean.",
    )

    @property
    def replication_range(self) -> tuple[int, int]:
        """The fewest and the most that are run."""
        if self.replications == "auto":
            return 3, self.most_replications
        return self.replications, self.replications

    @field_validator("planners")
    @classmethod
    def _named_apart(cls, planners: list[Planner]) -> list[Planner]:
        names = [planner.name for planner in planners]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two planners are called {repeated[0]!r}; give each its own name")
        return planners
