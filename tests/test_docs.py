import re
import shutil
from pathlib import Path

import pytest
from needs import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture
def beside_examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_in_the_docs_runs(beside_examples, page):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert len(names["alignment"].bars) == 48


def test_the_anchors_in_the_docs_hold(beside_examples, command):
    Path("marks.csv").write_text(blocks("docs/correcting.md", "csv")[0])
    status, out, _ = command(*blocks("docs/correcting.md", "sh")[0].split()[1:], "-o", "take.json")
    assert status == 0
    assert "Bars played: 1-16, 1-32\n" in out


@pytest.mark.parametrize("script", [".ci/tests", ".github/workflows/tests.yml"])
def test_ci_runs_the_test_command_of_the_readme(script):
    [line] = re.findall(r"^python3 .*pytest.*$", "".join(blocks("README.md", "sh")), re.MULTILINE)
    assert f"{line}\n" in (ROOT / script).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file(page):
    links = re.findall(r"\]\((?!\w+:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
