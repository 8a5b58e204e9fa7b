"""Dates and times as people and machines write them."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from dateutil import parser

from planners.base.errors import InputError
from planners.base.numbers import shown

EPOCH = datetime(1970, 1, 1)
CLOCK = re.compile(r"(?i)(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*([ap])?\.?(?:m\.?)?")
_DAY_AND_MONTH = re.compile(r"(?:[^\W\d]+,? )?(\d{1,2})([./-])(\d{1,2})\2\d{2,4}\b")
_NAMED_OFFSET = re.compile(r"(?i)\b(?:UTC|GMT)\s*(?=[+-]\d)")
_ZONES_H = {
    **{"UTC": 0, "GMT": 0, "Z": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2},
    **{"EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"JST": 9, "AEST": 10, "AEDT": 11},
}


def zone_named(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise InputError(f"there is no timezone {name!r}; names look like Europe/Rome") from None


def clock_hours(text: str) -> float:
    if not (match := CLOCK.fullmatch(text)):
        raise InputError(f"found {shown(text)}; it must be a time such as 08:30")
    hour = int(match[1]) if not match[4] else int(match[1]) % 12 + 12 * (match[4].lower() == "p")
    return hour + int(match[2]) / 60 + float(match[3] or 0) / 3600


def unix_hours(seconds: float, zone: tzinfo | None) -> float:
    return _hours(datetime.fromtimestamp(seconds, zone or UTC))


def comes_twice(hours: float, zone: tzinfo) -> bool:
    """Whether the local clock, on being put back, shows this time a second time."""
    moment = (EPOCH + timedelta(hours=hours)).replace(tzinfo=zone)
    return (moment.utcoffset() or timedelta()) > (moment.replace(fold=1).utcoffset() or timedelta())


def date_reader(
    texts: list[str], day_first: bool | None, zone: tzinfo | None
) -> Callable[[str], float]:
    """Reads a date as hours since 1970 on the local clock.

    A time with no zone is local already. One with a zone is moved to `zone`, or failing that
    to the zone of the first such time, so that a change to summer time makes no jump.
    """
    if day_first is None:
        day_first = _order_shown(texts)

    def read(text: str) -> float:
        nonlocal zone
        moment = _parse(text, bool(day_first))
        if moment.tzinfo is not None:
            moment = moment.astimezone(zone := zone or moment.tzinfo)
        return _hours(moment)

    return read


def _hours(moment: datetime) -> float:
    return (moment.replace(tzinfo=None) - EPOCH) / timedelta(hours=1)


def _order_shown(texts: list[str]) -> bool | None:
    """Whether the day comes first. With dots between, it always does."""
    matches = [match for text in set(texts) if (match := _DAY_AND_MONTH.match(text))]
    first = any(int(match[1]) > 12 or match[2] == "." for match in matches)
    second = any(int(match[3]) > 12 for match in matches)
    if first == second and any(int(match[1]) != int(match[3]) for match in matches):
        cause = "mix both orders of day and month" if first else "could be day or month first"
        example = min(match[0] for match in matches if int(match[1]) != int(match[3]))
        raise InputError(
            f"dates such as {example} {cause}; set the option day_first to true or false"
        )
    return first


def _parse(text: str, day_first: bool) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        pass
    numeric = _DAY_AND_MONTH.match(text)
    cleaned, dayfirst = _NAMED_OFFSET.sub("", text[:80]), bool(numeric) and day_first
    try:
        # Two different defaults agree only if the text itself gives year, month and day.
        one, other = (
            parser.parse(cleaned, default=default, dayfirst=dayfirst, tzinfos=_zone_of)
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 2))
        )
    except (ValueError, ArithmeticError):
        raise InputError(
            f"found {shown(text)}; it must be a date such as 2024-03-31 08:30"
        ) from None
    if one != other or (numeric and one.day != int(numeric[1 if day_first else 3])):
        raise InputError(
            f"{shown(text)} is not a complete date with the {'day' if day_first else 'month'} first"
        )
    return one


def _zone_of(name: str | None, offset: int | None) -> tzinfo | None:
    if offset is None and name is not None and name not in _ZONES_H:
        raise ValueError(name)
    if offset is None:
        return None if name is None else timezone(timedelta(hours=_ZONES_H[name]))
    return timezone(timedelta(seconds=offset))
