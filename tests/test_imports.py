"""Imports point backwards along one line, none comes full circle, and the library stands without the app."""

import ast
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import sse_core

ROOT = Path(__file__).parents[1]
LIBRARY = ("internals", "model", "report", "language", "mibs", "gallery", "scenarios", "algebra", "exact", "search")
LIBRARY += ("verify", "solvers", "analysis", "charts", "export", "cli")
PAGES = ("explore", "play", "steps", "risk", "tune", "learn")
LAYERS = [f"sse_core.{name}" for name in LIBRARY] + [f"pages.{name}" for name in ("server", "shared", *PAGES, "shell")]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path.read_text(encoding="utf-8")
    for folder in ("sse_core", "pages")
    for path in (ROOT / folder).rglob("*.py")
}
del SOURCES["sse_core"]  # it only hands out the public names, and each counts as the module that it comes from


def imports(source):
    """Dotted names, also those inside functions and those for the type checker."""
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id == "sse_core":
            names = [f"sse_core.{node.attr}"]
        for name in names:
            home = sse_core._HOMES.get(name.removeprefix("sse_core.")) if name.startswith("sse_core.") else None
            yield f"sse_core.{home}" if home else name


def is_within(name, *packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def imported_by(*packages):
    found = {(module, name) for module in SOURCES if is_within(module, *packages) for name in imports(SOURCES[module])}
    assert found
    return sorted(found)


def circle(sources):
    """The modules of one circle of imports; none if there is no circle."""
    needs = {
        module: {name if name in sources else name.rpartition(".")[0] for name in imports(source)}
        for module, source in sources.items()
    }
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return set(error.args[1])
    return set()


def test_every_module_has_a_layer():
    assert [module for module in SOURCES if not is_within(module, *LAYERS)] == []


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_backwards(layer):
    barred = [*LAYERS[LAYERS.index(layer) + 1 :], "app", "tests"]
    if is_within(layer, "sse_core") and layer != "sse_core.internals":  # through which the command launches the app
        barred.append("streamlit")
    if layer.removeprefix("pages.") in PAGES:
        barred += [f"pages.{page}" for page in PAGES if f"pages.{page}" != layer]
    assert [found for found in imported_by(layer) if is_within(found[1], *barred)] == []


def test_no_import_comes_full_circle():
    assert circle(SOURCES) == set()


def test_a_circle_hidden_in_a_function_is_seen():
    sources = {
        "p.a": "from p.b import f",
        "p.b": "import p.c",
        "p.c": "def g():\n    from p import a",
        "p.d": "import p.a",
    }
    assert circle(sources) == {"p.a", "p.b", "p.c"}


def test_the_model_holds_no_html_or_json():
    assert [found for found in imported_by("sse_core.model") if is_within(found[1], "html", "json")] == []


def test_no_solver_can_see_a_known_answer():
    solving = imported_by("sse_core.algebra", "sse_core.search", "sse_core.verify", "sse_core.solvers")
    assert [found for found in solving if is_within(found[1], "sse_core.model.references", "sse_core.gallery")] == []


def test_the_command_line_starts_without_the_heavy_libraries():
    program = "import sys, sse_core.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, encoding="utf-8", check=True
    ).stdout.split()
    assert not {"numba", "scipy", "pandas", "plotly", "streamlit", "dask"} & set(loaded)
