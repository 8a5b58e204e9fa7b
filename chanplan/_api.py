"""Simulations and studies from Python."""

import gc
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypedDict, TypeVar, Unpack, overload

from planners.base.errors import InputError
from scenarios.examples import example
from scenarios.inputs import Inputs, gather
from scenarios.load import load_scenario
from scenarios.schema.scenario import Scenario
from sim.engine.assigner import Request
from sim.jobs.resume import FirstFree, Store, fingerprint
from sim.jobs.runner import Runner, runner_for
from sim.results.results import Results
from sim.studies import capacity as capacities
from sim.studies import compare as comparisons
from sim.studies import plan as plans
from sim.studies import run as runs
from sim.studies import upgrades as schedules
from sim.studies.plan_result import Planned
from sim.studies.storage import AnyResults

Source: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Scenario | None
Settings: TypeAlias = Mapping[str, Any] | None
Found = TypeVar("Found", Results, comparisons.Comparison, capacities.Capacity)


class Options(TypedDict, total=False):
    out: str | os.PathLike[str] | None
    """A folder for the report. Finished jobs are kept there, and the same call resumes."""
    overwrite: bool
    """Replace another study's results in that folder, instead of refusing."""
    workers: int | None
    """Local processes; by default one for each core."""
    scheduler: str | None
    """The address of a Dask scheduler, to run there instead."""
    progress: Callable[[float], object]
    """A callback that receives the share of the work that is done."""


def run(scenario: Source = None, settings: Settings = None, **options: Unpack[Options]) -> Results:
    """Simulate a scenario, by default the bundled city. `settings` overrides dotted keys."""
    return _study(scenario, settings, options, Results.question, runs.run)


def compare(
    scenario: Source, loads: Sequence[float], settings: Settings = None, **options: Unpack[Options]
) -> comparisons.Comparison:
    """Run every planner at each multiple of the scenario's load, on the same calls."""
    factors = comparisons.checked_loads(loads)
    return _study(
        scenario,
        settings,
        options,
        comparisons.question(factors),
        lambda runner: comparisons.compare(runner, factors),
    )


@overload
def capacity(  # type: ignore[overload-overlap]
    scenario: Source,
    find: Literal["upgrades"],
    settings: Settings = None,
    *,
    years: int | None = None,
    **options: Unpack[Options],
) -> schedules.Upgrades: ...


@overload
def capacity(
    scenario: Source,
    find: str = "load",
    settings: Settings = None,
    *,
    years: int | None = None,
    **options: Unpack[Options],
) -> capacities.Capacity: ...


def capacity(
    scenario: Source,
    find: str = "load",
    settings: Settings = None,
    *,
    years: int | None = None,
    **options: Unpack[Options],
) -> capacities.Capacity | schedules.Upgrades:
    """Find each planner's greatest `load`, or fewest `channels`, within the targets; or the
    `upgrades` that the next `years` need, by default five."""
    if find == "upgrades":
        years = schedules.USUAL_YEARS if years is None else years
        inputs, store = _opened_with(scenario, settings, options, schedules.question(years))
        found = schedules.upgrades(inputs, years, options.get("progress", lambda done: None))
        if store is not None:
            _write(found, store)
        return found
    if years is not None:
        raise InputError("years applies only when upgrades are to be found (--find upgrades)")
    return _study(
        scenario,
        settings,
        options,
        capacities.question(find),
        lambda runner: capacities.capacity(runner, find),
    )


def plan(
    scenario: Source,
    settings: Settings = None,
    *,
    seconds: float = 30,
    find: str | None = None,
    least_change: bool = False,
    most_changes: int | None = None,
    assign: str | None = None,
    to_target: bool = False,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Callable[[float], object] = lambda done: None,
) -> Planned:
    """Make one frequency plan for the busy hour, with the least outage. For LTE and NR, plan the
    PCIs, or the carriers with `assign="carriers"`. Ctrl-C returns the best plan found so far."""
    request = Request(seconds, find, least_change, most_changes, assign, to_target)
    loaded = load_scenario(example() if scenario is None else scenario, settings)
    inputs, store = _opened(loaded, request.question, out, overwrite)
    planned = plans.plan(inputs, request, progress)
    if store is not None:
        _write(planned, store)
    return planned


def _write(found: AnyResults, store: Store) -> None:
    from reports.folder import write_files  # it loads Matplotlib

    write_files(found, store)


def _opened(
    scenario: Scenario,
    question: str,
    out: str | os.PathLike[str] | None,
    overwrite: bool,
) -> tuple[Inputs, Store | None]:
    inputs = gather(scenario)
    mark = fingerprint(inputs.digest, question)
    if isinstance(out, FirstFree):
        out.choose(mark)
    return inputs, None if out is None else Store(Path(out), mark, overwrite)


def _opened_with(
    source: Source, settings: Settings, options: Options, question: str
) -> tuple[Inputs, Store | None]:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    scenario = load_scenario(example() if source is None else source, settings)
    return _opened(scenario, question, options.get("out"), options.get("overwrite", False))


def _study(
    source: Source, settings: Settings, options: Options, name: str, work: Callable[[Runner], Found]
) -> Found:
    inputs, store = _opened_with(source, settings, options, name)
    progress = options.get("progress", lambda done: None)
    with runner_for(
        inputs, store, options.get("workers"), options.get("scheduler"), progress
    ) as runner:
        results = work(runner)
    del runner
    gc.collect()  # a large network's survey must go before its tables are spelt out
    if store is not None:
        _write(results, store)
    return results
