"""Imports point one way: a part may import only the parts in the layers before its own."""

import ast
import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "cilia_core"
LAYERS = [
    {"errors", "jit", "_limits", "_waiting", "motor_law", "published"},
    {"parameters", "resources"},
    {"beats", "stability", "priors", "delimited", "_fluid"},
    {"gauges"},
    {"hydrodynamics"},
    {"solvers", "analysis", "theory"},
    {"sweeps", "recordings", "fluctuations", "plotting"},
    {"inference", "corner"},
    {"book"},
    {"cli"},
    {"__main__"},
]
LAYER = {part: depth for depth, parts in enumerate(LAYERS) for part in parts}
SOURCES = [path for path in sorted(PACKAGE.rglob("*.py")) if path != PACKAGE / "__init__.py"]
PUBLIC = re.findall(r"automodule:: (\S+)", (ROOT / "book" / "api.md").read_text("utf-8"))


def imported_parts(path):
    package = ["cilia_core", *path.relative_to(PACKAGE).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, module = getattr(node, "level", 0), getattr(node, "module", None)
            start = package[: len(package) - level + 1] if level else []
            for alias in node.names:
                names = ".".join(filter(None, [*start, module, alias.name])).split(".")
                if names[0] == "cilia_core" and names[1:] != ["__version__"]:
                    yield names[1]


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: str(path.relative_to(PACKAGE)))
def test_imports_point_one_way(path):
    own = path.relative_to(PACKAGE).with_suffix("").parts[0]
    assert [
        part for part in imported_parts(path) if part != own and LAYER[part] >= LAYER[own]
    ] == []


def test_the_public_names_are_those_that_we_promised():
    """A line may be added to this file, but never removed: programs rely on it."""
    modules = [importlib.import_module(name) for name in PUBLIC]
    names = [f"{module.__name__}.{name}" for module in modules for name in module.__all__]
    assert all(hasattr(module, name) for module in modules for name in module.__all__)
    assert sorted(names) == Path(__file__).with_name("public_names.txt").read_text().split()
