"""Each library's private parts are used in its one file, and are still what that file takes them for."""

import ast
import inspect
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
HOMES = {
    "asyncio": "sse_core/internals/asyncio_parts.py",
    "numba": "sse_core/search/compiler/numba_parts.py",
    "pyscipopt": "sse_core/exact/scip.py",
    "streamlit": "sse_core/internals/streamlit_parts.py",
    "uvicorn": "sse_core/internals/uvicorn_parts.py",
    "websockets": "sse_core/internals/uvicorn_parts.py",
}
DOCUMENTED = ("numba.extending", "numba.types", "streamlit.components.v2", "streamlit.delta_generator")
OF_PYTHON = {"_asdict", "_exit", "_fields", "_make", "_replace"}  # documented, in spite of their names
SOURCES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (ROOT / "app.py", *ROOT.glob("sse_core/**/*.py"), *ROOT.glob("pages/**/*.py"))
}


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def strays(file, source):
    """Imports from inside those libraries or of any underscored name, and such attributes that it does not define."""
    found, used, own = set(), set(), set(OF_PYTHON)
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                name = f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
                library, *inner = name.split(".")
                is_inner = library in HOMES and inner and not name.startswith(DOCUMENTED)
                is_marked = library not in ("sse_core", "pages") and any(map(is_private, inner))
                if (is_inner or is_marked) and HOMES.get(library) != file:
                    found.add(name)
        elif isinstance(node, ast.FunctionDef):
            own.add(node.name)
        elif isinstance(node, ast.Attribute) and is_private(node.attr):
            (own if re.fullmatch(r"self|cls|super\(\)", ast.unparse(node.value)) else used).add(node.attr)
    return found if file in HOMES.values() else found | (used - own)


def test_no_private_part_is_used_outside_its_file():
    assert {file: found for file, source in SOURCES.items() if (found := strays(file, source))} == {}


@pytest.mark.parametrize(
    "source",
    ["from numba.core import cgutils", "from streamlit import net_util", "from scipy import _lib", "cell._style_id"],
)
def test_a_stray_is_seen(source):
    assert strays("pages/shell.py", source)


def test_numba_still_heeds_the_switch_that_only_saves_time():
    """Nothing compiles without the rest of what we use of it, which tests/search/compiler shows."""
    from numba.core.compiler_machinery import PassManager

    assert "if self._ENFORCING" in inspect.getsource(PassManager)


def test_pyscipopt_still_leaves_a_general_product_as_it_is():
    import pyscipopt

    from sse_core.exact.scip import buildGenExprObj

    model = pyscipopt.Model()
    x, y = model.addVar(), model.addVar()
    product = buildGenExprObj(x + y) * buildGenExprObj(x - y)
    assert [type(it).__name__ for it in (product, *product.children)] == ["ProdExpr", "SumExpr", "SumExpr"]


def test_plotlys_script_is_where_we_read_it():
    from plotly.offline import get_plotlyjs

    from sse_core.charts.scripts import plotly_script

    assert plotly_script() == get_plotlyjs()
