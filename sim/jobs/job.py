"""Running one job, wherever that is."""

from collections.abc import Callable

from planners.base.errors import InputError
from planners.registry import load_callable
from sim.engine.simulation import Simulation
from sim.engine.traffic_model import Job, Trial
from sim.jobs.code import own_references
from sim.network.network import Network
from sim.registry import traffic_model


def run_job(network: Network, job: Job, on_epoch: Callable[[], object] = lambda: None) -> Trial:
    """A module that the user's code cannot import, at its top or as it runs, is bad input."""
    own = own_references([job.planner])
    for reference in own:
        load_callable(reference)
    try:
        return Simulation(traffic_model(network.scenario), network, job).run(on_epoch)
    except ImportError as error:
        if not own:
            raise
        reason = str(error).strip().partition("\n")[0]
        raise InputError(f"cannot run {' with '.join(map(repr, own))}: {reason}") from None
