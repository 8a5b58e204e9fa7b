"""Write the reference pages that come from the source: `make docs`."""

import json
import sys
from collections.abc import Iterable, Iterator
from inspect import cleandoc
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from scenarios.schema.explain import limits_of, sections_in
from scenarios.schema.scenario import Scenario
from scenarios.schema.sources import SiteOptions, TableOptions
from scenarios.technologies import TECHNOLOGIES
from scenarios.technologies.technology import Technology
from sim.registry import MODELS, model_called
from sim.results.metrics import OF_STUDIES, Metric, Use

SCENARIO_OPENING = """# Scenario keys

A scenario is a TOML file; `chanplan init` writes one to edit. Paths are relative to it, and a
key's name ends in its unit. Unknown keys are refused. `make docs` writes this page from the schema.
"""
METRICS_OPENING = """# Metrics

These are the figures in `summary.json`, the CSV files and the report. The files use the name, and
the report uses the label. A fraction is written as 0.02 in the files, and as 2 % in the report.
[Reading the results](../guides/results.md) describes the files and the targets. `make docs` writes
this page from the source.
"""
MODEL_TITLES = {"voice": "Voice", "wifi": "Wi-Fi", "identities": "PCI plans"}
UNITS = {"share": "fraction, 0 to 1", "ratio": "fraction", "margin": "signed fraction"}
SHARED = {SiteOptions: "Reading a site list", TableOptions: "Reading a table"}


def choices_in(annotation: Any) -> Iterator[str]:
    for argument in get_args(annotation):
        if get_origin(annotation) is Literal:
            yield f"`{json.dumps(argument)}`"
        else:
            yield from choices_in(argument)


def row(name: str, field: FieldInfo) -> str:
    default = "required" if field.is_required() else f"`{json.dumps(field.default)}`"
    allowed = ", ".join(choices_in(field.annotation)) or limits_of(field)
    return f"| `{name}` | {default.replace('`null`', '')} | {allowed} | {field.description} |"


def pages(title: str, section: type[BaseModel], path: str = "") -> Iterator[str]:
    base = next((b for b in SHARED if issubclass(section, b) and b is not section), None)
    own = {k: f for k, f in section.model_fields.items() if not base or k not in base.model_fields}
    yield f"## {title}\n\n{cleandoc(section.__doc__ or '')}\n"
    if base:
        anchor = SHARED[base].lower().replace(" ", "-")
        yield f"It also takes the keys for [{SHARED[base].lower()}](#{anchor}).\n"
    yield "| Key | Default | Allowed | Meaning |\n|---|---|---|---|"
    yield from (row(k, f) for k, f in own.items() if f.description and not holds_sections(f))
    yield ""
    for name, field in own.items():
        for inner in sections_in(field.annotation):
            key = f"{path}.{name}".lstrip(".")
            heading = f"`[[{key}]]`" if get_origin(field.annotation) is list else f"`[{key}]`"
            if key == "layout":
                heading += f", kind {next(choices_in(inner.model_fields['kind'].annotation))}"
            yield from pages(heading, inner, key)


def holds_sections(field: FieldInfo) -> bool:
    return isinstance(field.default, BaseModel)


def scenario_page() -> str:
    shared = (line for section, title in SHARED.items() for line in pages(title, section))
    return "\n".join([SCENARIO_OPENING, *pages("Top level", Scenario), *shared])


def metric_table(metrics: Iterable[Metric]) -> Iterator[str]:
    yield "| Name | Label | Unit | Meaning |\n|---|---|---|---|"
    for metric in metrics:
        if Use.WORKING not in metric.use:
            unit = UNITS.get(metric.unit, metric.unit)
            yield f"| `{metric.name}` | {metric.label} | {unit} | {metric.meaning} |"
    yield ""


def metrics_page() -> str:
    lines = [METRICS_OPENING]
    for name in MODELS:
        users = [
            f"`{k}`"
            for k, t in TECHNOLOGIES.items()
            if k and name in (t.model, *t.assigners.values())
        ]
        if name == Technology.model:
            users.append("or none")
        lines.append(f"## {MODEL_TITLES.get(name, name.capitalize())}\n")
        lines.append(f"Values of `technology`: {', '.join(users)}.\n")
        lines.extend(metric_table(model_called(name).metrics))
    lines.append("## Capacity\n\n`chanplan capacity` adds these, whatever the technology.\n")
    return "\n".join([*lines, *metric_table(OF_STUDIES)])


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "reference"
    (folder / "scenario.md").write_text(scenario_page(), encoding="utf-8")
    (folder / "metrics.md").write_text(metrics_page(), encoding="utf-8")
