"""What every study's page has: a headline, one table, findings, sections and files."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from planners.base.numbers import listing
from reports.details import details_of
from reports.figures.drawing import house_style
from reports.pages.html import render
from reports.section import Section
from reports.text.tables import Table
from reports.text.words import count, time_of_day
from scenarios.schema.demand import Surge
from scenarios.schema.events import Opening, Withdrawal
from sim.results.verdict import REACHED, Verdict, close_calls
from sim.studies.storage import AnyResults

S = TypeVar("S", bound=AnyResults)


class Page(ABC, Generic[S]):
    doubted = "This is"
    """How the sentence on close calls begins."""

    def __init__(self, study: S) -> None:
        self.study, self.base, self.scenario = study, study.base, study.base.scenario
        self.details, self.planner = details_of(study.base), study.verdict.closest

    @abstractmethod
    def conclusion(self) -> str: ...

    @abstractmethod
    def table(self) -> Table:
        """The main one, which the terminal shows too."""

    @abstractmethod
    def findings(self) -> list[str]: ...

    @abstractmethod
    def sections(self) -> list[Section]: ...

    def files(self) -> dict[str, pd.DataFrame]:
        """The tables that go into the output folder, besides the cells and their interference."""
        slots = {"slots": self.base.slots} if len(self.base.slots) else {}
        return {"epochs": self.base.epochs, "plans": self.base.plans} | slots

    def summary(self) -> dict[str, Any]:
        return {"planners": nested(self.base.summary)}

    def headline(self) -> str:
        """A run that misses the busy hour says so before anything else."""
        text = " ".join(filter(None, [self.conclusion(), self.doubt(), self.details.caveat()]))
        if self.base.misses_busy_hour:
            return f"{self._off_peak()} In those hours alone: {text}"
        return text

    def doubt(self) -> str:
        """The close calls, with their intervals for the planner that the headline is about."""
        rows = close_calls(self.base.targets, self.base.replications)
        sentences, own = [], rows[rows["planner"] == self.planner]
        targets = {target.name: target.smooth for target in self.base.targets}
        for _, row in own.iterrows():
            target, metric = targets[row["target"]], self.details.metric[row["metric"]]
            low, high = np.clip([row["low"], row["high"]], *metric.limits)
            ends = " to ".join(self.details.said(metric.name, end) for end in (low, high))
            sentences.append(f"{target.title}, with a 95 % interval of {ends}")
        text = f"{self.doubted} a close call on {listing(sentences)}." if sentences else ""
        if others := [name for name in rows["planner"].unique() if name != self.planner]:
            text += f" The verdict on {listing(others)} is {'one too' if text else 'a close call'}."
        return f"{text} {self.how_to_settle()}".strip() if text else ""

    def how_to_settle(self) -> str:
        if self.scenario.run.replications == "auto":
            return "Raise run.most_replications to settle it."
        return "Set run.replications to auto to settle it."

    def html(self) -> str:
        findings = [*self.findings(), *self.base.urgent_notes]
        findings += [] if self.base.misses_busy_hour else [self._off_peak()]
        with house_style():
            sections = self.sections()
        assumptions = [text for text in self.assumptions() if text not in findings]
        sections.append(Section("Assumptions", [[*assumptions, *self.base.notes]]))
        shown = list(filter(None, findings))
        return render(self.scenario, self.study.passes, self.headline(), shown, sections)

    def network(self, caption: str = "") -> Section:
        explorer = self.details.explorer(self.planner, caption)
        return Section("The network", [explorer, *self.details.still_maps(self.planner)])

    def assumptions(self) -> list[str]:
        scenario = self.scenario
        kinds: dict[str, Sequence[Surge | Opening | Withdrawal]] = {
            "A surge": scenario.demand.surges,
            "A failure": scenario.failures,
            "An opening": scenario.openings,
            "A withdrawal of channels": scenario.withdrawals,
        }
        forecast = "using the load measured so far"
        if scenario.run.forecast == "oracle":
            forecast = "using the true future load, which no real planner knows"
        return [
            *self.details.assumptions(is_simulated=True),
            f"Planners act every {scenario.time.epoch_min:g} minutes, {forecast}.",
            *(
                f"{f'{kind} ({event.name})' if event.name else kind} comes at "
                f"{time_of_day(event.start_h, scenario)}."
                for kind, events in kinds.items()
                for event in events[:10]
            ),
        ]

    def _off_peak(self) -> str:
        network, scenario = self.base.network, self.scenario
        reached = network.get("busy_hour_reached", pd.Series([1]))
        if not len(short := reached[reached < REACHED]):
            return ""
        hours = f"{time_of_day(0, scenario)} to {time_of_day(scenario.time.duration_h, scenario)}"
        return (
            f"The run, {hours}, misses the busy hour of {count(len(short))} of the "
            f"{count(len(network))} {self.details.cell_word}s, which reach only "
            f"{100 * short.mean():.0f} % of that hour's load; simulate the whole day."
        )


def plain(verdict: Verdict) -> dict[str, object]:
    return {"recommended": verdict.recommended, "fails": verdict.fails}


def nested(summary: pd.DataFrame) -> dict[str, dict[str, Any]]:
    planners: dict[str, dict[str, Any]] = {}
    for row in summary.reset_index().replace({np.nan: None}).to_dict("records"):
        planner, metric = row.pop("planner"), row.pop("metric")
        planners.setdefault(planner, {})[metric] = row
    return planners
