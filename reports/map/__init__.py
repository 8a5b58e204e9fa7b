"""The interactive map: its data here, and its scripts beside this file. Bokeh draws it."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

_WORDS = {
    "planner": "Planner",
    "layer": "Layer",
    "image": "Image",
    "lines": "Lines",
    "channel": "channel",
    "channels": "channels",
    "failing": "miss a target",
    "shared": "a channel",
    "areas": "Each area shows where a cell is the best server, by median signal.",
}
_OWN = (
    *("format", "model", "{subject}", "rasters", "map", "heat", "backdrop", "readout", "screen"),
    *("details", "table", "strip", "controls"),
)
"""In order. They share one scope."""


@dataclass(frozen=True)
class Explorer:
    data: dict[str, Any]
    caption: str
    subject: str = "traffic"
    """The script that says what the figures are: `traffic` or `codes`."""

    @property
    def words(self) -> dict[str, str]:
        return _WORDS | dict(self.data["words"])

    @property
    def scripts(self) -> list[str]:
        """Bokeh's files are read from its package, which is too slow to import for that."""
        spec = find_spec("bokeh")
        assert spec is not None and spec.origin is not None
        library = Path(spec.origin).parent / "server" / "static" / "js"
        files = (
            Path(__file__).with_name(f"{name}.js".format(subject=self.subject)) for name in _OWN
        )
        own = "".join(file.read_text(encoding="utf-8") for file in files)
        bokeh = [
            (library / f"{name}.min.js").read_text(encoding="utf-8")
            for name in ("bokeh", "bokeh-api")
        ]
        return [*bokeh, f'"use strict";\n{{\n{own}}}']
