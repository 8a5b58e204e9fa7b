"""The `[interference]` section of a scenario."""

from typing import Literal

from scenarios.schema.fields import Gap, Section, key
from scenarios.schema.sources import TableFile

InterferenceKind = Literal["sinr", "pairwise", "hops", "matrix"]
RulesKind = Literal[InterferenceKind, "outage"]


class Interference(Section):
    """Which cells may share a channel."""

    kind: InterferenceKind = key("sinr", "How the reuse constraints between cells are derived.")
    threshold_db: float = key(
        9.0,
        "The lowest usable SINR (C/I). For data, two cells conflict below it; if it is not "
        "stated, the best value is searched for.",
        ge=-20,
        le=50,
    )
    control_threshold_db: float | None = key(
        None,
        "The lowest usable SINR on a control carrier. By default it equals `threshold_db`.",
        ge=-20,
        le=50,
    )
    weights: Literal["share", "quantile"] = key(
        "share",
        "What an entry of the interference matrix measures: the share of the victim cell's "
        "users that are interfered with, or a quantile of the interference.",
    )
    protect: float = key(
        0.95, "The share of each cell's area that the interference matrix protects.", gt=0, le=1
    )
    separations: list[Gap] = key(
        [1, 1],
        "For hops: the channel separation between cells that are 1, 2, ... hops apart.",
        min_length=1,
        max_length=16,
    )
    pairwise_weight: float = key(
        1.0,
        "For pairwise: the interference weight at which two cells may not share a channel.",
        gt=0,
        le=100,
    )
    matrix: TableFile | None = key(
        None,
        "For matrix: the interference matrix, as a table of source, target, and weight or C/I.",
    )
    adjacent_rejection_db: float | None = key(
        None,
        "Adjacent-channel rejection (18 for GSM). By default there is no adjacent-channel "
        "interference.",
        ge=0,
        le=100,
    )
    adjacent_weight: float = key(
        0.5,
        "The adjacent-channel interference weight at which two cells may not use adjacent "
        "channels.",
        gt=0,
        le=100,
    )
