"""Whom to draw, where a level has more players than a page has room for."""

from __future__ import annotations

from sse_core.model.problem import Problem

MOST_ON_A_LEVEL = 3


def featured_players(problem: Problem, wanted: int | None = None) -> list[int]:
    """The first few of each level, in order. `wanted` takes the last place of its level if it is not among them."""
    found = []
    for players in map(problem.players_on, range(len(problem.levels))):
        first = list(players[:MOST_ON_A_LEVEL])
        found += [*first[:-1], wanted] if wanted in players and wanted is not None and wanted not in first else first
    return found


def left_out(problem: Problem) -> str:
    """A sentence for a caption, after a space; nothing if everyone is featured."""
    is_crowded = any(len(level.players) > MOST_ON_A_LEVEL for level in problem.levels)
    return f" Only the first {MOST_ON_A_LEVEL} players of a level are drawn." * is_crowded
