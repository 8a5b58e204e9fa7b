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
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]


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
    guides = (f"guides/{name}.md" for name in ("wifi", "lte", "sharing"))
    samples = "".join(map(text, ("tutorial.md", *guides)))
    for _, file, body in blocks(samples + page.read_text(encoding="utf-8")):
        if file:
            (tmp_path / file).write_text(body, encoding="utf-8")
    for command in examples(page):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=400)
        assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"


def test_the_generated_pages_follow_the_source(tmp_path):
    subprocess.run([sys.executable, ROOT / "docs/write_reference.py", tmp_path], check=True)
    for name in ("scenario.md", "metrics.md"):
        written = (tmp_path / name).read_text(encoding="utf-8")
        assert written == text(f"reference/{name}"), "run `make docs`"


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("reference/api.md", chanplan.__all__),
        ("reference/solver.md", theory.__all__),
        ("reference/solver.md", [name for methods in METHODS.values() for name in methods]),
        ("guides/capacity.md", list(POLICIES)),
    ],
)
def test_every_public_name_is_documented(page, names):
    assert [name for name in names if not re.search(rf"`{name}[`(]", text(page))] == []


def test_the_site_lists_every_page():
    listed = re.findall(r"\S+\.md$", (ROOT / "mkdocs.yml").read_text(encoding="utf-8"), re.M)
    assert sorted(ROOT / "docs" / name for name in listed) == MANUAL


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    paths = [page.relative_to(ROOT).as_posix() for page in MANUAL if page.name != "index.md"]
    assert [path for path in paths if f"({path})" not in readme] == []


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        if target.startswith("https://"):
            continue
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            assert anchor in anchors(file), target


def test_the_source_names_only_pages_that_exist():
    packages = ("benchmarks", "chanplan", "planners", "reports", "scenarios", "sim", "tests")
    for file in (file for package in packages for file in (ROOT / package).rglob("*.py")):
        for path in re.findall(r"docs/[\w/-]+\.md", file.read_text(encoding="utf-8")):
            assert (ROOT / path).exists(), file


def test_the_validation_page_names_only_tests_that_exist():
    named = re.findall(r"`(\w+/(?:test_\w+\.py)?)`", text("background/validation.md"))
    assert [
        name for name in named if name != "tests/" and not (ROOT / "tests" / name).exists()
    ] == []
