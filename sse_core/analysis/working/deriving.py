"""A derivation from start to end, inside the process that sympy runs in."""

from __future__ import annotations

from collections.abc import Iterator

from sse_core.analysis.working.induction import derive
from sse_core.analysis.working.model import Working
from sse_core.analysis.working.uncertainty.course import derive_uncertain
from sse_core.model.control import Control
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved


def derivation(problem: Problem, settings: Resolved, control: Control) -> Iterator[Working]:
    return (derive_uncertain if problem.randoms else derive)(problem, settings)
