"""Scenarios that simulate in a moment."""

import chanplan
from scenarios.inputs import gather
from sim.voice import policies
from sim.voice.network import VoiceNetwork

POLICIES = [name for name in policies.POLICIES if name != "existing"]
"""All that make their own plans."""
HEX = {
    "version": 1,
    "layout": {"kind": "hex", "rows": 4, "columns": 4},
    "radio": {"samples_per_cell": 60},
    "interference": {"kind": "hops", "separations": [1]},
    "band": {"channels": 30, "calls_per_channel": 1},
    "demand": {"erlangs_per_cell": 5, "holding_s": 60},
    "time": {"duration_h": 3, "warmup_h": 0.5},
    "run": {"planners": ["fixed"], "replications": 2, "forecast": "oracle"},
}


def scenario(**settings):
    """Keys are written with two underscores for a dot: `band__channels=9`."""
    return chanplan.load_scenario(HEX, {k.replace("__", "."): v for k, v in settings.items()})


def network(**settings):
    return VoiceNetwork(gather(scenario(**settings)))


def run(**settings):
    return chanplan.run(scenario(**settings), workers=1)


def mean(results, planner, metric):
    return results.summary.loc[(planner, metric), "mean"]
