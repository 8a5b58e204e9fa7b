"""chanplan's inner packages have common names. Notice when a user's file takes one."""

from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("reports", "sim", "scenarios", "planners")


def refuse_shadows() -> None:
    """Raise ImportError naming the file to rename, without running that file."""
    home = Path(__file__).resolve().parent.parent
    for name in _PACKAGES:
        try:
            spec = find_spec(name)
        except ValueError:
            continue
        if spec and spec.origin and Path(spec.origin).resolve().parent != home / name:
            origin = Path(spec.origin)
            culprit = origin.parent if origin.name == "__init__.py" else origin
            raise ImportError(f"{culprit} hides chanplan's own package '{name}'; please rename it")
