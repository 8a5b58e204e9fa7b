"""What the page of a plan says of PCIs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps

from reports.details.general import Details
from reports.details.identities import findings
from reports.details.identities.explorer import code_explorer
from reports.figures.drawing import Picture
from reports.figures.maps import StaticMaps
from reports.map import Explorer
from reports.section import Section
from reports.text.tables import Table
from sim.studies.plan_result import Planned

_COLOURS = ["#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#f0e442", "#d55e00"]


class IdentityDetails(Details):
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

    def explorer(self, planner: str, caption: str = "") -> Explorer:
        return code_explorer(self.results)

    def still_maps(self, planner: str) -> list[Picture]:
        """A map of the carrier with the most cells."""
        network, cells = self.results.network, self.results.cells
        carrier, modulus = network["carrier"].mode().iloc[0], findings.spec_of(self.results).modulus
        shown = (network["carrier"] == carrier).to_numpy()
        many = colormaps["hsv"](np.arange(modulus) / modulus).tolist()
        changed = shown & (cells["changes"].to_numpy() > 0)
        caption = f"Each cell's PCI mod {modulus}" + (
            f", on the carrier {carrier}." if carrier else "."
        )
        caption += " Changed cells are outlined." if changed.any() else ""
        classes = np.ma.masked_array(cells["code"].to_numpy() % modulus, ~shown)
        colours = _COLOURS[:modulus] if modulus <= len(_COLOURS) else many
        return [StaticMaps(self.results).by_class(classes, colours, caption, changed).still()]

    def placemarks(
        self, planner: str, cells: pd.DataFrame
    ) -> tuple[pd.DataFrame, "pd.Series[bool]", dict[str, str]]:
        return cells, self.results.cells["changes"] > 0, {"PCI": "code", "Current": "previous_code"}
