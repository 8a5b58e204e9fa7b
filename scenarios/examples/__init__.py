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


def example_files(name: str = DEFAULT) -> list[Path]:
    """The scenario, and then the files that it names."""
    scenario = example(name)
    text = scenario.read_text(encoding="utf-8")
    return [scenario, *sorted(own for own in scenario.parent.iterdir() if f'"{own.name}"' in text)]
