"""Every point at which a level might come to rest: one for each situation, each set of binding limits and each root."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product

import numpy as np
import sympy

from sse_core.analysis.working.cases import roots
from sse_core.analysis.working.cases.cloud import Cloud
from sse_core.analysis.working.cases.inequalities import Inequality, domain
from sse_core.analysis.working.cases.radicals import plain
from sse_core.analysis.working.cases.situations import Reply, Situation, situations
from sse_core.analysis.working.cases.stances import Stance, all_stances, seen_binding, stance_with
from sse_core.analysis.working.factoring import NoFormula, is_undefined, patience
from sse_core.analysis.working.numeric import Values
from sse_core.analysis.working.symbolic import Sym
from sse_core.model.checkpoints import checkpoint

_MAX_SYSTEMS = 500  # solved for one level, beside those that the solver was seen to play
_MAX_SEEN, _MAX_SEEN_MOVES = 24, 200  # of those in one situation, and of their unknowns in all
_MAX_UNEVEN = 16  # ways for several players to bind. With more, those who are alike are taken to act alike.
_MAX_JOINT = 81  # and if even that leaves more, only what the solver was seen to play is solved
_SECONDS = 3.0  # of the processor for one level, after which only what the solver was seen to play is solved

Case = tuple[Stance, ...]  # one for each player


@dataclass(frozen=True, eq=False)
class Candidate:
    stances: Case
    own: Mapping[Sym, Sym]  # the moves of its players, and the duals, in the moves above
    guards: tuple[Inequality, ...] = ()
    alike: tuple[tuple[int, ...], ...] = ()  # the players who were taken to act alike

    @property
    def situation(self) -> Situation:
        return self.stances[0].situation

    @cached_property
    def moves(self) -> dict[Sym, Sym]:
        """With those of all who move later."""
        return {**self.own, **{x: formula.xreplace(self.own) for x, formula in self.situation.below.moves.items()}}

    def payoff(self, player: int) -> Sym:
        return self.situation.payoffs[player].xreplace(self.own)

    @cached_property
    def feasibility(self) -> list[Inequality]:
        """In the moves above."""
        defined = domain([*self.own.values(), *map(self.payoff, self.situation.payoffs)])
        return [*(it.put(self.own) for it in self.situation.inequalities), *self.guards, *defined]

    @cached_property
    def optimality(self) -> list[Inequality]:
        """In the moves of its own level too: no multiplier is negative, and the payoff curves down."""
        found = []
        for stance in self.stances:
            pairs = zip(stance.multipliers, stance.limits, strict=True)
            found += [Inequality(multiplier) for multiplier, limit in pairs if not limit.is_equality]
            found += map(Inequality, stance.minors)
        return list(dict.fromkeys(found))


class Search:
    """The candidates of some players of one level. Any others there are taken as given."""

    def __init__(self, cloud: Cloud, players: Sequence[int], replies: Sequence[Reply], seen: Values) -> None:
        self._cloud, self._seen, self.players = cloud, seen, tuple(players)
        self.situations, self.is_complete = situations(cloud, players, replies, seen)
        self.candidates: list[Candidate] = []
        self.obstacles: dict[Case, str] = {}  # of the cases whose equations may have roots that were not found

    def run(self, deadline: float | None = None) -> None:
        deadline, left = deadline or time.process_time() + _SECONDS, _MAX_SYSTEMS
        for situation in self.situations:
            alike = _alike(situation, self._cloud)
            cases, is_in_time = [], time.process_time() < deadline
            if is_in_time:
                cases = self._all_cases(situation, alike, left)
            left -= len(cases)
            self.is_complete &= bool(cases)
            seen = self.seen_cases(situation, self._seen) if len(self.players) > 1 or not cases else []
            seen = seen if is_in_time else seen[: not (self.candidates or self.obstacles)]
            for case in {_key(case): case for case in (*seen, *cases)}.values():
                if (self.candidates or self.obstacles) and time.process_time() > deadline + _SECONDS / 2:
                    self.is_complete = False
                    break
                self._solve(case, alike)
                if seen and self.obstacles and not self.candidates:  # what the solver plays has no formula
                    self.is_complete = False
                    return
        self.is_complete &= not self.obstacles

    def obstacle(self, case: Case) -> str:
        same = (
            why for it, why in self.obstacles.items() if it[0].situation is case[0].situation and _key(it) == _key(case)
        )
        return next(same, "")

    def seen_cases(self, situation: Situation, seen: Values) -> list[Case]:
        count = max(map(np.size, seen.symbols.values()))
        rows = np.flatnonzero(np.broadcast_to(situation.contains(seen), count)).tolist()
        if not rows:
            return []
        ways = dict.fromkeys(zip(*(seen_binding(situation, i, seen, rows) for i in self.players), strict=True))
        return [
            tuple(stance_with(situation, i, it, self._cloud) for i, it in zip(self.players, way, strict=True))
            for way in islice(
                ways, min(_MAX_SEEN, 1 + _MAX_SEEN_MOVES // (1 + sum(map(len, situation.unknowns.values()))))
            )
        ]

    def _all_cases(self, situation: Situation, alike: list[tuple[int, ...]], most: int) -> list[Case]:
        """None if there are more than `most`."""
        each = {i: list(islice(all_stances(situation, i, self._cloud), most + 1)) for i in self.players}
        groups = alike if math.prod(map(len, each.values())) > _MAX_UNEVEN else [(i,) for i in self.players]
        counts = [min(len(each[i]) for i in group) for group in groups]
        if math.prod(counts) > (most if len(groups) == 1 else min(most, _MAX_JOINT)):
            return []
        place = {i: number for number, group in enumerate(groups) for i in group}
        return [tuple(each[i][way[place[i]]] for i in self.players) for way in product(*map(range, counts))]

    def _solve(self, case: Case, alike: list[tuple[int, ...]]) -> None:
        checkpoint()
        stances, situation = {it.player: it for it in case}, case[0].situation
        groups = [group for whole in alike for group in _acting_alike(whole, stances)]
        same = {
            x: first
            for group in groups
            for i in group[1:]
            for x, first in zip(situation.unknowns[i], situation.unknowns[group[0]], strict=True)
        }
        firsts = [stances[group[0]] for group in groups]
        equations = [it.xreplace(same) for first in firsts for it in (*(it.expr for it in first.limits), *first.slopes)]
        try:
            with patience(_SECONDS / 3):
                found, obstacle = roots.solve(equations, [x for first in firsts for x in first.unknowns])
            for root in found:
                own = {x: plain(value, self._cloud) for x, value in root.values.items()}
                own |= {x: own[first] for x, first in same.items()} | dict(situation.whole)
                own |= {dual: value.xreplace(own) for dual, value in self._duals(case)}
                if not any(map(is_undefined, own.values())):
                    shared = tuple(group for group in groups if len(group) > 1)
                    self.candidates.append(Candidate(case, own, root.guards, shared))
        except NoFormula as error:
            obstacle = str(error)
        if obstacle:
            self.obstacles[case] = obstacle

    def _duals(self, case: Case) -> Iterator[tuple[Sym, Sym]]:
        game, stance = self._cloud.game, case[0]
        if not game.is_last(game.problem.level_of(stance.player)):
            return
        for symbol, dual in game.duals.items():
            value = sympy.S.Zero
            for multiplier, limit in zip(stance.multipliers, stance.limits, strict=True):
                if limit.rule and dual.is_of(limit.rule.comparison):
                    turn = -1 if limit.rule.comparison.relation == ">=" else 1
                    value = -int(game.problem.players[stance.player].sign) * turn * multiplier
            yield symbol, value


def _key(case: Case) -> tuple[frozenset[int], ...]:
    return tuple(frozenset(stance.binding) for stance in case)


def _acting_alike(group: tuple[int, ...], stances: Mapping[int, Stance]) -> list[tuple[int, ...]]:
    ways = dict.fromkeys(frozenset(stances[i].binding) for i in group)
    return [tuple(i for i in group if frozenset(stances[i].binding) == way) for way in ways]


def _alike(situation: Situation, cloud: Cloud) -> list[tuple[int, ...]]:
    """The players in groups, within which swapping two players' variables swaps their problems."""

    def are_alike(i: int, j: int) -> bool:
        mine, yours = situation.unknowns[i], situation.unknowns[j]
        if len(mine) != len(yours) or len(situation.limits[i]) != len(situation.limits[j]):
            return False
        swap = dict(zip(mine + yours, yours + mine, strict=True))
        exprs = ([situation.payoffs[k], *(it.expr for it in situation.limits[k])] for k in (i, j))
        return all(cloud.is_zero(first.xreplace(swap) - second) for first, second in zip(*exprs, strict=True))

    groups: list[list[int]] = []
    for player in situation.payoffs:
        if group := next((it for it in groups if are_alike(it[0], player)), None):
            group.append(player)
        else:
            groups.append([player])
    return [tuple(group) for group in groups]
