"""A numerical curve for a working that stopped without one, as at a limit of time. Free of sympy."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sse_core.analysis.game.landscape import faced
from sse_core.analysis.searching import is_searched, search
from sse_core.analysis.working.model import Curve, Mark, Sketch, Working
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved
from sse_core.solvers.reactions import ReactionMap


def with_a_curve(problem: Problem, settings: Resolved, working: Working, control: Control | None = None) -> Working:
    """Its step `stop` shows the first mover's objective along its first move, if the solver can trace that."""
    at = stop_of(working)
    if at is None or any(step.sketch and step.sketch.curves for step in working.steps[at:]) or not is_searched(problem):
        return working
    try:
        result = working.sampled or working.result or search(problem, settings, control)
        if result.point is None or result.objectives is None:
            return working
        reactions = ReactionMap(problem, settings).under(control)
        moves = [index for index, axis in enumerate(reactions.axes) if axis.is_move and axis.lower < axis.upper]
        views = faced(reactions, result.point, moves[0], control) if moves else ()
    except InputError:
        return working
    if not views or np.count_nonzero(np.isfinite((view := views[0]).values)) < 2:
        return replace(working, result=working.result or result)
    player, name, gaps = view.axis.player, view.axis.name, np.flatnonzero(~view.joined) + 1
    x, y = (np.insert(it, gaps, np.nan).tolist() for it in (view.moves, view.values))
    who = problem.players[player].name
    sketch = Sketch(
        name,
        (view.axis.lower, view.axis.upper),
        f"F{player + 1}",
        (Curve(who, player, points=tuple(zip(x, y, strict=True))),),
        (Mark("the answer", view.choice, result.objectives[player], player),),
        caption=f"The objective of {who} as {name} changes, as the solver finds it.",
    )
    steps = (*working.steps[:at], replace(working.steps[at], sketch=sketch), *working.steps[at + 1 :])
    return replace(working, steps=steps, result=working.result or result)


def stop_of(working: Working) -> int | None:
    """Which step says why the formulas stop."""
    return next((number for number, step in enumerate(working.steps) if step.kind == "stop"), None)
