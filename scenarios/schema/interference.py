"""The `[interference]` section of a scenario."""

from typing import Literal

from scenarios.schema.fields import Gap, Section, key
from scenarios.schema.sources import TableFile

InterferenceKind = Literal["sinr", "pairwise", "hops", "matrix"]
RulesKind = Literal[InterferenceKind, "outage"]


class Interference(Section):
    """Which cells may share a channel."""

    kind: InterferenceKind = key("sinr", "How the rules are derived.")
    threshold_db: float = key(9.0, "The least usable SINR.", ge=-20, le=50)
    control_threshold_db: float | None = key(
        None, "The least usable SINR on a control carrier; by default the same.", ge=-20, le=50
    )
    weights: Literal["share", "quantile"] = key(
        "share", "An arc weighs the share of its target's users that it spoils, or a quantile."
    )
    protect: float = key(0.95, "The share of a cell's area that its arcs protect.", gt=0, le=1)
    separations: list[Gap] = key(
        [1, 1], "For hops: the separation 1, 2, ... cells apart.", min_length=1, max_length=16
    )
    pairwise_weight: float = key(
        1.0, "For pairwise: the weight that forbids sharing.", gt=0, le=100
    )
    matrix: TableFile | None = key(None, "For matrix: source, target, and weight or C/I.")
    adjacent_rejection_db: float | None = key(
        None,
        "How much weaker an adjacent channel is heard (GSM: 18). By default, not at all.",
        ge=0,
        le=100,
    )
    adjacent_weight: float = key(
        0.5, "The leaked weight that forbids adjacent channels.", gt=0, le=100
    )
