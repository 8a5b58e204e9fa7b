"""The base of every scenario section, and the kinds of value that several sections take."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, Strict, ValidationInfo

MOST_CELLS = 200_000
MOST_CHANNELS = 4096


class Section(BaseModel):
    """A TOML table: unknown keys, wrong types, NaN and infinity are all refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


def key(default: Any, meaning: str, **limits: Any) -> Any:
    """Declare a key with its default (`...` if it is required), its description and its range."""
    return Field(default, description=meaning, **limits)


def _beside_scenario(path: Path, info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", ""), path.expanduser()).resolve()


File = Annotated[Path, Strict(False), AfterValidator(_beside_scenario)]
Gap = Annotated[int, Field(ge=0, le=100)]
Outline = Annotated[
    list[
        Annotated[list[Annotated[float, Field(ge=-1e7, le=1e7)]], Field(min_length=2, max_length=2)]
    ],
    Field(min_length=2),
]
