"""What can be said of players who move at once, before any search."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sse_core.algebra.box import Box
from sse_core.algebra.calculus import degree, derivative
from sse_core.algebra.graph import Graph
from sse_core.algebra.structure import PlayerProblem
from sse_core.model.evaluation import Value

MONOTONE = 1e-9  # the least eigenvalue, of a matrix with 1 on its diagonal


def has_one_equilibrium(graph: Graph, players: Sequence[PlayerProblem], box: Box) -> bool:
    """Whether they play a strongly monotone quadratic game, each within linear constraints of its own (Rosen, 1965)."""
    slots = [slot for player in players for slot in player.slots]
    for player in players:
        own = frozenset(player.slots)
        rivals = frozenset(slots) - own
        if any(graph.uses(it, rivals) or degree(graph, it, own) > 1 for it in player.constraints):
            return False
    slopes = [derivative(graph, player.objective, slot) for player in players for slot in player.slots]
    used = frozenset[int]().union(*map(graph.slots_of, slopes))
    if not used or any(degree(graph, slope, used) > 1 for slope in slopes):
        return False
    points = np.zeros((len(slots) + 1, max(*used, *slots) + 1))
    points[np.arange(1, len(points)), slots] = [box[slot].width or 1.0 for slot in slots]
    seen: dict[int, Value] = {}
    values = np.array([np.broadcast_to(graph.survey(slope, points, seen), len(points)) for slope in slopes])
    jacobian = (values[:, 1:] - values[:, :1]) * points[1:].sum(axis=1)[:, None]
    if not (np.isfinite(jacobian).all() and (np.diag(jacobian) > 0).all()):
        return False
    jacobian /= np.sqrt(np.outer(np.diag(jacobian), np.diag(jacobian)))
    return bool(np.linalg.eigvalsh(jacobian + jacobian.T)[0] > MONOTONE)
