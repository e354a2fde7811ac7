"""Stochastic multilevel (Stackelberg) problems. The names in `__all__` are the whole public API: see docs/python.md."""

from __future__ import annotations

import sys
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

# uv leaves bytecode to Python. Where that is told to write none, as in many containers, every start would compile numba
# and SciPy again. Only the environment that uv makes in a checkout is ours to decide this for.
if Path(sys.prefix) == Path(__file__).parents[1] / ".venv":
    sys.dont_write_bytecode = False

from sse_core.report import notebook as _notebook  # noqa: F401  (registers how a problem and a result are shown)

if TYPE_CHECKING:
    from sse_core.analysis.risk.validation import validate
    from sse_core.analysis.tuning.running import sweep
    from sse_core.export.working.explanation import Explanation, explain
    from sse_core.language import load, parse
    from sse_core.model.control import Control
    from sse_core.model.errors import InputError
    from sse_core.model.events import Finished, Round, Started
    from sse_core.model.problem import Problem
    from sse_core.model.result import Result
    from sse_core.model.scenarios import Scenarios
    from sse_core.model.settings import Settings
    from sse_core.scenarios import read_table
    from sse_core.solvers.reactions import react
    from sse_core.solvers.run import solve, stream

# Each is imported on first use, so that `sse --version` or a parse error need not wait for numba.
_HOMES = {
    "parse": "language",
    "load": "language",
    "Settings": "model.settings",
    "Scenarios": "model.scenarios",
    "read_table": "scenarios",
    "solve": "solvers.run",
    "stream": "solvers.run",
    "react": "solvers.reactions",
    "validate": "analysis.risk.validation",
    "explain": "export.working.explanation",
    "Explanation": "export.working.explanation",
    "sweep": "analysis.tuning.running",
    "Problem": "model.problem",
    "Result": "model.result",
    "Started": "model.events",
    "Round": "model.events",
    "Finished": "model.events",
    "Control": "model.control",
    "InputError": "model.errors",
}
__all__ = [
    "Control",
    "Explanation",
    "Finished",
    "InputError",
    "Problem",
    "Result",
    "Round",
    "Scenarios",
    "Settings",
    "Started",
    "explain",
    "load",
    "parse",
    "react",
    "read_table",
    "solve",
    "stream",
    "sweep",
    "validate",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sse_core' has no attribute {name!r}")
    return getattr(import_module(f"sse_core.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
