import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pkgutil import resolve_name

import pytest
from needs import ROOT

import scorelink
from scorelink.errors import option_to_flag
from scorelink.formats.table import FORMATS, OPTIONS
from scorelink.methods import METHODS

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
SETUP = PROJECT["tool"]["setuptools"]


def test_every_folder_of_code_is_installed():
    tops = {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"tests", "training", "benchmarks"}
    names = {folder: package for package, folder in SETUP["package-dir"].items()}
    assert tops == names.keys()


def imported(folders):
    """The top names of all that the code in some folders imports."""
    files = (path for folder in folders for path in (ROOT / folder).rglob("*.py"))
    for node in (node for path in files for node in ast.walk(ast.parse(path.read_bytes()))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
            yield from (name.partition(".")[0] for name in names)


def plain(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


@pytest.mark.parametrize(
    ("folders", "extras", "others"),
    [
        (SETUP["package-dir"].values(), ["cluster", "live"], set()),
        (["tests"], ["test"], {path.stem for path in (ROOT / "tests").iterdir()}),
    ],
    ids=["source", "tests"],
)
def test_every_library_that_is_imported_is_declared(folders, extras, others):
    project, providers = PROJECT["project"], packages_distributions()
    required = project["dependencies"] + [each for extra in extras for each in project["optional-dependencies"][extra]]
    declared = {*map(plain, required), "distributed"}  # which is an extra of dask
    providers |= {"vamp": ["vamphost"], "vampyhost": ["vamphost"]}  # which is not installed where it has no wheel
    libraries = set(imported(folders)) - sys.stdlib_module_names - others - {"scorelink"}
    assert {name for name in libraries if declared.isdisjoint(map(plain, providers.get(name, [name])))} == set()


def test_every_public_name_is_there_and_documented():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in scorelink.__all__ if not (getattr(scorelink, name).__doc__ and f"`{name}" in page)] == []
    assert scorelink.__version__ == PROJECT["project"]["version"]


@pytest.mark.parametrize("name", [each.function for each in METHODS] + [each.writer for each in FORMATS])
def test_every_method_and_format_leads_to_a_function(name):
    assert callable(resolve_name(name))


def test_the_docs_list_every_format_with_its_suffixes():
    page = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    table = page.partition("| `--format` |")[2].partition("\n\n")[0].splitlines()[2:]
    rows = [[cell.replace("`", "").strip() for cell in line.split("|")[1:4]] for line in table]
    expected = [[each.name, " ".join(each.suffixes) or "a folder", "yes" * each.everyday] for each in FORMATS]
    assert sorted(rows) == sorted(expected)
    assert [name for name in OPTIONS if option_to_flag(name) not in page] == []


def test_the_readme_leads_to_every_page_of_the_docs():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"(docs/{page.name})" not in readme] == []
