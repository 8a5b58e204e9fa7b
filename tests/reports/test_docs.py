import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import chanplan
from chanplan import theory
from planners.registry import METHODS
from sim.voice.policies import POLICIES

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(page):
    """Each fenced block's language, the file that it stands for, and its body."""
    return re.findall(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", page, re.M | re.S)


def examples(page):
    for language, file, body in blocks(page.read_text(encoding="utf-8")):
        if language == "python" and not file:
            yield [sys.executable, "-c", body]
        elif language == "sh":
            lines = (line for line in body.splitlines() if line.startswith("chanplan "))
            yield from (["sh", "-c", f'"{sys.executable}" -m {line}'] for line in lines)


@pytest.mark.parametrize("page", [p for p in PAGES if any(examples(p))], ids=lambda p: p.name)
@pytest.mark.slow
def test_the_examples_run(page, tmp_path):
    samples = "".join(map(text, ("tutorial.md", "wifi.md", "codes.md")))
    for _, file, body in blocks(samples + page.read_text(encoding="utf-8")):
        if file:
            (tmp_path / file).write_text(body, encoding="utf-8")
    for command in examples(page):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=400)
        assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"


def test_the_scenario_reference_follows_the_schema():
    command = [sys.executable, ROOT / "docs/write_reference.py"]
    written = subprocess.check_output(command, env=os.environ | {"PYTHONUTF8": "1"})
    assert written.decode() == text("scenario.md"), "run `make docs`"


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("api.md", chanplan.__all__),
        ("algorithms.md", theory.__all__),
        ("algorithms.md", [name for methods in METHODS.values() for name in methods]),
        ("planners.md", list(POLICIES)),
    ],
)
def test_every_public_name_is_documented(page, names):
    assert [name for name in names if not re.search(rf"`{name}[`(]", text(page))] == []


def test_the_readme_lists_every_page():
    listed = PAGES[0].read_text(encoding="utf-8").partition("## Docs")[2]
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in listed] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            heading = anchor.replace("-", " ")
            assert re.search(rf"^#+ {heading}$", file.read_text(encoding="utf-8"), re.M | re.I)
