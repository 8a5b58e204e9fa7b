"""A channel-planning simulator for wireless networks.

The names here are the public interface. Each is imported when first used, which keeps
`chanplan --help` instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from chanplan._shadowing import refuse_shadows

refuse_shadows()

if TYPE_CHECKING:
    from chanplan._api import capacity as capacity
    from chanplan._api import compare as compare
    from chanplan._api import environment as environment
    from chanplan._api import plan as plan
    from chanplan._api import run as run
    from chanplan._measuring import calibrate as calibrate
    from chanplan._measuring import predict as predict
    from planners.base.errors import InputError as InputError
    from planners.base.errors import InvalidPlanError as InvalidPlanError
    from planners.base.errors import UnsuitableError as UnsuitableError
    from planners.base.errors import WorkerLostError as WorkerLostError
    from planners.model.cells import Cell as Cell
    from planners.model.problem import Problem as Problem
    from planners.model.solution import Solution as Solution
    from planners.regret.evaluate import WorstCase as WorstCase
    from planners.regret.evaluate import worst_case as worst_case
    from planners.runtime.budget import Budget as Budget
    from planners.solve import solve as solve
    from planners.verify import Violation as Violation
    from planners.verify import verify as verify
    from reports.export.plan import export_plan as export_plan
    from reports.folder import write_report as write_report
    from scenarios.examples import example as example
    from scenarios.load import load_scenario as load_scenario
    from scenarios.readers.problems import read_problem as read_problem
    from scenarios.readers.problems.json_writer import write_problem as write_problem
    from scenarios.schema.scenario import Scenario as Scenario
    from sim.calibration.calibrate import Calibrated as Calibrated
    from sim.policies.epoch import Epoch as Epoch
    from sim.results.results import Results as Results
    from sim.studies.capacity import Capacity as Capacity
    from sim.studies.compare import Comparison as Comparison
    from sim.studies.plan_result import Planned as Planned
    from sim.studies.storage import load_results as load_results
    from sim.studies.sweep import Sweep as Sweep
    from sim.studies.upgrades import Upgrades as Upgrades

_HOMES = {
    "chanplan._api": ["capacity", "compare", "environment", "plan", "run"],
    "chanplan._measuring": ["calibrate", "predict"],
    "sim.calibration.calibrate": ["Calibrated"],
    "planners.runtime.budget": ["Budget"],
    "planners.model.cells": ["Cell"],
    "planners.base.errors": [
        "InputError",
        "InvalidPlanError",
        "UnsuitableError",
        "WorkerLostError",
    ],
    "planners.model.problem": ["Problem"],
    "planners.regret.evaluate": ["WorstCase", "worst_case"],
    "planners.model.solution": ["Solution"],
    "planners.solve": ["solve"],
    "planners.verify": ["Violation", "verify"],
    "reports.folder": ["write_report"],
    "reports.export.plan": ["export_plan"],
    "scenarios.examples": ["example"],
    "scenarios.load": ["load_scenario"],
    "scenarios.readers.problems": ["read_problem"],
    "scenarios.readers.problems.json_writer": ["write_problem"],
    "scenarios.schema.scenario": ["Scenario"],
    "sim.results.results": ["Results"],
    "sim.policies.epoch": ["Epoch"],
    "sim.studies.capacity": ["Capacity"],
    "sim.studies.compare": ["Comparison"],
    "sim.studies.plan_result": ["Planned"],
    "sim.studies.storage": ["load_results"],
    "sim.studies.sweep": ["Sweep"],
    "sim.studies.upgrades": ["Upgrades"],
}

if not TYPE_CHECKING:
    __all__ = sorted(name for names in _HOMES.values() for name in names)

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module 'chanplan' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
