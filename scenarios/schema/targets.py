"""The `[targets]` section of a scenario."""

from typing import Literal

from scenarios.schema.fields import Section, key


class Targets(Section):
    """What a result must meet, besides `run.grade_of_service`."""

    blocking_over: Literal["cell", "busy-hour", "day"] = key(
        "cell",
        "Where the grade of service must be met: in every cell's own busy hour, in the "
        "network's busy hour, or over the whole run.",
    )
    cells_missing: float = key(
        0.0, "The share of cells that may miss the grade of service.", ge=0, lt=1
    )
    dropping: float = key(0.01, "The share of accepted calls that may be dropped.", gt=0, le=1)
    outage: float = key(
        0.05, "The share of traffic that may be below the SINR threshold.", gt=0, le=1
    )
    uncovered: float = key(0.05, "The share of the area that may have no coverage.", ge=0, le=1)
    unserved: float = key(
        0.05, "For Wi-Fi: the share of traffic that may go unserved in the worst hour.", gt=0, le=1
    )
    utilisation: float = key(
        0.8, "For data: a cell's highest utilisation in its busy hour; 0.8 is 80 %.", gt=0, lt=1
    )
    edge_mbps: float = key(
        2.0, "For data: the least throughput at a cell's edge in its busy hour.", ge=0, le=1e4
    )
