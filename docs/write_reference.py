"""Print the scenario reference, from the schema: `make docs`."""

import json
from collections.abc import Iterator
from inspect import cleandoc
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from scenarios.schema.explain import limits_of, sections_in
from scenarios.schema.scenario import Scenario
from scenarios.schema.sources import SiteOptions, TableOptions

OPENING = """# Scenario reference

A scenario is a TOML file; `chanplan init` writes one to edit. Paths are relative to it, and a
key's name ends in its unit. Unknown keys are refused. `make docs` writes this page from the schema.
"""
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


if __name__ == "__main__":
    shared = (line for section, title in SHARED.items() for line in pages(title, section))
    print("\n".join([OPENING, *pages("Top level", Scenario), *shared]).rstrip())
