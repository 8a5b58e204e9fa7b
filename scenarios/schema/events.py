"""Things that happen to the network during a run."""

from scenarios.schema.fields import key
from scenarios.schema.rules import Channels, Region


class Opening(Region):
    """New sites, which go on air during the run. Until then their neighbours carry their
    traffic."""

    name: str = key("", "A label.")
    start_h: float = key(..., "Hours after the start of measurement.", ge=0, le=1e6)
    whole_sites: bool = key(True, "Include the other cells of the same sites.")


class Failure(Opening):
    """Sites that go off air. Their calls drop, and their traffic moves to the next best server."""

    duration_h: float = key(..., "How long it lasts.", gt=0, le=1e6)


class Withdrawal(Region):
    """Channels that some cells must vacate for a time, as in a DFS event."""

    name: str = key("", "A label.")
    channels: Channels = key(..., "The channels.")
    start_h: float = key(..., "Hours after the start of measurement.", ge=0, le=1e6)
    duration_h: float = key(..., "How long it lasts.", gt=0, le=1e6)
