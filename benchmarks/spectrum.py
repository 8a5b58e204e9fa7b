"""Channels against outage on a real network, for the three ways of planning.

    python benchmarks/spectrum.py SCENARIO CHANNELS...

Every plan is checked under two shadowing maps that its planner never saw. The interference matrices
are coloured in as few channels as they need, and `plan` gets 60 s for each band size.
"""

import sys
import tempfile
from pathlib import Path

from harness import header, row

import chanplan

ONE_PLAN = {"time.duration_h": 1, "time.warmup_h": 0, "run.replications": 1}


def mean(results, metric):
    return results.summary.loc[(results.planners[0], metric), "mean"]


def report(way, scenario, results):
    with tempfile.TemporaryDirectory() as folder:
        plan, _ = chanplan.export_plan(results, Path(folder, "plan.csv"))
        given = {"existing_plan": plan, "run.planners": ["existing"], "radio.shadowing_known": True}
        given |= ONE_PLAN | {"band.channels": 200, "interference.kind": "hops"}
        audits = [chanplan.run(scenario, given | {"seed": seed}) for seed in (101, 102)]
    outages = mean(results, "outage"), sum(mean(audit, "outage") for audit in audits) / len(audits)
    row(way, f"{mean(results, 'peak_channels'):.0f}", *(f"{100 * x:.1f} %" for x in outages))


def main(scenario, *bands):
    header("Planned on", "Channels", "Outage reported", "Audited")
    for weights in ("quantile", "share"):
        settings = {
            "interference.weights": weights,
            "band.channels": 200,
            "run.planners": ["fixed"],
        }
        report(f"{weights} arcs", scenario, chanplan.run(scenario, ONE_PLAN | settings))
    for channels in bands:
        planned = chanplan.plan(scenario, {"band.channels": int(channels)}, seconds=60)
        report("outage", scenario, planned.base)


if __name__ == "__main__":
    main(*sys.argv[1:])
