"""How each file of a scenario was read, as `chanplan check` prints it."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from planners.base.arrays import Array
from planners.base.numbers import counted, shown
from scenarios.inputs import Inputs
from scenarios.readers.tables import Table
from scenarios.readers.tables.unread import unread


def table_accounts(tables: Iterable[tuple[Path, Table]]) -> Iterator[str]:
    """A file that was read twice for one purpose is shown as it was last read."""
    last = {(path.resolve(), t.vocabulary.titles.name, t.account.rows): t for path, t in tables}
    for (path, _, _), table in last.items():
        yield "\n".join([f"{path.name}: {_rows(table)}", *_columns(table)])


def other_accounts(inputs: Inputs) -> Iterator[str]:
    """The files that are no tables."""
    if inputs.own:
        yield from inputs.own.accounts
    ground, radio = inputs.ground, inputs.scenario.radio
    rasters = {
        "ground heights in m": ground.heights,
        "clutter losses in dB": ground.clutter,
        "people per pixel": ground.people,
    }
    for holds, raster in rasters.items():
        if raster:
            rows, columns = raster.values.shape
            yield (
                f"{raster.path.name}: {columns:,} by {rows:,} pixels were read, as {holds}, "
                f"{_range(raster.values[raster.tiled])}."
            )
    for path, antenna in inputs.antennas.items():
        yield f"{path.name}: an antenna pattern with a gain of {antenna.gain_dbi:.4g} dBi."
    for path, shape in inputs.polygons.items():
        west, south, east, north = shape.bounds
        yield (
            f"{path.name}: polygons from latitude {south:.6g} to {north:.6g}, and from longitude "
            f"{west:.6g} to {east:.6g}."
        )
    if inputs.line is not None and (
        line_file := getattr(inputs.scenario.layout, "line_file", None)
    ):
        yield f"{line_file.name}: the line of the corridor."
    if radio.calibration:
        yield f"{radio.calibration.name}: a calibration of the propagation model."


def _rows(table: Table) -> str:
    rows, used = table.account.rows, table.account.used
    if used is None:
        return f"{counted(rows, 'row')}."
    return f"{counted(rows, 'row')}, of which {used:,} used and {rows - used:,} left out."


def _columns(table: Table) -> Iterator[str]:
    read = [
        [table.header[i] or f"column {i + 1}", table.account.fields.get(i, "-"), _values(table, i)]
        for i in sorted(table.claimed)
    ]
    lines = [["Column", "Read as", "Values"], *read[:60]] if read else []
    widths = [max((len(line[i]) for line in lines), default=0) for i in range(2)]
    for title, field, values in lines:
        yield f"  {title:{widths[0]}}  {field:{widths[1]}}  {values}"
    if len(read) > 60:
        yield f"  chanplan read {counted(len(read) - 60, 'more column')}."
    if titles := [table.header[i] or f"column {i + 1}" for i in unread(table)]:
        yield f"  Not read: {', '.join(titles)}"


def _values(table: Table, column: int) -> str:
    if times := table.account.times.get(column):
        return _from_to(*times)
    if (numbers := table.account.numbers.get(column)) is not None:
        text, empty = _range(numbers), int(np.isnan(numbers).sum())
    else:
        texts = table.peek(column)
        distinct, empty = list(dict.fromkeys(filter(None, texts))), texts.count("")
        text = ", ".join(map(shown, distinct[:3])) or "none"
        if len(distinct) > 3:
            text += f", ... ({len(distinct):,} different)"
    return f"{text}; empty in {counted(empty, 'row')}" if empty else text


def _range(values: Array) -> str:
    known = values[~np.isnan(values)]
    if not len(known):
        return "none"
    return _from_to(f"{known.min():.7g}", f"{known.max():.7g}")


def _from_to(low: str, high: str) -> str:
    return low if low == high else f"from {low} to {high}"
