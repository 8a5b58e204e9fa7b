"""A comparison of planners at each value of a scenario key, or over a grid of several keys."""

import hashlib
import json
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from planners.base.errors import InputError, located
from scenarios.inputs import Inputs, gather
from scenarios.notes import Note, is_urgent
from scenarios.schema.scenario import Scenario
from sim.jobs.runner import Progress, Runner, checked_network
from sim.registry import traffic_model
from sim.results.metrics import Use
from sim.results.results import Results
from sim.results.study import Study
from sim.results.verdict import Verdict
from sim.studies import compare
from sim.studies.compare import Comparison
from sim.studies.run import with_rasters

MOST_POINTS = 200


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Study):
    base: Results
    """The whole results at the first point where a planner passes, or else at the first point."""
    replications: pd.DataFrame
    """A row of metrics for each value of the keys, load, planner and replication."""
    verdicts: pd.DataFrame
    """By the keys, load and planner: the targets that it `fails`, those that are `uncertain`, and
    whether it is `recommended`. Each point is judged by its own scenario's targets."""

    kind: ClassVar[str] = "sweep"

    @property
    def keys(self) -> list[str]:
        return [str(name) for name in self.verdicts.loc[:, :"load"].columns[:-1]]

    @property
    def loads(self) -> list[float]:
        return list(self.verdicts["load"].unique())

    @property
    def question(self) -> str:
        return question(self.loads, self.keys)

    @property
    def at_base_load(self) -> pd.DataFrame:
        return self.verdicts[self.verdicts["load"] == compare.base_load(self.loads)]

    @property
    def base_point(self) -> dict[str, Any]:
        rows = self.at_base_load
        return {key: rows[key].tolist()[int(rows["recommended"].argmax())] for key in self.keys}

    @property
    def verdict(self) -> Verdict:
        return self.base.verdict

    @property
    def passes(self) -> bool:
        return self.base.passes

    def for_export(self, planner: str) -> Results:
        return self.base

    @cached_property
    def summary(self) -> pd.DataFrame:
        """`mean`, `low` and `high` by the keys, load, planner and metric."""
        by = [*self.keys, "load", "planner"]
        return self.base.model.summarise(self.replications.set_index([*by, "replication"]), by)

    @cached_property
    def differences(self) -> pd.DataFrame:
        """Between planners at each point, as in a `Comparison`."""
        table = compare.between_planners(self.base, self.replications, [*self.keys, "load"])
        return table.dropna(subset="mean")

    @cached_property
    def effects(self) -> pd.DataFrame:
        """Each planner's metrics at each point less those at the first, by replication."""
        within, paired = ["load", "planner", "replication"], self.base.model.named_for(Use.PAIRED)
        points: list[tuple[dict[str, Any], pd.DataFrame]] = [
            (dict(zip(self.keys, values, strict=True)), rows.set_index(within).filter(paired))
            for values, rows in self.replications.groupby(self.keys, sort=False)
        ]
        gaps = [(rows - points[0][1]).reindex(rows.index).assign(**at) for at, rows in points[1:]]
        return compare.tested(gaps, [*self.keys, "load", "planner"]).dropna(subset="mean")

    def __repr__(self) -> str:
        return f"<Sweep of {self.base.scenario.name!r} over {self.keys}>"


@dataclass(frozen=True)
class Point:
    labels: Mapping[str, float | str]
    scenario: Scenario
    digest: str


def question(loads: Sequence[float], keys: Sequence[str]) -> str:
    return " ".join([compare.question(loads), *keys])


def named(labels: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value_text(value)}" for key, value in labels.items())


def value_text(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.10g}"


def checked_points(
    vary: Mapping[str, Sequence[Any]], load: Callable[[Mapping[str, Any]], Scenario]
) -> list[Point]:
    """Every point's files are read and its network is built, so that none fails after others
    have run. `load` gives the scenario with these further settings."""
    axes = [_axis(key, values) for key, values in vary.items()]
    if (count := math.prod(map(len, axes))) > MOST_POINTS:
        raise InputError(f"vary makes {count:,} points, which is past the limit of {MOST_POINTS}")
    points: list[Point] = []
    for choice in product(*(axis.items() for axis in axes)):
        labels, values = (dict(zip(vary, own, strict=True)) for own in zip(*choice, strict=True))
        with located(f"with {named(labels)}"):
            inputs = gather(scenario := load(values))
            model = traffic_model(scenario)
            if points and model is not (first := traffic_model(points[0].scenario)):
                raise InputError(
                    f"the traffic is {model.name}, whose metrics cannot be set beside those of "
                    f"{first.name}; run the two on their own"
                )
            checked_network(model, inputs)
        points.append(Point(labels, scenario, inputs.digest))
    return points


def _axis(key: str, values: Any) -> dict[float | str, Any]:
    """The values by their labels, which are the values themselves if all are numbers."""
    values = values.tolist() if isinstance(values, np.ndarray) else values
    if isinstance(values, str | bytes) or not isinstance(values, Sequence) or not values:
        raise InputError(f"vary {key}: give a list of values, such as {key}=[40, 60]")
    values = [value.item() if isinstance(value, np.generic) else value for value in values]
    labels: list[float | str] = list(values)
    if not all(type(value) in (int, float) for value in values):
        labels = [
            os.fspath(x) if isinstance(x, str | os.PathLike) else json.dumps(x, default=str)
            for x in values
        ]
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"vary {key}: the value {value_text(repeated[0])} is given twice")
    return dict(zip(labels, values, strict=True))


def digest_of(points: Sequence[Point]) -> str:
    text = " ".join(f"{named(point.labels)} {point.digest}" for point in points)
    return hashlib.sha256(text.encode()).hexdigest()


def sweep(
    points: Sequence[Point],
    loads: Sequence[float],
    runner_for: Callable[[Inputs, Progress], AbstractContextManager[Runner]],
    progress: Progress,
) -> Sweep:
    base: Results | None = None
    replications, verdicts, notes = [], [], {}
    for number, point in enumerate(points):

        def advance(done: float, before: int = number) -> None:
            progress((before + done) / len(points))

        with runner_for(gather(point.scenario), advance) as runner:
            found = compare.without_rasters(runner, loads)
            if base is None or (found.base.passes and not base.passes):
                base = with_rasters(runner, found.base)
        replications.append(_led_by(point, found.replications))
        verdicts.append(_led_by(point, pd.DataFrame(_verdicts(found))))
        notes[named(point.labels)] = _notes(found.base)
    assert base is not None
    further = [
        Note(f"With {name}: {note}", is_urgent(note))
        for name, own in notes.items()
        for note in own
        if note not in base.notes
    ]
    return Sweep(
        replace(base, notes=(*base.notes, *further), digest=digest_of(points)),
        pd.concat(replications, ignore_index=True),
        pd.concat(verdicts, ignore_index=True),
    )


def _led_by(point: Point, table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(point.labels, table.index).join(table)


def _verdicts(found: Comparison) -> Iterator[dict[str, object]]:
    for load, verdict in found.verdicts.items():
        for planner, fails in verdict.fails.items():
            yield {
                "load": load,
                "planner": planner,
                "fails": " ".join(fails),
                "uncertain": " ".join(found.uncertain_by_load[load][planner]),
                "recommended": planner == verdict.recommended,
            }


def _notes(results: Results) -> list[str]:
    off_peak = Note("The run misses the busy hour, so no planner is recommended.", urgent=True)
    return [*results.notes, off_peak] if results.misses_busy_hour else list(results.notes)
