"""The code that a job's result depends on: chanplan's, and the user's policies and methods."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from planners.jit.sources import COMPUTING, HOME, Sources, digest_of, source_in
from scenarios.schema.run import Planner


def installed_code() -> str:
    """A digest of chanplan's source as it is on disk now."""
    files = (file for package in COMPUTING for file in (HOME / package).rglob("*.py"))
    return digest_of(
        {
            file.relative_to(HOME).as_posix(): source_in(file)
            for file in files
            if file.stem.isidentifier() and file.parent.name.isidentifier()  # no editor's copies
        }
    )


RUNNING_CODE = installed_code()
"""Taken on import, since an upgrade changes the disk and not a process that is running."""


def own_references(planners: Iterable[Planner]) -> list[str]:
    """Each `module:object` that these planners name."""
    return sorted({ref for p in planners for ref in (p.policy, p.method) if ":" in ref})


@dataclass(frozen=True)
class OwnCode:
    """The modules that some planners name, and the user's modules that those import."""

    sources: dict[str, bytes]
    """By the module's name."""
    single: frozenset[str]
    """Those that are in no package, and so can be sent to a worker."""


def own_code(planners: Iterable[Planner]) -> OwnCode:
    sources: dict[str, bytes] = {}
    for reference in own_references(planners):
        module = reference.partition(":")[0]
        top = module.partition(".")[0]
        for root in _roots(top):
            sources |= Sources(root, partial(_is_own, root, top)).reached_from(module)
    specs = (find_spec(name) for name in sources if "." not in name)
    return OwnCode(sources, frozenset(spec.name for spec in specs if spec and not spec.parent))


def _is_own(root: Path, named: str, top: str) -> bool:
    """What lies beside the named module is the user's too, unless pip put it there."""
    installed = root.name in ("site-packages", "dist-packages")
    return top == named or (not installed and root in _roots(top))


def _roots(top: str) -> list[Path]:
    """The folders from which a top-level name is imported, unless it is Python's or chanplan's."""
    if top in (*COMPUTING, "chanplan", "reports", "__main__") or top in sys.stdlib_module_names:
        return []
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return []
    if spec and spec.submodule_search_locations:
        return [Path(folder).parent for folder in spec.submodule_search_locations]
    return [Path(spec.origin).parent] if spec and spec.origin else []
