"""A leader and a follower with one variable each, had they moved at once: the foil of the Stackelberg point."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sse_core.analysis.game import variants
from sse_core.analysis.game.crossing import Replies, best_replies
from sse_core.analysis.searching import search
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.result import Point
from sse_core.solvers.reactions import ReactionMap

_SECONDS = 10.0  # it is an addition to a picture, and a game without an equilibrium may be searched for long


@dataclass(frozen=True, eq=False)
class Simultaneous:
    x: Point
    objectives: tuple[float, ...]
    replies: Replies  # the leader's, to each move of the follower
    is_one_of_several: bool


def simultaneous(reactions: ReactionMap, control: Control | None = None) -> Simultaneous | None:
    """None unless an equilibrium was found and passed its check."""
    game, settings = variants.at_once(reactions.problem), replace(reactions.settings, method="refined")
    try:
        result = search(game, replace(settings, time_limit=min(settings.time_limit or _SECONDS, _SECONDS)), control)
    except InputError:
        return None
    if result.x is None or result.objectives is None or result.status != "verified":
        return None
    across, up = reactions.axes
    replies = best_replies(game, settings, result.x, (across, up), across, control)
    return Simultaneous(result.x, result.objectives, replies, bool(result.equilibria))
