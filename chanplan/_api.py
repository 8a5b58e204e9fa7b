"""Simulations from Python."""

import os
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from reports.folder import write_report
from scenarios.examples import example
from scenarios.load import load_scenario
from scenarios.schema import Scenario
from sim.results import Results
from sim.runner import simulate

Source: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Scenario


def run(
    scenario: Source | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[float], object] = lambda done: None,
) -> Results:
    """Simulate a scenario, by default the bundled city, and write its report if `out` is given.

    `settings` overrides values by dotted key. `progress` is told the share that is done.
    """
    results = simulate(
        load_scenario(example() if scenario is None else scenario, settings), progress
    )
    if out is not None:
        write_report(results, out)
    return results
