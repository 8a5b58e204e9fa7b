"""The methods for each goal. To add one, write its module and give it a line here."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import TypeAlias, cast

from planners.base.errors import InputError, choices
from planners.model.goals import goal_named
from planners.model.problem import Problem
from planners.model.solution import Plan, PlanLike
from planners.runtime.task import Method, Outcome, Task

OwnMethod: TypeAlias = Callable[[Problem], PlanLike | None]
"""A user's method: it returns a plan, or None if it finds none."""

METHODS = {
    "span": {
        "auto": "channels.auto:span",
        "greedy": "channels.span:greedy",
        "search": "channels.span:search",
        "exact": "channels.span:exact",
        "vectorial": "vectorial.methods:span",
        "brooks": "lists.brooks:brooks",
        "tree": "hops.trees:tree",
        "interval": "hops.intervals:interval",
        "unit-interval": "hops.intervals:unit_interval",
        "degree": "improper.constructions:degree",
        "indegree": "improper.constructions:indegree",
        "total-weight": "improper.constructions:total_weight",
        "treewidth-degree": "improper.treewidth:treewidth_degree",
        "treewidth-precision": "improper.treewidth:treewidth_precision",
    },
    "serve": {
        "auto": "channels.serve:general",
        "greedy": "channels.serve:greedy",
        "search": "channels.serve:search",
        "exact": "channels.serve:exact",
        "vectorial": "vectorial.methods:serve",
    },
    "frame": {
        "auto": "frames.methods:auto",
        "greedy": "frames.methods:greedy",
        "search": "frames.methods:search",
        "exact": "frames.methods:exact",
        "columns": "frames.methods:columns",
        "path": "frames.chains:path",
        "cycle": "frames.chains:cycle",
        "binary-tree": "frames.subcubic:binary_tree",
        "cactus": "frames.subcubic:cactus",
    },
    "regret": {
        "auto": "regret.methods:auto",
        "greedy": "regret.methods:greedy",
        "search": "regret.methods:search",
        "exact": "regret.methods:exact",
        "columns": "regret.methods:columns",
        "bipartite": "regret.bipartite:bipartite",
    },
    "interference": {
        "auto": "penalties.methods:auto",
        "greedy": "penalties.methods:greedy",
        "search": "penalties.methods:search",
        "exact": "penalties.methods:exact",
    },
    "codes": {
        "auto": "codes.methods:auto",
        "greedy": "codes.methods:greedy",
        "search": "codes.methods:search",
        "exact": "codes.methods:exact",
    },
}


def find_method(goal: str, method: str | OwnMethod) -> Method:
    """A method by name, by `module:object`, or from a user's function."""
    goal_named(goal)
    if callable(method):
        return _adapted(method)
    if ":" in method:
        return _adapted(load_callable(method))
    if method not in METHODS[goal]:
        raise InputError(
            f"the goal {goal} has no method {method!r}; {choices(method, METHODS[goal])}"
        )
    return cast(Method, resolve_name(f"planners.{METHODS[goal][method]}"))


def load_callable(reference: str) -> Callable[..., PlanLike | None]:
    """The function or class that `module:object` names."""
    try:
        found = resolve_name(reference)
    except (Exception, SystemExit) as error:  # the user's module runs, and may raise anything
        reason = str(error).strip().partition("\n")[0]
        raise InputError(f"cannot load {reference!r}: {type(error).__name__}: {reason}") from None
    if not callable(found):
        raise InputError(f"{reference!r} is a {type(found).__name__}, not a function or a class")
    return cast(Callable[..., PlanLike | None], found)


def _adapted(own: OwnMethod) -> Method:
    def method(task: Task) -> Outcome:
        plan = own(task.problem)
        return Outcome(None if plan is None else Plan.of(task.problem.cells, plan).channels)

    return method
