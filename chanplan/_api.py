"""Simulations and studies from Python."""

import gc
import os
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, TypeVar, Unpack, overload

from chanplan._progress import shown
from planners.base.errors import InputError
from scenarios.examples import example
from scenarios.inputs import Inputs, gather
from scenarios.load import load_scenario
from scenarios.schema.scenario import Scenario
from sim.engine.assigner import Request
from sim.engine.simulation import MANY_CELLS
from sim.jobs.resume import FirstFree, Store, fingerprint
from sim.jobs.runner import Runner, runner_for
from sim.results.results import Results
from sim.studies import capacity as capacities
from sim.studies import compare as comparisons
from sim.studies import plan as plans
from sim.studies import run as runs
from sim.studies import sweep as sweeps
from sim.studies import upgrades as schedules
from sim.studies.plan_result import Planned
from sim.studies.storage import AnyResults

if TYPE_CHECKING:
    from sim.studies.environment import ChannelEnvironment

Source: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Scenario | None
Settings: TypeAlias = Mapping[str, Any] | None
Varied: TypeAlias = Mapping[str, Sequence[Any]]
Found = TypeVar("Found", Results, comparisons.Comparison, capacities.Capacity)
Written = TypeVar("Written", bound=AnyResults)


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
    """A callback that receives the share of the work that is done. In a notebook, the default is
    a progress bar."""


def run(scenario: Source = None, settings: Settings = None, **options: Unpack[Options]) -> Results:
    """Simulate a scenario, by default the bundled city. `settings` overrides dotted keys."""
    return _study(scenario, settings, options, Results.question, runs.run)


@overload
def compare(
    scenario: Source,
    loads: Sequence[float],
    settings: Settings = None,
    *,
    vary: None = None,
    **options: Unpack[Options],
) -> comparisons.Comparison: ...


@overload
def compare(
    scenario: Source,
    loads: Sequence[float] = ...,
    settings: Settings = None,
    *,
    vary: Varied,
    **options: Unpack[Options],
) -> sweeps.Sweep: ...


def compare(
    scenario: Source,
    loads: Sequence[float] = (1,),
    settings: Settings = None,
    *,
    vary: Varied | None = None,
    **options: Unpack[Options],
) -> comparisons.Comparison | sweeps.Sweep:
    """Run every planner at each multiple of the scenario's load, on the same calls. `vary` gives
    the values to try for each dotted key."""
    factors = comparisons.checked_loads(loads)
    if vary:
        return _sweep(scenario, settings or {}, options, factors, vary)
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
        inputs, store = _opened(scenario, settings, options, schedules.question(years))
        with shown(options.get("progress")) as progress:
            return _written(schedules.upgrades(inputs, years, progress), store)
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
    progress: Callable[[float], object] | None = None,
) -> Planned:
    """Make one frequency plan for the busy hour, with the least outage. For LTE and NR, plan the
    PCIs, or the carriers with `assign="carriers"`. Ctrl-C returns the best plan found so far."""
    request = Request(seconds, find, least_change, most_changes, assign, to_target)
    options = Options(out=out, overwrite=overwrite)
    inputs, store = _opened(scenario, settings, options, request.question)
    with shown(progress) as advance:
        meanwhile = _load_drawing if store else lambda: None
        return _written(plans.plan(inputs, request, advance, meanwhile), store)


def _load_drawing() -> None:
    """The report's libraries take a second to load."""
    for name in ("figure", "backends.backend_agg", "backends.backend_svg"):
        import_module(f"matplotlib.{name}")
    import_module("jinja2")


def environment(scenario: Source = None, settings: Settings = None) -> "ChannelEnvironment":
    """A Gymnasium environment, in which an agent says how many channels each cell asks for."""
    if find_spec("gymnasium") is None:
        raise InputError("an environment needs Gymnasium: install chanplan with the extra [rl]")
    from sim.studies.environment import ChannelEnvironment

    return ChannelEnvironment(gather(_loaded(scenario, settings)))


def _loaded(source: Source, settings: Settings) -> Scenario:
    return load_scenario(example() if source is None else source, settings)


def _opened(
    source: Source, settings: Settings, options: Options, question: str
) -> tuple[Inputs, Store | None]:
    inputs = gather(_loaded(source, settings))
    return inputs, _store(options, inputs.digest, question)


def _store(options: Options, digest: str, question: str) -> Store | None:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    out, mark = options.get("out"), fingerprint(digest, question)
    if isinstance(out, FirstFree):
        out.choose(mark)
    return None if out is None else Store(Path(out), mark, options.get("overwrite", False))


def _written(found: Written, store: Store | None) -> Written:
    if store is not None:
        from reports.folder import write_files  # it loads Matplotlib

        write_files(found, store)
    return found


def _study(
    source: Source, settings: Settings, options: Options, name: str, work: Callable[[Runner], Found]
) -> Found:
    inputs, store = _opened(source, settings, options, name)
    where = options.get("workers"), options.get("scheduler")
    with shown(options.get("progress")) as progress:
        with runner_for(inputs, store, *where, progress) as runner:
            results = work(runner)
        del runner
        if len(results.base.network) >= MANY_CELLS:
            gc.collect()  # a large network's survey must go before its tables are spelt out
        return _written(results, store)


def _sweep(
    source: Source, settings: Mapping[str, Any], options: Options, loads: list[float], vary: Varied
) -> sweeps.Sweep:
    if both := settings.keys() & vary.keys():
        raise InputError(f"{min(both)} is both set and varied; leave out one of the two")
    points = sweeps.checked_points(vary, lambda values: _loaded(source, {**settings, **values}))
    store = _store(options, sweeps.digest_of(points), sweeps.question(loads, list(vary)))
    where = options.get("workers"), options.get("scheduler")
    with shown(options.get("progress")) as progress:
        found = sweeps.sweep(
            points, loads, lambda inputs, step: runner_for(inputs, store, *where, step), progress
        )
        return _written(found, store)
