"""The source files that a module depends on, found without running any of them."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path

HOME = Path(__file__).parents[2]
COMPUTING = ("planners", "scenarios", "sim")
"""The packages that decide a result."""

# Parsing every file would take a tenth of a second at each start. A false match is harmless.
_IMPORT = re.compile(r"\n[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*\)|.*)")
_COMMENT = re.compile(r"#.*")


def source_in(file: Path) -> bytes:
    """Read a file with its line endings normalised, so that it is the same on every system."""
    return file.read_bytes().replace(b"\r\n", b"\n")


def digest_of(sources: Mapping[str, bytes]) -> str:
    digest = hashlib.sha256()
    for name, source in sorted(sources.items()):
        digest.update(f"{name} {len(source)} ".encode())
        digest.update(source)
    return digest.hexdigest()


class Sources:
    """The modules under `root` whose top-level name `follows` accepts. Each is read once."""

    def __init__(self, root: Path, follows: Callable[[str], bool]) -> None:
        self._root, self._follows = root, follows
        self._read = cache(self._source_and_imports)

    def reached_from(self, module: str) -> dict[str, bytes]:
        """The source of the module and of all that it imports, however indirectly, by name."""
        found: dict[str, bytes] = {}
        waiting = [module]
        while waiting:
            if (name := waiting.pop()) not in found and (read := self._read(name)):
                found[name] = read[0]
                waiting += read[1]
        return found

    def _source_and_imports(self, module: str) -> tuple[bytes, list[str]] | None:
        parts = module.split(".")
        if not all(map(str.isidentifier, parts)) or not self._follows(parts[0]):
            return None
        stem = self._root.joinpath(*parts)
        for file, package in ((stem / "__init__.py", parts), (stem.with_suffix(".py"), parts[:-1])):
            if file.is_file():
                source = source_in(file)
                return source, list(_imports(source.decode(errors="replace"), package))
        return None


def _imports(text: str, package: list[str]) -> Iterator[str]:
    """Every name that may be a module which the text can refer to."""
    for origin, listed in _IMPORT.findall("\n" + _COMMENT.sub("", text).replace("\\\n", " ")):
        names = [words[0] for item in listed.strip("()").split(",") if (words := item.split())]
        if origin:
            origin = _absolute(origin, package)
            yield origin
            yield from (f"{origin}.{name}" for name in names)
        else:
            yield from _with_parents(names)


def _absolute(origin: str, package: list[str]) -> str:
    rest = origin.lstrip(".")
    if not (dots := len(origin) - len(rest)):
        return origin
    return ".".join(filter(None, [*package[: len(package) + 1 - dots], rest]))


def _with_parents(names: Iterable[str]) -> Iterator[str]:
    for name in names:
        while name:
            yield name
            name = name.rpartition(".")[0]
