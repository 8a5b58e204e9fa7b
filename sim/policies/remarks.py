"""Notes that tell the user how a planner made its plans."""

from collections.abc import Iterable

import pandas as pd

from scenarios.notes import Note
from scenarios.schema.run import Planner
from sim.policies.epoch import Decision, Epoch


class Remarks:
    """Gathered through one simulation, the warm-up included."""

    def __init__(self) -> None:
        self._rows: list[tuple[bool, str, bool, str]] = []

    def note(self, epoch: Epoch, decision: Decision) -> None:
        method, wanted = epoch.method, bool(epoch.problem.cells.demand.any())
        empty = wanted and not len(decision.plan.values) and not decision.is_per_call
        self._rows.append((method.asked, next(iter(method.setbacks), ""), empty, decision.remark))

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows, columns=["asked", "setback", "empty", "remark"])


def notes_on(
    planner: Planner, shown: Iterable[pd.DataFrame], every: Iterable[pd.DataFrame]
) -> list[str]:
    """`every` has the remarks of all the planner's simulations in a study, and `shown` of those
    whose plans the report shows."""
    rows, base, name = pd.concat(every), pd.concat(shown), planner.name
    notes: list[str] = []
    if planner.method != "auto" and not rows["asked"].any():
        notes.append(
            f"The planner {name} never ran its method, {planner.method}, because it does not use "
            "one."
        )
    if len(setbacks := rows["setback"][rows["setback"] != ""]):
        text = (
            f"For the planner {name}, auto took over from the method {planner.method} in "
            f"{len(setbacks):,} of the {len(rows):,} epochs simulated: {setbacks.mode()[0]}."
        )
        notes.append(Note(text, urgent=True))
    if empty := base["empty"].sum():
        text = (
            f"The planner {name} gave no cell any channel in {empty:,} of the {len(base):,} "
            "epochs simulated."
        )
        notes.append(Note(text, urgent=True))
    if len(remarks := base["remark"][base["remark"] != ""]):
        notes.append(f"The planner {name} {remarks.iloc[0]}.")
    return notes
