"""Joining another table to a site list, by whichever columns name the same cells."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from planners.base.errors import InputError
from planners.base.numbers import counted
from scenarios.readers.cell_keys import CELLS_PER_ENODEB, Cells, Column, Index, paired, spelling
from scenarios.readers.key_titles import KeyColumns, is_node, key_columns, meaning, other_node
from scenarios.readers.tables import Table, Vocabulary
from scenarios.readers.tables.evidence import are_few, numbers_in
from scenarios.readers.tables.names import plain

_Key = tuple[str, str]
"""A node, which may be empty, and a name."""

_TITLES = Vocabulary.of("traces").under(None)


@dataclass(frozen=True)
class Roster:
    ids: Sequence[str]
    aliases: Sequence[Mapping[str, str]] = ()
    """Further sets of names, each with the id of every name in it."""
    names: Sequence[Column] = ()
    """The columns that name cells, as written, so that a name may repeat."""
    nodes: Sequence[Column] = ()
    """The columns within which cells are numbered, such as the eNodeB or the LAC."""
    numbered: Mapping[str, str] | None = None
    """If the list's ids repeat, the id of each of the names a, a#2 and so on."""


@dataclass(frozen=True)
class Join:
    written: list[str]
    """Each row's key, as the table has it."""
    cells: list[Cells]
    column: int


def cell_names(
    table: Table,
    field: str,
    roster: Roster | None,
    any_column: bool = False,
    columns: KeyColumns | None = None,
    complete: bool = True,
) -> list[str] | None:
    """Each row's cell, by the list's id where it has one; None if no column holds the field.

    A key that fits several cells is refused. So is an empty one, if the column must be `complete`.
    """
    found = join(table, field, roster or Roster(()), any_column, columns)
    if found is None:
        return None
    if complete:
        table.names(found.column)
    ids = roster.ids if roster else ()
    for row, cells in enumerate(found.cells):
        if len(cells) > 1:
            raise ambiguous(table, field, found, row, ids)
    return [
        ids[cells[0]] if cells else name
        for name, cells in zip(found.written, found.cells, strict=True)
    ]


def few_left_out(table: Table, keep: list[bool], fault: str) -> list[bool]:
    """Note the rows that are left out, or refuse the table if they are too many to be typos."""
    if count := keep.count(False):
        first = f"{table.place(keep.index(False))} {fault}"
        if not are_few(count, len(keep)):
            raise InputError(f"{first} ({count:,} of the {len(keep):,} rows are like it)")
        table.note(f"{counted(count, 'row')} had to be left out; {first}.")
    return keep


def titled_cells(table: Table, columns: Sequence[int], roster: Roster | None) -> list[str]:
    """The cells of a table that has a column for each, by the list's id where it has one."""
    titles = [table.header[i] for i in columns]
    if roster is None or not titles:
        return titles
    grid = replace(table.grid, rows=[[t] for t in titles], numbers=[i + 1 for i in columns])
    turned = Table(["cell"], replace(grid, unit="title"), _TITLES, None)
    return cell_names(turned, "cell", roster) or titles


def ambiguous(table: Table, field: str, found: Join, row: int, ids: Sequence[str]) -> InputError:
    cells = found.cells[row]
    advice = "Give each cell a name of its own in both files"
    node = f"{field}_node"
    if node in table.vocabulary.names and table.vocabulary.setting is not None:
        advice += (
            ". Or, if the list has a column for the eNodeB, site or LAC, say which holds it here "
            f"with {table.vocabulary.advice(node)}"
        )
    return InputError(
        f"{table.place(row, found.column)}: {found.written[row]!r} fits {len(cells):,} cells of "
        f"the site list, such as {ids[cells[0]]!r} and {ids[cells[1]]!r}. {advice}."
    )


def join(
    table: Table,
    field: str,
    roster: Roster,
    any_column: bool = False,
    columns: KeyColumns | None = None,
) -> Join | None:
    """The cells that each row may name, using the columns that identify the most rows. With
    `any_column`, any text column may be used if no other names a cell."""
    columns, usual = columns or key_columns(table, field), table.find(field)
    of_cells = [i for i in columns.names if not is_node(table.header[i])]
    indexes, best = _indexes(table, roster), None
    tiers = [of_cells, [i for i in columns.names if i not in of_cells]]
    if any_column and field not in table.vocabulary.chosen:
        rest = (i for i in range(len(table.header)) if i not in columns.names + columns.nodes)
        tiers.append([i for i in rest if not numbers_in(table.peek(i))])
    for tier in tiers:
        for match in (m for i in tier for m in _matches(table, i, columns, indexes)):
            if best is None or match.score > best.score:
                best = match
            if best.score[0] == len(table):
                break
        if best and (best.score[0] or best.node is not None):
            break
    if best is None or (not any(best.score) and best.node is None):
        column = usual if usual in columns.names else next(iter(columns.names), None)
        if column is None:
            return None
        best = _Match(column, None, Index("", ()), _keys(table, column, None))
    if best.node in columns.shared_nodes and (doubt := other_node(table, columns)) is not None:
        title, node = table.header[doubt], f"{field}_node"
        raise InputError(
            f"the {field}'s eNodeB or site is not known. If it is in the column {title!r}, say so "
            f"with {table.vocabulary.advice(node, title)}. If both cells of a row share one, use "
            f"{table.vocabulary.advice(node, table.header[columns.shared_nodes[0]])}"
        )
    table.claim(best.column, best.node)
    _explain(table, field, best, usual, indexes[0])
    return Join(
        [f"{node}-{name}" if node and name else name for node, name in best.keys],
        [best.cells[key] for key in best.keys],
        best.column,
    )


