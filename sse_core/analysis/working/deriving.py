"""A derivation from start to end, inside the process that sympy runs in."""

from __future__ import annotations

from collections.abc import Iterator

from sse_core.analysis.working.induction import derive
from sse_core.analysis.working.model import Working
from sse_core.analysis.working.uncertainty.course import derive_uncertain
from sse_core.model.control import Control
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved
from sse_core.search.warmup import ensure_kernel


def warm_up() -> None:
    """Before any clock starts, since the solver may have to be compiled. Importing this file has loaded sympy."""
    import sse_core.solvers.run  # noqa: F401

    ensure_kernel()


def derivation(problem: Problem, settings: Resolved, control: Control) -> Iterator[Working]:
    return (derive_uncertain if problem.randoms else derive)(problem, settings, control)
