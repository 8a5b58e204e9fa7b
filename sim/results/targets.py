"""What a result must meet."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Target:
    name: str
    metric: str
    limit: float
    title: str
    """As a sentence names it: "the 2 % grade of service"."""
    at_least: bool = False
    """Whether the limit is a floor, as for a throughput."""
    essential: bool = False
    """Whether a planner that misses it everywhere has no capacity at all."""
    needs_spectrum: bool = True
    """Whether more channels can help to meet it."""
    cell_metric: str = ""
    """The column of `cells` that shows where it is missed."""
    is_optional: bool = False
    """Whether some inputs give no way to measure it. It is then not mentioned."""
    gauge: "Target | None" = None
    """An equivalent target on a metric that moves smoothly, if this one counts cells."""
    charted: str = ""
    """The metric that is drawn against the gauge's limit, if not the gauge's own."""

    @property
    def smooth(self) -> "Target":
        return self.gauge or self

    @property
    def shown(self) -> str:
        return self.charted or self.smooth.metric

    def missed(self, value: float) -> bool:
        return bool(value < self.limit - 1e-12 if self.at_least else value > self.limit + 1e-12)

    def strain(self, values: "pd.Series[float]") -> "pd.Series[float]":
        """A value above 1 misses the target."""
        if self.at_least:
            return self.limit / values.clip(lower=max(self.limit, 1e-9) / 100)
        return values / max(self.limit, 1e-9)


def stated(share: float) -> str:
    """A limit in per cent, with the digits that it was given."""
    return f"{100 * share:.6g} %"
