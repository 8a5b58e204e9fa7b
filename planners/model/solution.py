"""Plans, and the answer that `solve` gives."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from planners.base.arrays import Ragged
from planners.base.errors import InputError
from planners.model.cells import Cells, channel_list

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]
PlanLike: TypeAlias = Mapping[str, Iterable[int]]


class Plan(Mapping[str, tuple[int, ...]]):
    """Each cell's channels, by cell id."""

    def __init__(self, cells: Cells, channels: Ragged) -> None:
        self._cells = cells
        self.channels = channels

    @staticmethod
    def of(cells: Cells, plan: PlanLike, lenient: bool = False) -> "Plan":
        """From any mapping. A cell that it leaves out has no channel.

        If `lenient`, a channel above every possible band is dropped, and is not an error.
        """
        if isinstance(plan, Plan) and plan._cells.ids == cells.ids:
            return plan
        if not isinstance(plan, Mapping):
            raise InputError(f"a plan maps cell ids to channels; found {type(plan).__name__}")
        rows: list[list[int]] = [[] for _ in cells.ids]
        for name, channels in plan.items():
            rows[cells.position(name)] = channel_list(
                channels, f"cell {name!r}", lenient, cells.lowest
            )
        return Plan(cells, Ragged.from_rows(rows))

    def __getitem__(self, cell: str) -> tuple[int, ...]:
        return tuple(self.channels.row(self._cells.index[cell]).tolist())

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells.ids)

    def __len__(self) -> int:
        return len(self._cells)

    def __repr__(self) -> str:
        return repr(dict(self))


@dataclass(frozen=True)
class Solution:
    """A verified plan, and how good it is known to be."""

    status: Status
    """`optimal` and `infeasible` are proofs; the other two mean that the method stopped short."""
    value: float | None
    bound: float | None
    """No plan has a better value. None for an infeasible problem."""
    method: str
    seconds: float
    """Time taken, leaving out start-up and compilation."""
    plan: Mapping[str, tuple[int, ...]] | None = field(repr=False)
    reason: str = ""
    """Why there is no plan, or how the bound was proved."""
    certificate: object = field(default=None, repr=False)
    """A proof of infeasibility that can be checked, from the methods that give one."""
    interrupted: bool = False
    """Whether Ctrl-C ended the search early."""
