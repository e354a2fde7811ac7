"""The search's numbers have names, and its tolerances one home."""

import ast
import re
from pathlib import Path

from sse_core.search import tolerances

PACKAGE = Path(tolerances.__file__).parents[1]
SOURCES = {
    path.relative_to(PACKAGE).as_posix(): path.read_text(encoding="utf-8")
    for folder in ("search", "verify", "solvers")
    for path in (PACKAGE / folder).rglob("*.py")
    if path.name != "tolerances.py"
}
PUBLISHED_FORMULAS = ("search/cma_es.py",)


def fractions(node):
    found = (part for part in ast.walk(node) if isinstance(part, ast.Constant) and isinstance(part.value, float))
    return [number for number in found if number.value not in (0, 0.5, 1, 2)]


def test_no_function_holds_a_bare_threshold():
    bare = [
        f"{name}:{number.lineno}: {number.value}"
        for name, source in SOURCES.items()
        for function in ast.walk(ast.parse(source))
        if isinstance(function, ast.FunctionDef) and name not in PUBLISHED_FORMULAS
        for number in fractions(function)
    ]
    assert bare == []


def test_tiny_numbers_stand_only_among_the_tolerances():
    tiny = [name for name, source in SOURCES.items() if any(it.value < 1e-4 for it in fractions(ast.parse(source)))]
    assert tiny == []


def test_every_tolerance_is_used():
    used = {name for source in SOURCES.values() for name in re.findall(r"\btol\.([A-Z_]+)", source)}
    assert used == {name for name in vars(tolerances) if name.isupper()}
