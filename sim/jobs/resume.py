"""The output folder as a store of finished jobs, so that a study can resume."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, count
from pathlib import Path

from planners.base.errors import InputError
from planners.jit.sources import digest_of
from sim.engine.traffic_model import Job, Trial
from sim.jobs.code import RUNNING_CODE, own_code, own_references
from sim.results.archive import packed, unpacked, write_atomically

MARKER = "study.json"
OUTPUTS = (
    *("report.html", "scenario.toml", "summary.json", "results.zip", "cells.geojson"),
    *(f"{name}.csv" for name in ["epochs", "cells", "plans", "slots", "interference"]),
    *(f"{name}.csv" for name in ["replications", "curves", "differences", "capacity", "probes"]),
    *(f"{name}.csv" for name in ["plan", "changes", "line", "faults", "upgrades", "years"]),
    *(f"{name}.csv" for name in ["effects", "verdicts"]),
)


def fingerprint(digest: str, question: str) -> str:
    """Of a study: the digest of its inputs, and what is asked of them."""
    return hashlib.sha256(f"{digest} {question}".encode()).hexdigest()[:32]


def is_free_for(folder: Path, mark: str) -> bool:
    """Whether the folder holds no results, or this same study's."""
    try:
        return bool(json.loads((folder / MARKER).read_bytes())["fingerprint"] == mark)
    except (OSError, ValueError, LookupError, TypeError):
        return not any((folder / name).exists() for name in (MARKER, *OUTPUTS))


class FirstFree:
    """A path that stands for the first of NAME, NAME-2, ... that a study may use."""

    def __init__(self, first: Path) -> None:
        self._first = self._chosen = first

    def __fspath__(self) -> str:
        return str(self._chosen)

    def choose(self, mark: str) -> None:
        later = (self._first.with_name(f"{self._first.name}-{n}") for n in count(2))
        self._chosen = next(p for p in chain([self._first], later) if is_free_for(p, mark))


class Store:
    """Nothing is written until a job has finished, so bad input leaves no trace."""

    def __init__(self, folder: Path, mark: str, overwrite: bool = False) -> None:
        self.folder, self._mark = folder, mark
        self._own_code: dict[tuple[str, ...], str] = {}
        self._foreign = not is_free_for(folder, mark)
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: it is a file, not a folder")
        if self._foreign and not overwrite:
            raise InputError(
                f"{folder}: it holds the results of another scenario or study; "
                "choose another folder, or replace them with --overwrite"
            )

    def load(self, job: Job, digest: str = "") -> Trial | None:
        """`digest` tells apart the scenarios of a study that has several."""
        try:
            if self._foreign:
                return None
            facts, tables = unpacked(self._path(job, digest))
            own = {name: tables.pop(name) for name in facts["own"]}
            return Trial(**tables, own=own)
        except InputError:  # absent or damaged: it is simply run again
            return None

    def save(self, job: Job, trial: Trial, digest: str = "") -> None:
        with self.writing():
            self._path(job, digest).parent.mkdir(exist_ok=True)
            tables = {**vars(trial), **trial.own}
            write_atomically(
                self._path(job, digest), packed({"own": list(tables.pop("own"))}, tables)
            )

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Claim the folder, clearing out only what chanplan itself wrote for another study."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            if self._foreign:
                for path in [
                    *(self.folder / name for name in OUTPUTS),
                    *self.folder.glob("jobs/job-*.zip"),
                ]:
                    path.unlink(missing_ok=True)
            if self._foreign or not (self.folder / MARKER).exists():
                marker = json.dumps({"version": 1, "fingerprint": self._mark})
                write_atomically(self.folder / MARKER, marker.encode())
            self._foreign = False
            yield
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be written: {error.strerror}") from None

    def _path(self, job: Job, digest: str) -> Path:
        """Jobs that other code ran are not reused: it might have given other results."""
        own = tuple(own_references([job.planner]))
        if own not in self._own_code:  # once, so that an edit during the study is not credited
            self._own_code[own] = digest_of(own_code([job.planner]).sources)
        key = f"{self._mark} {digest} {RUNNING_CODE} {self._own_code[own]} {job!r}"
        return self.folder / "jobs" / f"job-{hashlib.sha256(key.encode()).hexdigest()[:24]}.zip"
