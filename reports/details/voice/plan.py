"""What a frequency plan comes to."""

import math
from collections.abc import Iterator
from dataclasses import replace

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
        f"It has {count(mine['carriers'])} carriers in {count(len(cells))} cells, and keeps every "
        "separation, forbidden channel and lock. plan.csv lists them."
    )
    if not planned.request.find:
        yield (
            "A plan spreads over the whole band, to lower the interference. To learn how few "
            "channels would do, add --find channels."
        )
    if len(planned.line) and not weak_stretches(results):
        yield f"All {planned.line['km'].iloc[-1]:.1f} km of the line meet the target for coverage."
    if len(short := cells[cells["channels"] < cells["demand"]]):
        yield (
            f"The band has no room for {count(mine['carriers_missing'])} of the carriers asked "
            f"for, in {count(len(short))} cells such as {short['cell'].iloc[0]}."
        )
    if named := details.worst(cells, outage):
        bad = (cells["outage"] > 3 * outage.limit).sum()
        more = f" {count(bad)} cells are above {stated(3 * outage.limit)}." if bad else ""
        yield f"Outage is highest in {named}.{more}"
    for _, current in planned.before.iterrows():
        yield (
            f"The current plan has {percent(current['outage'])} outage, on "
            f"{count(current['peak_channels'])} channels."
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
