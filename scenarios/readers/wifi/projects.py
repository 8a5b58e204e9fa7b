"""Design files: which files are one, and in which format."""

import zipfile
from dataclasses import replace
from pathlib import Path

from planners.base.errors import located
from scenarios.notes import prefixed
from scenarios.readers.wifi.archives import Archive, opened
from scenarios.readers.wifi.building import Project
from scenarios.readers.wifi.ekahau import read_ekahau
from scenarios.readers.wifi.openintent import documents_in, read_openintent


def is_project(path: Path) -> bool:
    """Whether it is to be read as a design file. A broken .esx is."""
    if path.suffix.lower() == ".esx":
        return True
    try:
        with zipfile.ZipFile(path) as file:
            if not any(name.lower().endswith(".json") for name in file.namelist()):
                return False
    except (OSError, ValueError, zipfile.BadZipFile, NotImplementedError):
        return False
    with located(path), opened(path) as archive:
        return is_ekahau(path, archive) or bool(documents_in(archive))


def is_ekahau(path: Path, archive: Archive) -> bool:
    return path.suffix.lower() == ".esx" or "floorPlans.json" in archive.named


def read_project(path: Path) -> Project | None:
    """None if the file is no design file."""
    if not is_project(path):
        return None
    with located(path), opened(path) as archive:
        if is_ekahau(path, archive):
            project = read_ekahau(archive)
        else:
            project = read_openintent(archive, documents_in(archive))
    notes = prefixed(path.name, project.building.notes)
    return replace(project, building=replace(project.building, notes=notes))
