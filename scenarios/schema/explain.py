"""Turn pydantic's list of errors into one message that names the key and what is allowed."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from planners.base.errors import choices
from planners.base.numbers import shown

_LIMITS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def explain(error: ValidationError, root: type[BaseModel]) -> str:
    details = error.errors()
    # A misspelt key also makes the right one missing; the misspelling is the cause.
    first = next((d for d in details if d["type"] == "extra_forbidden"), details[0])
    path, section, field = _follow(first["loc"], root)
    match first["type"]:
        case "extra_forbidden":
            return f"{path}: unknown key; {choices(str(first['loc'][-1]), section.model_fields)}"
        case "missing":
            return f"{path} is required. {(field and field.description) or ''}".rstrip()
        case "union_tag_not_found" | "union_tag_invalid":
            found = first["input"].get("kind")
            kinds = choices(str(found), _kinds(field))
            return f"{path}.kind is {'missing' if found is None else shown(found)}; {kinds}"
        case "value_error":
            return f"{path or 'scenario'}: {first['ctx']['error']}"
    alternatives = [_expected(d) for d in details if _follow(d["loc"], root)[0] == path]
    expected = ", or ".join(dict.fromkeys(alternatives))
    if first["type"].startswith(("greater_than", "less_than")) and limits_of(field):
        expected = f"be {limits_of(field)}"
    return f"{path} is {shown(first['input'])}; it must {expected}"


def limits_of(field: FieldInfo | None) -> str:
    """A key's range in words."""
    return " and ".join(
        f"{words} {_in_full(getattr(limit, name))}"
        for limit in (field.metadata if field else [])
        for name, words in _LIMITS.items()
        if hasattr(limit, name)
    )


def sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from sections_in(argument)


def _in_full(number: float) -> str:
    return f"{number:,}" if isinstance(number, int) else f"{number:,.10g}"


def _expected(detail: ErrorDetails) -> str:
    if detail["type"] in ("model_type", "model_attributes_type", "dict_type"):
        return "be a table of keys"
    if detail["type"] == "path_type":
        return "be a file name in quotes"
    return detail["msg"].split(" should ", 1)[-1].split(" after validation")[0]


def _kinds(field: FieldInfo | None) -> dict[str, type[BaseModel]]:
    return {
        get_args(section.model_fields["kind"].annotation)[0]: section
        for section in sections_in(field.annotation if field else None)
    }


def _follow(
    location: tuple[int | str, ...], root: type[BaseModel]
) -> tuple[str, type[BaseModel], FieldInfo | None]:
    """The dotted key, the section that holds it and its field, without pydantic's union labels."""
    path, holder, field = "", root, None
    inside: type[BaseModel] | None = root
    for step in location:
        if isinstance(step, int):
            path += f"[{step}]"
        elif inside is None:
            inside = _kinds(field).get(step)
        else:
            path, holder, field = f"{path}.{step}", inside, inside.model_fields.get(step)
            sections = list(sections_in(field.annotation)) if field else []
            inside = sections[0] if len(sections) == 1 else None
    return path.lstrip("."), holder, field
