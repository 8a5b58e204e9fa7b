"""One self-contained HTML page: a finding, then sections of figures and tables."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from reports.drawing import Picture
from reports.explorer import Explorer
from reports.tables import Table, settings
from scenarios.schema.scenario import Scenario

_ASSUMED = (
    "Only the site list {}. The {}radio settings are assumed, as "
    "listed under Assumptions; edit scenario.toml in this folder to use your own."
)


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Explorer | Picture | Table | list[str]]


def render(
    scenario: Scenario, good: bool, headline: str, details: list[str], sections: list[Section]
) -> str:
    templates = Environment(
        loader=PackageLoader("reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    parts = (part for section in sections for part in section.parts)
    scripts = [text for part in parts if isinstance(part, Explorer) for text in part.scripts]
    digests = (b64encode(sha256(text.encode()).digest()).decode() for text in scripts)
    allowed = [f"'sha256-{digest}'" for digest in digests]
    real = "and the drive test are real" if scenario.radio.calibration else "is real"
    assumed = "" if scenario.codes_only else "band, the traffic and the "
    return templates.get_template("page.html").render(
        title=scenario.name,
        good=good,
        headline=headline,
        details=[*details, _ASSUMED.format(real, assumed)] if scenario.assumed else details,
        sections=sections,
        scripts=scripts,
        script_hashes=allowed or ["'none'"],  # no other script may run
        settings=settings(scenario),
        version=version("chanplan"),
    )
