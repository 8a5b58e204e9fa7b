"""The models, by name. Each is imported when it is first needed."""

from pkgutil import resolve_name
from typing import Any

from planners.base.errors import InputError, choices
from scenarios.schema.scenario import Scenario
from scenarios.technologies import TECHNOLOGIES
from scenarios.technologies.technology import Technology
from sim.engine.model import Model

MODELS: dict[str, str | Model[Any]] = {
    "voice": "sim.voice.model:VOICE",
    "wifi": "sim.wifi.model:WIFI",
    "data": "sim.data.model:DATA",
    "identities": "sim.identities.model:IDENTITIES",
}


def register(model: Model[Any], technology: Technology) -> None:
    """Add a model from outside, with a technology of the same name."""
    MODELS[model.name], TECHNOLOGIES[model.name] = model, technology


def model_called(name: str) -> Model[Any]:
    if name not in MODELS:
        raise InputError(f"there is no model {name!r}; {choices(name, MODELS)}")
    entry = MODELS[name]
    model: Model[Any] = resolve_name(entry) if isinstance(entry, str) else entry
    return model


def traffic_model(scenario: Scenario) -> Model[Any]:
    return model_called(scenario.traits.model)


def assigning_model(scenario: Scenario, assign: str | None = None) -> Model[Any]:
    """By default, for what the technology is usually planned for."""
    models = scenario.traits.assigners or {"carriers": scenario.traits.model}
    if assign is not None and assign not in models:
        raise InputError(f"assign is {assign!r}; for this technology, {choices(assign, models)}")
    return model_called(models[assign or next(iter(models))])
