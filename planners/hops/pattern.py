"""A problem seen as L(δ1, ..., δt) on the graph of its separations."""

from collections.abc import Sequence
from dataclasses import dataclass

from planners.base import limits
from planners.base.arrays import Ragged
from planners.base.errors import UnsuitableError
from planners.hops.palette import Palette, new_palette
from planners.model.problem import Problem
from planners.runtime.task import Outcome


@dataclass(frozen=True)
class Pattern:
    gaps: tuple[int, ...]
    """δ1, ..., δt, with δ1 the widest that any adjacent cells need: what a plan must keep."""
    sure: tuple[int, ...]
    """The separation that all carriers within i + 1 hops need, even in one cell. Bounds use it."""

    @staticmethod
    def of(problem: Problem, method: str) -> "Pattern":
        cells = problem.cells
        if not cells.unrestricted or len(problem.arcs):
            raise UnsuitableError(
                f"the method {method} does not support allowed, forbidden or fixed channels, "
                "or cumulative interference"
            )
        first, *further = problem.hop_separations or (0,)
        while further and not further[-1]:
            further.pop()
        direct = problem.pairs.gap.clip(min=first)
        widest = int(direct.max(initial=max(first, 1)))
        own = cells.self_separation[cells.demand > 1]
        sure = [int(min(direct.min(initial=widest), own.min(initial=widest)))]
        for gap in further:
            sure.append(min(sure[-1], gap))
        return Pattern((widest, *further), tuple(sure))

    def require_ones_after_first(self, method: str) -> None:
        if max(self.gaps[1:], default=1) > 1:
            raise UnsuitableError(
                f"the method {method} needs hop_separations of 1 after the first; "
                f"found {list(self.gaps)}"
            )

    def palette(self, problem: Problem, adjacent: int, within_reach: int) -> Palette:
        """A palette that is large enough if each carrier has at most `adjacent` earlier carriers
        next to it, and `within_reach` within t hops."""
        widest = max(self.gaps[0], int(problem.cells.self_separation.max(initial=1)))
        most = within_reach + 2 * (widest - 1) * adjacent + 1
        limits.within(most, 5 * limits.CHANNEL, "candidate channels")
        return new_palette(most)

    def outcome(self, problem: Problem, plan: Ragged, cliques: Sequence[int]) -> Outcome:
        """Lemma 1's bound, from the heaviest clique of each power of the graph."""
        bound, reason = 0, ""
        for hops, (gap, size) in enumerate(zip(self.sure, cliques, strict=True), 1):
            if size and gap * (size - 1) + 1 > bound:
                bound = gap * (size - 1) + 1
                reason = (
                    f"{bound} channels are needed, as {size} carriers within {hops} "
                    f"{'hops' if hops > 1 else 'hop'} of one another must be {gap} apart"
                )
        band = plan.top if problem.channels is None else problem.channels
        if bound > band:
            return Outcome(None, bound, f"{reason}; the band has {band}", infeasible=True)
        return Outcome(plan if plan.top <= band else None, bound, reason)
