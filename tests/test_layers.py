"""Includes and imports run one way."""

import ast
import re

import pytest

CPP = [
    "simd",
    "detail",
    "table.hpp",
    "run.hpp",
    "options.hpp",
    "random",
    "noise",
    "delay",
    "models",
]
CPP += ["schemes", "observers", "driver", "ensemble.hpp", "simulate.hpp", "stochpop.hpp"]

PYTHON = ["_checks", "_optional", "_warnings", "_core", "_native", "_paths", "models", "kernels"]
PYTHON += ["marks", "simulation", "theory", "catalog", "studies", "plots", "_reproduce"]


def test_includes_point_down(root):
    include = root / "cpp" / "include" / "stochpop"
    edges = {
        (path.relative_to(include).parts[0], target)
        for path in include.rglob("*.hpp")
        for target in re.findall(r'#include "stochpop/([^/"]+)', path.read_text())
    }
    assert ("driver", "observers") in edges
    assert not {(a, b) for a, b in edges if CPP.index(b) > CPP.index(a)}


@pytest.fixture
def imports(root):
    """Pairs of an importing and an imported part of the package."""
    package, edges = root / "python" / "stochpop", set()
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                names = [node.module] if node.module else [alias.name for alias in node.names]
                edges |= {(parts[0], name.partition(".")[0]) for name in names}
    return {(a, b) for a, b in edges if not a.startswith("__")}


def test_imports_point_down_except_for_plot_methods(imports):
    assert ("theory", "simulation") in imports
    assert {b for a, b in imports if PYTHON.index(b) > PYTHON.index(a)} == {"plots"}


def test_one_module_talks_to_the_extension(imports):
    assert {a for a, b in imports if b == "_core"} == {"_native"}
