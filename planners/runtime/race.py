"""The best plan and the best bound so far, shared by whatever works on one problem."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeAlias

from planners.base.arrays import Ragged
from planners.runtime.budget import Meter
from planners.runtime.task import WITHDRAWN, Outcome

Worker: TypeAlias = Callable[[Meter], object]


class Race:
    """Minimises a value. Its meter stops as soon as nothing more can be gained.

    Invariant: `bound` <= `value`. A bound that a plan refutes, before or after, is withdrawn.
    """

    def __init__(self, meter: Meter, ceiling: float = math.inf, enough: float = -math.inf) -> None:
        """Plans with a value above `ceiling` are ignored. The search stops on reaching `enough`."""
        self.meter = meter.portion()
        self.plan: Ragged | None = None
        self.value = math.inf
        self.bound: float = 0
        self.reason = ""
        self.ceiling, self.enough = ceiling, enough
        self._proofs: list[tuple[float, str]] = [(0, "")]
        self._refuted = False
        self._lock = threading.Lock()

    @property
    def infeasible(self) -> bool:
        return self.bound > self.ceiling

    @property
    def target(self) -> int:
        """The greatest whole value that would be an improvement."""
        return int(min(self.value - 1, self.ceiling))

    def offer(self, plan: Ragged, value: float) -> None:
        with self._lock:
            if value < self.value and value <= self.ceiling:
                self.plan, self.value = plan, value
                self._take_best_proof()
        self._stop_if_settled()

    def prove(self, bound: float, reason: str = "") -> None:
        with self._lock:
            if bound > self.bound:
                self._proofs.append((bound, reason))
                self._take_best_proof()
        self._stop_if_settled()

    def run(self, workers: Sequence[Worker]) -> None:
        """Run workers in parallel under a time limit. Otherwise run them in turn, for
        repeatability."""
        if not self.meter.running or not workers:
            return
        if not self.meter.timed or len(workers) == 1:
            for number, worker in enumerate(workers):
                worker(self.meter.portion(1 / (len(workers) - number)))
            return

        def guarded(worker: Worker) -> None:
            try:
                worker(self.meter.portion())
            except BaseException:
                self.meter.stop()
                raise

        with ThreadPoolExecutor(len(workers)) as pool:
            list(pool.map(guarded, workers))

    def outcome(self) -> Outcome:
        reason = WITHDRAWN if self._refuted else self.reason
        return Outcome(self.plan, self.bound, reason, self.infeasible)

    def _take_best_proof(self) -> None:
        """Drop the bounds that the plan refutes, and use the best one left. They are in
        rising order."""
        while len(self._proofs) > 1 and self._proofs[-1][0] > self.value:
            self._proofs.pop()
            self._refuted = True
        self.bound, self.reason = self._proofs[-1]

    def _stop_if_settled(self) -> None:
        if self.value <= max(self.bound, self.enough) or self.infeasible:
            self.meter.stop()
