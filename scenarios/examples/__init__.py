"""The bundled examples."""

from pathlib import Path

from planners.base.errors import InputError, choices

DEFAULT = "city"


def example_names() -> list[str]:
    return sorted(path.stem for path in Path(__file__).parent.glob("*.toml"))


def example(name: str = DEFAULT) -> Path:
    """The path of a bundled scenario."""
    if name not in example_names():
        raise InputError(f"there is no example {name!r}; {choices(name, example_names())}")
    return Path(__file__).with_name(f"{name}.toml")
