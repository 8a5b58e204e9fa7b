"""What the page of a plan says of PCIs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps

from reports.details.general import Details
from reports.details.identities import findings
from reports.details.identities.explorer import code_data
from reports.figures.drawing import Picture
from reports.section import Section
from reports.text.tables import Table
from sim.studies.plan_result import Planned

_COLOURS = ["#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#f0e442", "#d55e00"]


class IdentityDetails(Details):
    map_subject = "codes"
    plan_caption = (
        "A collision is two neighbours with the same PCI. A confusion is two neighbours of one "
        "cell with the same PCI. Overlap is counted between cells with the same PCI mod 3 "
        "(codes.modulus sets the 3)."
    )

    @property
    def curve_metric(self) -> str:
        return "overlap"

    def plan_headline(self, planned: Planned) -> str:
        return findings.headline(planned)

    def plan_metrics(self) -> Sequence[str]:
        is_measured = findings.spec_of(self.results).overlap is not None
        names = super().plan_metrics()
        return [name for name in names if is_measured or name != "predicted_overlap_share"]

    def plan_findings(self, planned: Planned) -> list[str]:
        return list(findings.details(planned))

    def plan_sections(self, planned: Planned) -> list[Section]:
        faults = [findings.faults(planned)] if len(planned.faults) else []
        return [Section("Faults in the current PCIs", faults)]

    def changes_table(self, planned: Planned) -> Table:
        return findings.changes(planned)

    def assumptions(self, is_simulated: bool) -> list[str]:
        return findings.assumptions(self.results)

    def sheet_of_cells(self) -> pd.Categorical:
        names = "Carrier " + self.results.network["carrier"].astype(str)
        return pd.Categorical(names, names.unique())

    def map_data(self, planner: str) -> tuple[dict[str, Any], list[str]]:
        return code_data(self.results), []

    def still_maps(self, planner: str) -> list[Picture]:
        cells, modulus = self.results.cells, findings.spec_of(self.results).modulus
        many = colormaps["hsv"](np.arange(modulus) / modulus).tolist()
        changed = self.sheets.cells_on(self.sheets.first) & (cells["changes"].to_numpy() > 0)
        caption = f"Each cell's PCI mod {modulus}."
        caption += " Changed cells are outlined." if changed.any() else ""
        colours = _COLOURS[:modulus] if modulus <= len(_COLOURS) else many
        residues = self.static_maps.by_class(
            cells["code"].to_numpy() % modulus, colours, caption + self.still_sheet, changed
        )
        return [residues.still(), *self.still_coverage(planner)]

    def placemarks(
        self, planner: str, cells: pd.DataFrame
    ) -> tuple[pd.DataFrame, "pd.Series[bool]", dict[str, str]]:
        return cells, self.results.cells["changes"] > 0, {"PCI": "code", "Current": "previous_code"}
