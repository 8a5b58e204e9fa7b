"""The findings of a frequency plan."""

import math
from collections.abc import Iterator
from dataclasses import replace

from planners.base.numbers import counted
from reports.details.general import Details
from reports.text.tables import Table
from reports.text.words import count, percent
from sim.engine.assigner import NAME
from sim.results.targets import stated
from sim.studies.plan_result import Planned
from sim.voice.line import weak_stretches


def findings(details: Details, planned: Planned) -> Iterator[str]:
    results, outage = planned.base, planned.base.targets[2]
    mine, cells = results.means_of(NAME), results.cells_of(NAME)
    yield (
        f"The plan has {counted(round(mine['carriers']), 'carrier')} in "
        f"{counted(len(cells), 'cell')}, and respects every separation, forbidden channel and "
        "lock. plan.csv lists the carriers."
    )
    if not planned.request.find:
        yield (
            "The plan uses the whole band to reduce interference. To find how few channels are "
            "needed, add --find channels."
        )
    if len(planned.line) and not weak_stretches(results):
        yield f"All {planned.line['km'].iloc[-1]:.1f} km of the line meet the target for coverage."
    if len(short := cells[cells["channels"] < cells["demand"]]):
        yield (
            f"The band has no room for {count(mine['carriers_missing'])} of the required carriers. "
            f"This affects {counted(len(short), 'cell')}, including {short['cell'].iloc[0]}."
        )
    if named := details.worst(cells, outage):
        bad = (cells["outage"] > 3 * outage.limit).sum()
        more = (
            f" It exceeds {stated(3 * outage.limit)} in {counted(int(bad), 'cell')}." if bad else ""
        )
        yield f"Outage is highest in {named}.{more}"
    for _, current in planned.before.iterrows():
        yield (
            f"The current plan has {percent(current['outage'])} outage, on "
            f"{counted(round(current['peak_channels']), 'channel')}."
        )


def with_bsics(changes: Table, planned: Planned) -> Table:
    if "code" not in planned.base.plans:
        return changes
    codes = planned.changes[["previous_code", "code"]].to_numpy().tolist()
    texts = (
        " to ".join(dict.fromkeys(f"{n:.0f}" for n in own if not math.isnan(n))) for own in codes
    )
    rows = [[*row, text] for row, text in zip(changes.rows, texts, strict=False)]
    return replace(changes, header=[*changes.header, "BSIC"], rows=rows)
