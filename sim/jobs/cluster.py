"""Jobs on a Dask cluster: the client's side. The worker's is in `remote`."""

import logging
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

import distributed

from planners.base.errors import InputError, WorkerLostError
from scenarios.inputs import Inputs
from sim.engine.traffic_model import Job, Trial
from sim.jobs.code import RUNNING_CODE, own_code
from sim.jobs.remote import has_code, run_if_same

_CONNECT_SECONDS = 15
_QUIET_SECONDS = 5
"""After this long without a result, check whether any worker is left."""
_MOST_NAMED = 5


@contextmanager
def cluster_at(address: str, inputs: Inputs) -> Iterator["Cluster"]:
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    try:
        yield Cluster(client, address, inputs)
    finally:
        log = logging.getLogger("distributed.client")
        disabled = log.disabled
        log.disabled |= client.status != "running"  # closing while it reconnects logs a traceback
        try:
            client.close()
        finally:
            log.disabled = disabled


class Cluster:
    def __init__(self, client: Any, address: str, inputs: Inputs) -> None:
        self._client, self._address = client, address
        self._study = pickle.dumps((inputs, own_code(inputs.scenario.run.planners)))
        self._deserted = False

    def __call__(self, jobs: Sequence[Job], _: Callable[[], object]) -> Iterator[tuple[Job, Trial]]:
        finished: SimpleQueue[Any] = SimpleQueue()
        try:
            if jobs:
                self._note_if_deserted()
            futures = {self._submit(job): job for job in jobs}
            for future in futures:
                future.add_done_callback(finished.put)
            while futures:
                try:
                    future = finished.get(timeout=_QUIET_SECONDS)
                except Empty:
                    self._note_if_deserted()
                else:
                    yield futures.pop(future), self._trial(future)
        except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
            raise WorkerLostError(f"the cluster lost a job: {error}") from None

    def _submit(self, job: Job) -> Any:
        call = _sealed(run_if_same, RUNNING_CODE, self._study, pickle.dumps(job))
        return self._client.submit(pickle.loads, call, key=f"chanplan-{uuid4().hex}")

    def _trial(self, future: Any) -> Trial:
        try:
            trial: Trial | None = future.result()
        except ImportError as error:
            raise self._refusal(f" ({error})") from None
        if trial is None:
            raise self._refusal()
        return trial

    def _refusal(self, detail: str = "") -> InputError:
        answers = self._client.run(pickle.loads, _sealed(has_code, RUNNING_CODE), on_error="return")
        others = sorted(
            worker for worker, same in answers.items() if not same or isinstance(same, ImportError)
        )
        named = ", ".join(others[:_MOST_NAMED])
        if len(others) > _MOST_NAMED:
            named += ", ..."
        return InputError(
            f"chanplan's code on {named or 'a worker'} differs from the code here{detail}, so its "
            "results are refused; install the same version on every machine and restart the workers"
        )

    def _note_if_deserted(self) -> None:
        """Having no workers is not an error: a cluster may start them only once it has work."""
        if self._client.status != "running":
            raise WorkerLostError(f"the scheduler at {self._address} went away")
        before, self._deserted = self._deserted, not self._client.nthreads()
        if self._deserted and not before:
            logging.getLogger("chanplan").warning(
                f"Note: the scheduler at {self._address} has no workers. Waiting for one; "
                f"start it with: dask worker {self._address}"
            )


def _sealed(function: Callable[..., object], *arguments: object) -> bytes:
    """A call that `pickle.loads` makes.

    Dask then handles only bytes, and on a worker without the function the task fails with an
    ImportError. Given the function itself, such a worker could not even read its orders.
    """

    class Call:
        def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
            return function, arguments

    return pickle.dumps(Call())
