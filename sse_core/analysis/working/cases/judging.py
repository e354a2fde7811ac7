"""Where on the cloud each candidate is what the level does, and elsewhere what speaks against it."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from sse_core.analysis.working.cases.branches import Brancher
from sse_core.analysis.working.cases.candidates import Candidate, Search
from sse_core.analysis.working.cases.cloud import Cloud
from sse_core.analysis.working.cases.inequalities import Inequality, all_hold
from sse_core.analysis.working.cases.situations import Reply, Situation
from sse_core.analysis.working.cases.stances import slope
from sse_core.analysis.working.factoring import NoFormula
from sse_core.analysis.working.numeric import ROUNDING, Values
from sse_core.model.checkpoints import checkpoint
from sse_core.model.evaluation import Value
from sse_core.model.expression import names_in
from sse_core.model.scenarios import Flags

_STATIONARY = 1e-7  # how far from zero a slope may be at a root, as a share of its size
_SAME_MOVE = 1e-4
_FAR = 1e5  # times a move, to see a payoff that grows without end
_DEVIATION_SECONDS = 3.0


class Level:
    """The candidates of one level, and for several players what each could do instead."""

    def __init__(self, cloud: Cloud, level: int, replies: Sequence[Reply], seen: Values) -> None:
        self.number, self.players = level, cloud.game.movers[level]
        self._cloud, self._replies, self._seen = cloud, replies, seen
        self.search = Search(cloud, self.players, replies, seen)
        self.alone: dict[int, Search] = {}
        self.is_concave = False

    def solve(self) -> None:
        search = self.search
        search.run()
        self.is_concave = len(search.situations) == 1 and _is_concave(search.situations[0], self._cloud)
        deadline = time.process_time() + _DEVIATION_SECONDS
        for player in () if self.is_concave or len(self.players) == 1 else self.players:
            self.alone[player] = Search(self._cloud, [player], self._replies, self._seen)
            self.alone[player].run(deadline)

    @property
    def is_settled(self) -> bool:
        """Whether a candidate that wins is sure to be a best reply: it is all concave, or all else was compared."""
        return self.is_concave or all(it.is_complete for it in self.alone.values() or [self.search])


def _is_concave(situation: Situation, cloud: Cloud) -> bool:
    """Then a player can do no better than where its first-order conditions hold."""
    for player, unknowns in situation.unknowns.items():
        limits = [side.expr for limit in situation.limits[player] for side in limit.sides]
        for expr in (situation.payoffs[player], *limits):
            curved = [x for x in unknowns if slope(expr, x).has(*unknowns)]
            rows = np.flatnonzero(cloud.live & cloud.usual)[:: 1 + len(curved) ** 2 // 4]
            at = cloud.at.rows(rows) if curved else cloud.at
            entries = [[np.broadcast_to(at(slope(slope(expr, x), y)), len(rows)) for y in curved] for x in curved]
            if curved:
                matrices = np.moveaxis(np.array(entries), -1, 0)
                eigenvalues = np.linalg.eigvalsh(matrices[np.isfinite(matrices).all(axis=(1, 2))])
                if (eigenvalues[:, -1] > 1e-9 * np.abs(eigenvalues).max(axis=1)).any():
                    return False
    return True


class Trial:
    """A candidate on a cloud."""

    def __init__(self, candidate: Candidate, given: Values, rows: Flags) -> None:
        self.candidate, self._given, situation = candidate, given, candidate.situation
        free = [x for unknowns in situation.unknowns.values() for x in unknowns]
        closed = (Inequality(it.expr) if it.strict and it.expr.has(*free) else it for it in situation.inequalities)
        # Its payoff can be approached here, though a strict inequality may keep the point itself out of reach.
        self.is_near = all_hold(closed, self.at, all_hold(candidate.guards, given, rows))
        self._payoffs = {i: self.at(it) for i, it in situation.payoffs.items()} if self.is_near.any() else {}
        for payoff in self._payoffs.values():
            self.is_near = self.is_near & np.isfinite(payoff)
        self.rest()

    @cached_property
    def at(self) -> Values:
        return self._given.then(self.candidate.own)

    def rest(self) -> None:
        """Frees what can be worked out again. Hundreds of trials would otherwise hold hundreds of megabytes."""
        for name in ("at", "point"):
            vars(self).pop(name, None)

    def payoff(self, player: int) -> Value:
        return np.where(self.is_near, self._payoffs[player], -np.inf)

    def is_beaten(self, player: int, payoff: Value, by: float = ROUNDING) -> Flags:
        size = self.at.size(self.candidate.situation.payoffs[player])
        with np.errstate(all="ignore"):
            return payoff > self._payoffs[player] + by * (size + np.abs(payoff))

    def pays_as(self, other: Trial, player: int) -> bool:
        """Throughout, and not only where two pieces meet."""
        mine, yours = self._payoffs[player], other._payoffs[player]
        return not np.any(self.is_beaten(player, yours, 1e-9) | other.is_beaten(player, mine, 1e-9))

    def is_optimal(self, rows: Flags) -> Flags:
        """Whether it meets its own conditions. A slope may be infinite at a bound, which is no fault."""
        rows = all_hold((it for it in self.candidate.situation.inequalities if it.strict), self.at, rows)
        for stance in self.candidate.stances if rows.any() else ():
            for expr in (*stance.slopes, *(limit.expr for limit in stance.limits)):
                rows = rows & (self.at.sign(expr, _STATIONARY) == 0)
        for condition in self.candidate.optimality if rows.any() else ():
            rows = rows & ~(self.at.sign(condition.expr) < 0)
        return rows

    @cached_property
    def point(self) -> Values:
        """With the moves of all who move later."""
        point = self.at.then(self.candidate.situation.below.moves)
        self.at.forget()
        return point

    def agrees(self, other: Trial) -> Value:
        same: Value = True
        for x in self.candidate.moves:
            with np.errstate(all="ignore"):
                gap = np.abs(self.point(x) - other.point(x))
            same = same & (gap <= 1e-9 * (self.point.size(x) + other.point.size(x)))
        return same


class Judgement:
    """`wins` has the rows in which each candidate is the level's reply."""

    def __init__(self, level: Level, cloud: Cloud) -> None:
        self.level, self._cloud = level, cloud
        trials = (Trial(candidate, cloud.at, cloud.live) for candidate in level.search.candidates)
        self.trials = {trial.candidate: trial for trial in trials if trial.is_near.any()}
        self.wins: dict[Candidate, Flags] = {}
        first, is_one = level.players[0], len(level.players) == 1
        best = np.max([it.payoff(first) for it in self.trials.values()], axis=0) if is_one and self.trials else -np.inf
        for candidate, trial in self.trials.items():
            checkpoint()
            rows = trial.is_optimal(trial.is_near & ~trial.is_beaten(first, best))
            for player, deviation in self._deviations(trial, rows):
                rows = rows & ~trial.is_beaten(player, deviation.payoff(player))
            trial.rest()
            if rows.any():
                self.wins[candidate] = rows
        self.several = np.zeros(cloud.rows, bool)  # where the level has more than one reply
        self._ties: dict[Candidate, list[tuple[Candidate, Inequality | None]]] = {it: [] for it in self.wins}
        self._rule_out_strays()
        self.is_best = dict(self.wins)  # before any tie is broken
        self._break_ties()
        for trial in self.trials.values():
            trial.rest()

    def twins(self, candidate: Candidate) -> list[Candidate]:
        """Those with the same formulas, itself among them."""
        trial, rows = self.trials[candidate], self.wins[candidate]
        return [it for it in self.wins if self._cloud.full(trial.agrees(self.trials[it]))[rows | self.wins[it]].all()]

    def distance(self, candidate: Candidate) -> float:
        """From the numerical answer, as a share of the moves' size. It is 0 if the solver could not tell them apart."""
        cloud, point = self._cloud, self.trials[candidate].point
        gaps = [abs(cloud.full(point(x))[0] - cloud.at(x)[0]) / (abs(cloud.at(x)[0]) + 0.1) for x in candidate.moves]
        return float(max(gaps)) if max(gaps) > _SAME_MOVE else 0.0

    def objections(self, candidate: Candidate, row: int, anchor: int) -> list[Inequality]:
        """Comparisons of which any would set aside what is played in that row instead, if it holds at the anchor."""
        found = self._defences(candidate, row)
        for other, preference in self._ties[candidate]:
            if self.is_best[other][row]:
                found += [preference, *_failings(other)] if preference else _failings(other)
                found += (it.negated() for it in self._defences(other, anchor)[:1])
        return found

    def _defences(self, candidate: Candidate, row: int) -> list[Inequality]:
        """Against the best deviation in that row: that it pays no more, or that it is not open."""
        trial, rows = self.trials[candidate], np.arange(self._cloud.rows) == row
        rivals = [(self.level.players[0], it) for it in self.trials.values()] if len(self.level.players) == 1 else []
        deviations = (*rivals, *self._deviations(trial, rows))
        better = [(player, it) for player, it in deviations if trial.is_beaten(player, it.payoff(player))[row]]
        if not better:
            return []
        player, best = max(better, key=lambda pair: pair[1].payoff(pair[0])[row])
        given = {x: it for x, it in candidate.own.items() if x not in best.candidate.own}
        pays_more = Inequality.beats(candidate.payoff(player), best.candidate.payoff(player).xreplace(given))
        return [pays_more, *(it.put(given) for it in _failings(best.candidate))]

    def _deviations(self, trial: Trial, rows: Flags) -> Iterator[tuple[int, Trial]]:
        others = {i for group in trial.candidate.alike for i in group[1:]}
        for player, search in self.level.alone.items() if rows.any() else ():
            for candidate in () if player in others else search.candidates:
                if (deviation := Trial(candidate, trial.at, rows)).is_near.any():
                    yield player, deviation

    def _rule_out_strays(self) -> None:
        """A net for what no candidate shows: a root that has no formula, or a payoff that has no maximum."""
        level, game = self.level, self._cloud.game
        searches = level.alone or dict.fromkeys(level.players[:8], level.search)
        for player, search in searches.items():
            near = {x: self._cloud.at(x) for x in game.own[player]}
            for move in (near, {x: _FAR * np.where(column == 0, 1, column) for x, column in near.items()}):
                shared = None
                for candidate, rows in self.wins.items():
                    trial = self.trials[candidate]
                    if shared is None or len(level.players) > 1:
                        shared = _payoff_at(search.situations, player, Values(trial.at.symbols | move))
                    self.wins[candidate] = rows & ~trial.is_beaten(player, shared, _STATIONARY)
                    trial.rest()
        self.wins = {candidate: rows for candidate, rows in self.wins.items() if rows.any()}

    def _break_ties(self) -> None:
        """Of replies that are equally good throughout, or of several equilibria, the level above has its pick."""
        cloud, first, wins = self._cloud, self.level.players[0], dict(self.wins)
        is_first, is_one = cloud.game.is_first(self.level.number), len(self.level.players) == 1
        for candidate, rows in wins.items():
            trial = self.trials[candidate]
            for other in wins:
                if other is candidate or not (both := rows & wins[other]).any():
                    continue
                if is_first and is_one and (not both[0] or self.several[0]):
                    continue  # a leader's ties matter only to the words
                both = both & ~cloud.full(trial.agrees(self.trials[other]))
                self.several |= both
                if not both.any() or (is_one and not trial.pays_as(self.trials[other], first)):
                    continue
                if not is_first:
                    if preference := self._preference(candidate, other):
                        self._ties[candidate].append((other, preference))
                        self.wins[candidate] = self.wins[candidate] & ~(both & ~cloud.holds(preference))
                elif not is_one and not both[0]:  # the conditions keep to where it is the only equilibrium
                    self._ties[candidate].append((other, None))
                    self.wins[candidate] = self.wins[candidate] & ~both
        self.wins = {candidate: rows for candidate, rows in self.wins.items() if rows.any()}

    def _preference(self, candidate: Candidate, other: Candidate) -> Inequality | None:
        """None where that is best left to the level above, which sees both as pieces."""
        game, lets = self._cloud.game, self._cloud.game.problem.definitions
        judge = game.movers[max(it for it in game.movers if it < self.level.number)][0]
        player, is_optimistic = game.problem.players[judge], game.settings.ties == "optimistic"
        later = {game.symbols.name(x) for x in candidate.moves}
        if is_optimistic and any(later & names_in(it.comparison.excess, lets) for it in game.rules[judge]):
            return None
        try:
            forms = [
                Brancher(game.symbols, lets, given=it.moves).forms([player.objective]) for it in (candidate, other)
            ]
        except NoFormula:
            return None
        if any(len(it) != 1 for it in forms):
            return None
        sign = -int(player.sign) if is_optimistic else int(player.sign)
        return Inequality(sign * (forms[0][0].values[0] - forms[1][0].values[0]))


def _failings(candidate: Candidate) -> list[Inequality]:
    conditions = (*candidate.feasibility, *(it.put(candidate.own) for it in candidate.optimality))
    return [condition.negated() for condition in conditions]


def _payoff_at(situations: Sequence[Situation], player: int, at: Values) -> Value:
    best: Value = -np.inf
    for situation in situations:
        inside = all_hold((side for limit in situation.limits[player] for side in limit.sides), at)
        for x, value in situation.whole.items():
            inside = inside & (at(x) == float(value))
        if np.any(inside):
            best = np.fmax(best, np.where(inside, at(situation.payoffs[player]), -np.inf))
    return best
