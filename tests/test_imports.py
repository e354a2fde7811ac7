"""Imports point backwards along one line, and the library stands without the app."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import sse_core

ROOT = Path(__file__).parents[1]
LAYERS = ("model", "language", "gallery", "scenarios", "kernel", "search", "analysis", "charts", "export", "cli")


def imports(path):
    """Dotted names, those inside functions too. A public name counts as the module that it comes from."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id == "sse_core":
            names = [f"sse_core.{node.attr}"]
        for name in names:
            home = sse_core._HOMES.get(name.removeprefix("sse_core.")) if name.startswith("sse_core.") else None
            yield f"sse_core.{home}" if home else name


def files(layer):
    return [*(ROOT / "sse_core" / layer).rglob("*.py"), *(ROOT / "sse_core").glob(f"{layer}.py")]


def test_every_module_has_a_layer():
    placed = {path for layer in LAYERS for path in files(layer)}
    assert set((ROOT / "sse_core").rglob("*.py")) - placed == {ROOT / "sse_core" / "__init__.py"}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_backwards(layer):
    barred = [f"sse_core.{later}." for later in LAYERS[LAYERS.index(layer) + 1 :]] + ["pages.", "app.", "tests."]
    if layer != "cli":  # which launches the app
        barred.append("streamlit.")
    found = [(path.name, name) for path in files(layer) for name in imports(path)]
    assert found
    assert [(file, name) for file, name in found if f"{name}.".startswith(tuple(barred))] == []


def test_the_command_line_starts_without_the_heavy_libraries():
    program = "import sys, sse_core.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numba", "scipy", "pandas", "plotly", "streamlit", "dask"} & set(loaded)
