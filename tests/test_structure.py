"""The shape of the source, where no behaviour would show a slip."""

import re
import subprocess
import sys
from collections import Counter, defaultdict
from graphlib import TopologicalSorter

import grimp
import pytest

from support import ROOT

FOLDERS = ("solar", "readers", "sql", "quality", "jobs", "service")


@pytest.fixture(scope="module")
def imports():
    """Every pair of a module and one that it imports, inside functions and for types too."""
    graph = grimp.build_graph(*(f"heliofit.{folder}" for folder in FOLDERS), cache_dir=None)
    return [(a, b) for a in graph.modules for b in graph.find_modules_directly_imported_by(a)]


def require_no_circle(pairs):
    needs = defaultdict(set)
    for importer, imported in pairs:
        needs[importer].add(imported)
    assert needs
    TopologicalSorter(needs).prepare()  # raises CycleError, which names the circle


def test_no_modules_import_each_other_in_a_circle(imports):
    require_no_circle(imports)


@pytest.mark.parametrize("folder", ["sql", "service"])
def test_no_parts_of_a_folder_import_each_other_in_a_circle(imports, folder):
    """Two packages can need each other even where no two of their modules do."""
    pairs = []
    for modules in imports:
        a, b = (module.split(".") for module in modules)
        parting = [n for n, (x, y) in enumerate(zip(a, b, strict=False), 1) if x != y]
        if a[1] == folder and parting:
            pairs.append((".".join(a[: parting[0]]), ".".join(b[: parting[0]])))
    require_no_circle(pairs)


def test_the_service_names_no_private_table():
    files = sorted((ROOT / "service").rglob("*.py"))
    assert files
    assert [f.name for f in files if re.search(r"\bkept\.[\w{]", f.read_text("utf-8"))] == []


def test_a_command_starts_without_the_heavy_libraries():
    code = "import sys, heliofit.service.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"numpy", "scipy", "pandas", "great_expectations", "fastapi"}.isdisjoint(loaded)


def test_no_class_shares_its_name_with_another_class_or_with_a_type_alias():
    classes, aliases = Counter(), set()
    for file in (file for folder in FOLDERS for file in (ROOT / folder).rglob("*.py")):
        text = file.read_text("utf-8")
        classes.update(re.findall(r"^class _?(\w+)", text, re.M))
        aliases.update(re.findall(r"^_?([A-Z][a-z]\w*) = (?!TypeVar)", text, re.M))
    assert len(classes) > 100
    assert [name for name, count in classes.items() if count > 1 or name in aliases] == []
