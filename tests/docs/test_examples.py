"""The manual's examples run, its links lead somewhere, and its tables are current."""

import csv
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from hydroswarm.runs.run import Run
from hydroswarm.runs.runner import Runner
from hydroswarm.study.document import parse_document
from hydroswarm.study.reading import read_plan
from tests.commands import in_process
from tests.docs import parameter_tables

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
GUIDES = [
    page
    for job in ("start", "tune", "replicate", "look-back", "own-model")
    for page in sorted((DOCS / job).glob("*.md"))
]


def links(page):
    """The file and the anchor of each link that stays in the project."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text())
    return [((page.parent / (path or page.name)).resolve(), anchor) for path, anchor in found]


def anchors(page):
    """The anchors that GitHub gives a page's headings."""
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.fixture
def folder(tmp_path):
    shutil.copy(DOCS / "tutorial" / "gauge.csv", tmp_path)
    shutil.copytree(ROOT / "studies" / "own-solver", tmp_path, dirs_exist_ok=True)
    return tmp_path


@pytest.mark.parametrize(
    "text",
    [pytest.param(text, id=name_of(page)) for page in PAGES for text in blocks(page, "yaml")],
)
def test_a_study_file_runs(text, folder, request):
    if text.startswith("# fragment"):
        assert isinstance(parse_document(text, "fragment").data, dict | list)
        return
    if re.search(r"\b(dez|folsom)\b", text):
        request.getfixturevalue("shared_data")
    (folder / "example.yaml").write_text(text)
    plan = read_plan(folder / "example.yaml")
    runner = Runner(plan.inputs)
    for labelled in plan.all_problems:
        for configured in plan.solvers:
            setting = replace(plan.setting(labelled, configured), budget=1000)
            assert runner.solve(Run(setting, seed=0)).error is None


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=name_of)
def test_the_python_examples_run(page, folder):
    (folder / "example.py").write_text("\n".join(blocks(page, "python")))
    done = subprocess.run(
        [sys.executable, "example.py"], cwd=folder, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
@pytest.mark.usefixtures("no_mirror")
def test_the_tutorial_ends_with_a_rule_that_is_better_in_the_years_held_out(folder):
    page = DOCS / "start" / "reservoir-rule.md"
    (folder / "dam.yaml").write_text(*blocks(page, "yaml"))
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *words = shlex.split(line, comments=True)
        assert program == "hydroswarm"
        in_process(*words, *["--workers", 0] * (words[0] == "run"), cwd=folder)

    def rows(name):
        path = folder / "hydroswarm-results" / "studies" / "dam-tuned" / "best" / name
        return list(csv.DictReader(path.read_text().splitlines()))

    assert len(rows("rule.csv")) == 12
    held_out = {r["policy"]: r for r in rows("performance.csv") if r["period"] == "held out"}
    for measure in ("objective", "vulnerability", "reliability"):
        assert float(held_out["rule"][measure]) < float(held_out["release the demand"][measure])


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{name_of(target)} has no #{anchor}"


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    listed = {target for target, _ in links(index)}
    assert {page.resolve() for page in DOCS.rglob("*.md") if page != index} <= listed


@pytest.mark.parametrize("page", GUIDES, ids=name_of)
def test_a_guide_is_short_and_leads_with_an_example(page):
    lines = page.read_text().splitlines()
    assert len(lines) <= 95
    assert any(line.startswith("```") for line in lines[:8])


@pytest.mark.parametrize("page", parameter_tables.PAGES, ids=name_of)
def test_parameter_tables_are_current(page):
    text = page.read_text()
    assert "| Parameter |" in text
    assert parameter_tables.with_current_tables(text) == text
