"""The players move at once: pure Nash equilibria, found and checked by best replies."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from sse_core.analysis.game import variants
from sse_core.analysis.game.curves import allowed, as_moves
from sse_core.model.control import Control
from sse_core.model.problem import Problem
from sse_core.model.result import Outcome
from sse_core.model.scenarios import Flags, Floats
from sse_core.model.settings import Resolved
from sse_core.solvers.reactions import ReactionMap

_STARTS, _FEW_STARTS, _LATTICE = 24, 4, 512
_STEPS = (1.0,) * 40 + (0.4,) * 60  # shorter steps settle where whole ones overshoot for ever
_SETTLED = 1e-8  # of a variable's range
_GAIN = 1e-8  # times 1 + |F|: what a player may still gain in an equilibrium


class _Replies:
    """Each player's best reply is the bottom level's reaction, in a game where that player comes last."""

    def __init__(self, problem: Problem, settings: Resolved, control: Control | None) -> None:
        self.reactions = ReactionMap(problem, settings).under(control)
        self.players = range(len(problem.players))
        names = [axis.name for axis in self.reactions.axes]
        self._last = []
        for player in self.players:
            order = [*(other for other in self.players if other != player), player]
            reactions = ReactionMap(
                variants.in_turn(problem, [problem.players[index] for index in order]), settings
            ).under(control)
            self._last.append((reactions, [names.index(axis.name) for axis in reactions.axes]))

    def best(self, player: int, points: Floats) -> tuple[Floats, Floats]:
        """The points after its reply, and its relative gain: infinite from a move that it may not make."""
        (reactions, columns), last = self._last[player], len(self.players) - 1
        now, reply = reactions.outcomes(points[:, columns], last + 1), reactions.outcomes(points[:, columns], last)
        replied = points.copy()
        replied[:, columns] = reply.points
        before, after = now.objectives[:, last], reply.objectives[:, last]
        gain = reactions.problem.players[last].sign * (before - after) / (1 + np.abs(before))
        gain = np.where(allowed(reactions, reply, last), gain, 0.0)
        return replied, np.where(allowed(reactions, now, last), gain, np.inf)

    def stable(self, points: Floats) -> Flags:
        return np.all([self.best(player, points)[1] <= _GAIN for player in self.players], axis=0)


def equilibria(problem: Problem, settings: Resolved, control: Control | None = None) -> list[Outcome]:
    """The distinct ones found, best for the first player first. There may be more, and an empty list proves nothing.

    With nobody moving later, adaptive recourse is a plan for each scenario, chosen with everything else.
    """
    if settings.recourse == "adaptive":
        settings = replace(settings, recourse="committed")
    replies = _Replies(problem, settings, control)
    reactions, count = replies.reactions, len(problem.levels)
    lower, upper = np.array([(axis.lower, axis.upper) for axis in reactions.axes]).T
    widths, whole = np.where(upper > lower, upper - lower, 1.0), np.array([axis.integer for axis in reactions.axes])
    starts = _starts(lower, upper, whole, settings.seed)
    # No rule for ties applies here, but a player with two best replies leads each rule to another equilibrium.
    other_ties = replace(settings, ties="pessimistic" if settings.ties == "optimistic" else "optimistic")
    searches = replies, _Replies(problem, other_ties, control)
    found = np.concatenate([_take_turns(search, starts, widths, whole) for search in searches])
    if not len(found) and not whole.any() and len(widths) <= 12:
        found = _fixed_points(replies, starts[:_FEW_STARTS], lower, widths)
    if len(found):  # checked by searches that took no part in finding them
        other_seed = replace(
            settings, seed=settings.seed ^ 1, scenarios=reactions.scenarios if problem.randoms else None
        )
        found = found[_Replies(problem, other_seed, control).stable(found)]
    distinct: list[Floats] = []
    for point in found:
        if all(np.max(np.abs(point - other) / widths) > 1e-3 for other in distinct):
            distinct.append(point)
    outcomes = [reactions.react(as_moves(reactions.axes, point, count)) for point in distinct]
    feasible = [outcome for outcome in outcomes if outcome.feasible]
    return sorted(feasible, key=lambda outcome: problem.players[0].sign * outcome.objectives[0])


def _starts(lower: Floats, upper: Floats, whole: Flags, seed: int) -> Floats:
    """Every point of a small game in whole numbers; otherwise the centre, two corners and a random spread."""
    if whole.all() and math.prod((upper - lower + 1).tolist()) <= _LATTICE:
        return lower + np.array(list(np.ndindex(*(upper - lower + 1).astype(int))))
    shares = np.random.default_rng([seed, 5]).random((_STARTS if len(lower) <= 12 else _FEW_STARTS, len(lower)))
    shares[:3] = [[0.5], [0.0], [1.0]]
    points = lower + shares * (upper - lower)
    return np.where(whole, points.round(), points)


def _take_turns(replies: _Replies, points: Floats, widths: Floats, whole: Flags) -> Floats:
    """Where the players come to rest, each in turn moving to its best reply unless that gains nothing."""
    rested = [points[:0]]
    for step in _STEPS:
        before = points
        for player in replies.players:
            replied, gain = replies.best(player, points)
            moved = np.where(whole, replied, points + step * (replied - points))
            points = np.where((gain > 1e-15)[:, None] & np.isfinite(replied), moved, points)
        resting = np.max(np.abs(points - before) / widths, axis=1) <= _SETTLED
        rested.append(points[resting])
        points = np.unique(points[~resting], axis=0)
        if not len(points):
            break
    found = np.concatenate(rested)
    return found[replies.stable(found)] if len(found) else found


def _fixed_points(replies: _Replies, starts: Floats, lower: Floats, widths: Floats) -> Floats:
    """Newton's method on reply = move, for an equilibrium that taking turns runs away from."""
    size, nudge = len(widths), 1e-4
    upper = np.array([axis.upper for axis in replies.reactions.axes])

    def residual(points: Floats) -> Floats:
        return np.nan_to_num(sum(replies.best(player, points)[0] - points for player in replies.players) / widths)

    found = [starts[:0]]
    for point in starts:
        for _ in range(12):
            nudges = np.where(point - lower < widths / 2, nudge, -nudge)
            here, *beside = residual(point + np.vstack([np.zeros(size), np.diag(nudges * widths)]))
            if np.max(np.abs(here)) <= 100 * _SETTLED:
                found.append(point[None])
                break
            slopes = (np.array(beside) - here).T / nudges
            point = np.clip(point - widths * np.linalg.lstsq(slopes, here)[0], lower, upper)
    return np.concatenate(found)
