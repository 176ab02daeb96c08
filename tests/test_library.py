"""What holds for the library as a whole."""

import ast
import doctest
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

import solvable_soc

ROOT = Path(solvable_soc.__file__).parent
SOURCES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted(ROOT.rglob("*.py"))
}


def imported_by(module):
    """Return the library's modules that `module` imports, directly or through others."""
    found, waiting = set(), [module]
    while waiting:
        for node in ast.walk(ast.parse(SOURCES[waiting.pop()].read_text(encoding="utf-8"))):
            names = set()
            if isinstance(node, ast.Import):
                names = {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, "imports must be absolute"
                names = {f"{node.module}.{alias.name}" for alias in node.names}
                names = {name if name in SOURCES else node.module for name in names}
            waiting += (names & SOURCES.keys()) - found
            found |= names & SOURCES.keys()
    return found


@pytest.mark.parametrize(("one", "other"), [("simulation", "theory"), ("theory", "simulation")])
def test_simulation_and_theory_are_independent_witnesses(one, other):
    reached = set().union(*(imported_by(name) for name in SOURCES if f".{one}" in name))
    assert "solvable_soc.model" in reached
    assert not [name for name in reached if f".{other}" in name]


def test_importing_the_library_loads_no_plotting():
    code = "import solvable_soc, sys; print({'matplotlib', 'ipywidgets'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    "module", [name for name, path in SOURCES.items() if ">>>" in path.read_text(encoding="utf-8")]
)
def test_the_examples_in_docstrings(module):
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert attempted
    assert not failed