@dataclass(frozen=True)
class _Match:
    column: int
    node: int | None
    index: Index
    keys: list[_Key]

    @cached_property
    def cells(self) -> dict[_Key, Cells]:
        return {key: self.index.find(*key) for key in set(self.keys)}

    @cached_property
    def score(self) -> tuple[int, int]:
        """The rows that fit one cell, and those that fit any."""
        fits = Counter(len(self.cells[key]) for key in self.keys)
        return fits[1], len(self.keys) - fits[0]


def _indexes(table: Table, roster: Roster) -> list[Index]:
    place = {name: cell for cell, name in enumerate(roster.ids)}
    aliases = list(roster.aliases)
    singles = [Index(c.title, [(t, i) for i, t in enumerate(c.texts)]) for c in roster.names]
    if roster.numbered:
        # The name a is the first of its cells only in a table that also has names such as a#2.
        ours = {name for name in roster.numbered if "#" in name}
        if any(not ours.isdisjoint(row) for row in table.grid.rows):
            aliases.insert(0, roster.numbered)
        place_of = {n: c for n, c in place.items() if n not in singles[0].exact}
    else:
        place_of = place
    others = [Index("alias", [(name, place[to]) for name, to in own.items()]) for own in aliases]
    pairs = [
        Index(
            name.title,
            [(paired(*key), i) for i, key in enumerate(zip(node.texts, name.texts, strict=True))],
            node,
            alone,
        )
        for name, alone in zip(roster.names, singles, strict=True)
        for node in roster.nodes
        if not is_node(name.title)
    ]
    by_id = Index(singles[0].title if singles else "", list(place_of.items()))
    if singles and not roster.numbered and list(roster.names[0].texts) == list(roster.ids):
        return [*singles, *others, *pairs]
    return [*singles, by_id, *others, *pairs]


def _matches(
    table: Table, column: int, columns: KeyColumns, indexes: list[Index]
) -> Iterator[_Match]:
    """The sound ways to read a column as the list's cells, the likeliest first."""
    title, keys = plain(table.header[column]), _keys(table, column, None)
    indexes = sorted(indexes, key=lambda index: plain(index.title) != title)
    names = {spelling(name) for _, name in set(keys) if name}
    are_numbers = all(name.isdecimal() and len(name) < 19 for name in names)
    are_small = are_numbers and all(int(name) < CELLS_PER_ENODEB for name in names)
    is_local, overruled = False, []
    for node in columns.nodes or columns.shared_nodes:
        if node == column or is_node(table.header[column]):
            continue
        pairs, is_own = _keys(table, column, node), node in columns.nodes
        if is_own and are_small and meaning(table.header[node])[1] != "area":
            is_local |= len({key for key in pairs if all(key)}) > len(names)
        for index in indexes:
            match = _Match(column, node, index, pairs)
            if index.node is None or index.alone is None:
                if are_small and match.score[1]:
                    yield match
            elif (index.alone.repeats or (is_own and are_numbers)) and (
                match.score[1] or (are_small and _alike(table, node, index.node))
            ):
                overruled.append(index.alone)
                yield match
    if is_local:
        node = next(i for i in columns.nodes if i != column)
        yield _Match(column, node, Index("", ()), _keys(table, column, node))
    elif not (overruled and are_small):
        for index in indexes:
            if not any(index is other for other in overruled):
                yield _Match(column, None, index, keys)


def _alike(table: Table, column: int, node: Column) -> bool:
    """Whether two columns hold the same kind of node, so that a mismatch means another cell."""
    same_part = meaning(table.header[column])[1] == meaning(node.title)[1]
    return same_part and bool(numbers_in(table.peek(column))) == bool(numbers_in(node.texts))


def _explain(table: Table, field: str, match: _Match, usual: int | None, first: Index) -> None:
    title = table.header[match.column]
    if match.node is not None:
        table.guessed.pop(match.column, None)
        table.note(
            f"The {field} of each row is identified by {title!r} together with "
            f"{table.header[match.node]!r}."
        )
    elif match.index.title != first.title and any(match.score):
        table.note(
            f"The column {title!r} was read as {field}, since it matches other names in the site "
            "list."
        )
    elif match.column != usual:
        reason = ", since it matches the site list" if any(match.score) else ""
        table.note(f"The column {title!r} was read as {field}{reason}.")


def _keys(table: Table, column: int, node: int | None) -> list[_Key]:
    return [("" if node is None else row[node], row[column]) for row in table.grid.rows]
