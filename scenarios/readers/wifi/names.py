"""The names by which other files refer to access points."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from scenarios.readers.roster import Roster, cell_names
from scenarios.readers.tables import Table, Vocabulary
from scenarios.readers.tables.grid import Grid


def addresses(text: str) -> list[str]:
    """The hardware addresses in a text, as twelve digits each, however they were punctuated."""
    return [re.sub(r"[:.\-]", "", word) for word in re.split(r"[\s,;|]+", text.lower()) if word]


def owners(bssids: Mapping[str, str]) -> dict[str, list[str]]:
    """For each address, the access points that list it."""
    found = defaultdict(list)
    for name, text in bssids.items():
        for address in dict.fromkeys(addresses(text)):
            if re.fullmatch("[0-9a-fx]{12}", address):
                found[address].append(name)
    return dict(found)


def roster_of(
    bssids: Mapping[str, str], others: Sequence[str], aliases: Mapping[str, str]
) -> Roster:
    """A radio is named by its id, an alias or an address. `others` are further valid names."""
    spellings = {**aliases, **{name: name for name in [*bssids, *others]}}
    for address, names in owners(bssids).items():
        pairs, fours = re.findall("..", address), re.findall("....", address)
        forms = [":".join(pairs), "-".join(pairs), ".".join(fours)]
        if len(names) == 1:
            spellings |= dict.fromkeys([*forms, *map(str.upper, forms)], names[0])
    return Roster(list(dict.fromkeys([*bssids, *others])), [spellings])


def resolved(names: Sequence[str], roster: Roster, unit: str) -> list[str]:
    """The ids of names that do not stand in a column, such as titles; unknown ones stay."""
    numbers = [number for number, name in enumerate(names, 1) if name]
    if not numbers:
        return list(names)
    grid = Grid(rows=[[name] for name in names if name], numbers=numbers, unit=unit)
    found = iter(
        cell_names(Table(["id"], grid, Vocabulary.of("access_points"), None), "id", roster) or []
    )
    return [next(found) if name else "" for name in names]
