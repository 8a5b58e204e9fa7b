"""The commands that work on one problem."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from planners.base.errors import located

if TYPE_CHECKING:
    from planners.model.solution import Solution

Goal = Annotated[
    str, Option(help="What to optimise: span, serve, frame, regret, interference or codes.")
]


def solve(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="JSON, DIMACS or COST 259.")],
    goal: Goal = "span",
    method: Annotated[
        str, Option(help="The method: auto, greedy, search, exact, or the name of an algorithm.")
    ] = "auto",
    seconds: Annotated[float, Option(help="The time allowed for each file, in seconds.")] = 10,
    seed: Annotated[int, Option(help="Seeds the search.")] = 0,
    as_json: Annotated[
        bool, Option("--json", help="Print one line of JSON for each file.")
    ] = False,
) -> None:
    """Plan channels or codes for problem files. Ctrl-C gives the best plan so far."""
    import chanplan
    from chanplan.cli import terminal
    from planners.registry import find_method

    budget = chanplan.Budget(seconds=seconds)
    find_method(goal, method)
    problems = [chanplan.read_problem(path) for path in files]
    failed = False
    for number, (path, problem) in enumerate(zip(files, problems, strict=True), 1):
        with located(path):
            solution = chanplan.solve(problem, goal, method, budget=budget, seed=seed)
        print(_as_json(solution) if as_json else _as_text(path, goal, solution), flush=True)
        failed |= solution.plan is None
        if solution.interrupted:
            terminal.say([f"Interrupted in file {number} of {len(files)}."])
            failed |= number < len(files)
            break
    raise Exit(int(failed))


def verify(
    problem: Annotated[Path, Argument(help="A problem file.")],
    plan: Annotated[
        Path, Argument(help="A file with each cell's channels, or the output of solve --json.")
    ],
    goal: Goal = "span",
) -> None:
    """List every rule that a plan breaks."""
    import chanplan
    from planners.base.numbers import counted
    from planners.model.goals import GOALS, goal_named
    from scenarios.readers.problems.plans import read_plan

    rules = chanplan.read_problem(problem)
    with located(problem):
        goal_named(goal).check(rules)
    channels = read_plan(plan, rules.cells)
    violations = chanplan.verify(rules, channels, goal)
    for violation in violations:
        print(violation)
    if violations:
        print(f"invalid: {counted(len(violations), 'violation')}")
        raise Exit(1)
    if goal == "regret":
        worst = chanplan.worst_case(rules, channels)
        print("valid: regret", " to ".join(f"{x:.12g}" for x in sorted({worst.low, worst.high})))
    else:
        print(f"valid: {goal} {GOALS[goal].value(rules, channels.channels):.12g}")


def _as_json(solution: "Solution") -> str:
    answer = {
        "status": solution.status,
        "value": solution.value,
        "bound": solution.bound,
        "method": solution.method,
        "seconds": round(solution.seconds, 4),
        "reason": solution.reason,
        "plan": None if solution.plan is None else dict(solution.plan),
    }
    return json.dumps(answer)


def _as_text(path: Path, goal: str, solution: "Solution") -> str:
    facts: list[str] = [solution.status]
    facts += [] if solution.value is None else [f"{goal} {solution.value:.12g}"]
    facts += [] if solution.bound is None else [f"bound {solution.bound:.12g}"]
    lines = [f"{path}: {', '.join(facts)} ({solution.method}, {solution.seconds:.2f} s)"]
    lines += [f"  {solution.reason}"] if solution.reason else []
    for cell, channels in (solution.plan or {}).items():
        lines.append(f"  {cell}: {' '.join(map(str, channels))}")
    return "\n".join(lines)
