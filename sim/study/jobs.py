"""Running one job, wherever that is."""

from collections.abc import Callable

from planners.base.errors import InputError
from planners.registry import load_callable
from sim.network.network import Network
from sim.records.logbook import Trial
from sim.simulation import Job
from sim.study.code import own_references
from sim.study.models import simulate


def run_job(network: Network, job: Job, on_epoch: Callable[[], object] = lambda: None) -> Trial:
    """A module that the user's code cannot import, at its top or as it runs, is bad input."""
    own = own_references([job.planner])
    for reference in own:
        load_callable(reference)
    try:
        return simulate(network, job, on_epoch)
    except ImportError as error:
        if not own:
            raise
        reason = str(error).strip().partition("\n")[0]
        raise InputError(f"cannot run {' with '.join(map(repr, own))}: {reason}") from None
