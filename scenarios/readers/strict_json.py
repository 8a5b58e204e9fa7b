"""JSON in which decimals stay exact and no key silently replaces another."""

import json
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from planners.base.errors import InputError


def parse_json(text: str, number: Callable[[str], object] = Decimal) -> Any:
    try:
        return json.loads(text, parse_float=number, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("its lists or objects are nested past the limit") from None
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        raise InputError("it has a number with too many digits") from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        repeated = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {repeated!r} appears twice in one object; keep one")
    return table
