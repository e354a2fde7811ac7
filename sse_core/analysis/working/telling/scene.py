"""The one case of a level that its steps work through."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from sse_core.analysis.working.cases import roots
from sse_core.analysis.working.cases.candidates import Candidate, Case
from sse_core.analysis.working.cases.inequalities import Inequality, all_hold
from sse_core.analysis.working.cases.radicals import plain
from sse_core.analysis.working.cases.situations import Situation
from sse_core.analysis.working.cases.stances import Stance, slope
from sse_core.analysis.working.symbolic import Sym
from sse_core.analysis.working.telling.pen import Pen
from sse_core.model.expression import Expr
from sse_core.model.scenarios import Flags

_MAX_PLAYERS = 4  # whose problems are written out, of which at most two are of one block


@dataclass(frozen=True)
class Part:
    """One player's share of a scene. If what binds can be solved for some variables, those are put into its payoff."""

    stance: Stance
    settled: Mapping[Sym, Sym]
    payoff: Sym  # as written
    slopes: Sequence[Sym]  # of that, in each free variable


@dataclass(frozen=True)
class Scene:
    pen: Pen
    level: int
    case: Case
    situations: Sequence[Situation]  # all of the level's
    replies: Mapping[str, Expr]  # of all who move later, each in the moves above its own level
    candidate: Candidate | None = None  # None where the conditions could not be solved
    rows: Flags | bool = True  # of the cloud, in which that is what the level does
    is_tied: bool = False  # some moves above leave it several replies

    @property
    def situation(self) -> Situation:
        return self.case[0].situation

    @property
    def players(self) -> tuple[int, ...]:
        return tuple(stance.player for stance in self.case)

    @property
    def is_first(self) -> bool:
        return self.pen.game.is_first(self.level)

    @property
    def alike(self) -> tuple[tuple[int, ...], ...]:
        return self.candidate.alike if self.candidate else ()

    @cached_property
    def parts(self) -> list[Part]:
        """Of the players who are written out. The others are like one of them."""
        game, echoes, kinds, shown = self.pen.game, {i for group in self.alike for i in group[1:]}, [], []
        for stance in (it for it in self.case if it.player not in echoes):
            kinds.append(([game.variables[x].label.stem for x in game.own[stance.player]], len(stance.binding)))
            if kinds.count(kinds[-1]) <= (2 if len(self.case) == 2 else 1):
                shown.append(stance)
        return [self._part(stance) for stance in shown[:_MAX_PLAYERS]]

    def cases_of(self, player: int) -> list[Situation]:
        """Its own, then the others that some move leads to at the sliders."""
        cloud, cases = self.pen.cloud, dict[object, Situation]()
        for situation in (self.situation, *(self.situations if len(self.players) == 1 else ())):
            limits = (it for it in situation.limits[player] if it.rule is None)
            edges = [Inequality(it.expr, it.inequality.strict or it.is_of_reply) for it in limits]
            if situation is self.situation or all_hold(edges, cloud.at, cloud.at_sliders).any():
                cases.setdefault((situation.payoffs[player], *edges, *situation.whole.values()), situation)
        return list(cases.values())

    def edges_of(self, situation: Situation, player: int) -> list[Inequality]:
        """Of its region, but for those that no move crosses."""
        cloud = self.pen.cloud
        edges = (it.inequality for it in situation.limits[player] if it.rule is None)
        return [it for it in edges if not cloud.holds(it)[cloud.live].all()]

    def _part(self, stance: Stance) -> Part:
        pen, pivots = self.pen, [pivot for pivot, _ in stance.rows]
        found = roots.solve([it.expr for it in stance.limits], pivots)[0] if stance.free else []
        if len(found) != 1:
            slopes = [pen.as_written(stance.player, it) for it in stance.slopes]
            return Part(stance, {}, pen.as_written(stance.player, stance.payoff), slopes)
        payoff = plain(pen.as_written(stance.player, stance.payoff).xreplace(found[0].values), pen.cloud)
        return Part(stance, found[0].values, payoff, [slope(payoff, x) for x in stance.free])
