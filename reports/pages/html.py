"""One self-contained HTML page: a finding, then sections of figures and tables."""

import re
from base64 import b64encode
from hashlib import sha256
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from reports.map import Explorer
from reports.section import Section
from reports.text.tables import settings
from scenarios.schema.scenario import Scenario

_ASSUMED = (
    "Only the site list {}. Any {}radio settings that you did not give are assumed, as "
    "listed under Assumptions; edit scenario.toml in this folder to use your own."
)


def _unbroken(text: object) -> str:
    """A line never breaks between a number and its per cent sign."""
    return re.sub(r"(?<=\d) %", "\N{NO-BREAK SPACE}%", str(text))


def templates() -> Environment:
    found = Environment(
        loader=PackageLoader("reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found.filters["unbroken"] = _unbroken
    found.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return found


def render(
    scenario: Scenario, good: bool, headline: str, details: list[str], sections: list[Section]
) -> str:
    parts = (part for section in sections for part in section.parts)
    scripts = [text for part in parts if isinstance(part, Explorer) for text in part.scripts]
    digests = (b64encode(sha256(text.encode()).digest()).decode() for text in scripts)
    allowed = [f"'sha256-{digest}'" for digest in digests]
    real = "and the drive test are real" if scenario.radio.calibration else "is real"
    assumed = "band, traffic and " if "band" in scenario.in_force() else ""
    return (
        templates()
        .get_template("page.html")
        .render(
            title=scenario.name,
            good=good,
            headline=headline,
            details=[*details, _ASSUMED.format(real, assumed)] if scenario.assumed else details,
            sections=[section for section in sections if section.parts],
            scripts=scripts,
            script_hashes=allowed or ["'none'"],  # no other script may run
            settings=settings(scenario),
            version=version("chanplan"),
        )
    )
