"""One pass from the last level to the first, with one choice of the params that stay symbols."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sse_core.analysis.working.cases.candidates import Case
from sse_core.analysis.working.cases.cloud import Cloud
from sse_core.analysis.working.cases.game import Game
from sse_core.analysis.working.cases.judging import Judgement, Level
from sse_core.analysis.working.cases.outcome import Outcome, matching
from sse_core.analysis.working.cases.pieces import pieces_of
from sse_core.analysis.working.cases.situations import Reply
from sse_core.analysis.working.checking import Referee
from sse_core.analysis.working.evaluating import value_of
from sse_core.analysis.working.factoring import NoFormula
from sse_core.analysis.working.model import Formula, Step, Working
from sse_core.analysis.working.numeric import Values
from sse_core.analysis.working.probing import Probes, params_within
from sse_core.analysis.working.symbolic import exact
from sse_core.analysis.working.telling.closing_steps import outcome_step, values_step
from sse_core.analysis.working.telling.condition_step import condition_step
from sse_core.analysis.working.telling.pen import Pen
from sse_core.analysis.working.telling.problem_step import problem_step
from sse_core.analysis.working.telling.reaction_step import move_step, reaction_step
from sse_core.analysis.working.telling.replies import joined
from sse_core.analysis.working.telling.scene import Scene
from sse_core.model.expression import Expr, Name

_CHECKS, _CHECKS_IF_UNSURE = 3, 8  # other values of the params at which the outcome is solved for
_SECONDS_OF_CHECKS = 3.0  # after which two are enough
_UNSURE = (
    "There were too many cases to compare them all. So the conditions keep the params near the sliders, and even there "
    "another case may overtake this one."
)
_TOO_MANY = "it has too many cases to work through, and those that were tried do not give the solver's answer"
_NARROWED = (
    "No formula was found for where another case takes over, so the conditions keep the params near the sliders."
)


class Pass:
    """`working` holds the steps that have been checked, and `level` is where it has come to."""

    def __init__(self, game: Game, referee: Referee, start: Working) -> None:
        self._game, self._referee = game, referee
        self.working, self.level = start, max(game.movers)
        answer = {x: start.point[game.symbols.name(x)] for x in (*game.variables, *game.duals)}
        game.symbols.point |= answer
        self._cloud = Cloud.around(game, answer)
        self._pen = Pen(self._cloud)
        self._replies = [Reply()]
        self._trees: dict[str, Expr] = {}  # each reply below in one formula
        self._is_sure = True  # that no case was left out

    def __iter__(self) -> Iterator[Working]:
        """Raises `NoFormula` where it cannot go on."""
        for number in sorted(self._game.movers, reverse=True):
            self.level = number
            is_first = self._game.is_first(self.level)
            probes = None if is_first else Probes(self._referee, self._cloud, self.level)
            level = Level(self._cloud, self.level, self._replies, probes.seen if probes else self._cloud.at.rows([0]))
            level.solve()
            judgement = Judgement(level, self._cloud)
            self._is_sure &= level.is_settled
            yield from self._follower(judgement, probes) if probes else self._leader(judgement)

    def _follower(self, judgement: Judgement, probes: Probes) -> Iterator[Working]:
        game, cloud, pen, level = self._game, self._cloud, self._pen, judgement.level
        if not any(rows[0] for rows in judgement.wins.values()):
            raise self._stuck(level)
        pieces, is_exact = pieces_of(judgement, cloud)
        is_right, covers_all = probes.check(judgement, pieces)
        if not is_right:
            raise self._stuck(level)
        is_covered = np.logical_or.reduce([~cloud.live, *(it.rows for it in pieces)]).all()
        is_whole = is_exact and (level.search.is_complete or (covers_all and bool(is_covered)))
        self._is_sure &= is_whole
        visible = [it for it in pieces if (it.rows & cloud.at_sliders).any()]
        main = max(visible, key=lambda it: (sum(len(stance.free) for stance in it.candidate.stances), it.rows[0]))
        own = (*game.on(self.level), *(game.duals if game.is_last(self.level) else ()))
        whole = {
            game.symbols.name(x): pen.writer.formula(joined(pen, pieces, x, not (is_whole or covers_all))) for x in own
        }
        scene = replace(
            self._scene(level, main.candidate.stances),
            candidate=main.candidate,
            rows=main.rows,
            is_tied=bool((judgement.several & cloud.at_sliders).any()),
        )
        steps = (problem_step(scene), condition_step(scene), reaction_step(scene, pieces, whole, is_whole))
        self._replies = [piece.reply for piece in pieces]
        self._trees |= {name: formula.expr for name, formula in whole.items()}
        reactions = {name: whole[name] for name in map(game.symbols.name, game.on(self.level))}
        yield from self._add(*steps, reactions=reactions | self.working.reactions)

    def _leader(self, judgement: Judgement) -> Iterator[Working]:
        game, pen, symbols = self._game, self._pen, self._game.symbols
        if (candidate := matching(judgement, self._cloud)) is None:
            raise self._stuck(judgement.level)
        outcome = Outcome(judgement, self._cloud, candidate, self._is_sure)
        moves = {symbols.name(x): formula for x, formula in outcome.moves.items()}
        exprs = moves | {f"F{i + 1}": payoff for i, payoff in enumerate(outcome.payoffs)} | outcome.lets
        formulas = {name: pen.formula(expr) for name, expr in exprs.items()}
        if not self._referee.is_outcome({}, formulas, self.working.result):
            raise self._stuck(judgement.level)
        checks = self._check_elsewhere(outcome, formulas)
        values = {name: float(value_of(it.expr, self.working.point)) + 0.0 for name, it in formulas.items()}
        symbols.point |= {x: values[symbols.name(x)] for x in outcome.moves}
        named = {name: formulas.pop(name) for name in (*outcome.lets, *map(symbols.name, game.duals))}
        held = (pen.writer.comparison(Name(it), "=", symbols.to_tree(exact(symbols.pinned[it]))) for it in game.held)
        solved = replace(
            self.working,
            solution=formulas,
            named=named,
            conditions=(*map(Pen(outcome.cloud).comparison, outcome.conditions), *held),
            caveat=_NARROWED if outcome.is_narrowed else _UNSURE * (not self._is_sure and bool(game.params)),
            values=values,
            point=self.working.point | {name: values[name] for name in moves},
        )
        scene = replace(
            self._scene(judgement.level, candidate.stances), candidate=candidate, rows=judgement.wins[candidate]
        )
        steps = (problem_step(scene), condition_step(scene), move_step(scene, judgement, outcome.moves))
        last = [outcome_step(pen, solved, checks)]
        last += [values_step(pen, solved, exprs)] * bool(game.params or not all(it.is_Integer for it in exprs.values()))
        yield from self._add(*steps)
        self.working = replace(solved, solved=True, steps=(*self.working.steps, *last))
        yield self.working

    def _check_elsewhere(self, outcome: Outcome, formulas: dict[str, Formula]) -> int:
        """At how many other params the solver agrees. Where it does not, the conditions are narrowed."""
        symbols, started, checks = self._game.symbols, time.process_time(), 0
        for params in params_within(outcome.cloud, outcome.conditions, _CHECKS if self._is_sure else _CHECKS_IF_UNSURE):
            if checks >= 2 and time.process_time() - started > _SECONDS_OF_CHECKS:
                break
            if not self._referee.is_outcome({symbols.name(it): value for it, value in params.items()}, formulas):
                if not outcome.narrow(Values(params)):
                    raise NoFormula("its formula gives the solver's answer at the sliders, but not near them")
                return self._check_elsewhere(outcome, formulas)
            checks += 1
        return checks

    def _scene(self, level: Level, case: Case) -> Scene:
        return Scene(self._pen, self.level, case, level.search.situations, dict(self._trees))

    def _add(self, *steps: Step, reactions: dict[str, Formula] | None = None) -> Iterator[Working]:
        self.working = replace(self.working, reactions=reactions or self.working.reactions)
        for step in steps:
            self.working = replace(self.working, steps=(*self.working.steps, step))
            yield self.working

    def _stuck(self, level: Level) -> NoFormula:
        """Why the level has no formula. What holds at the numerical answer is added to the steps first."""
        search, answer = level.search, self._cloud.at.rows([0])
        case = next((case for it in search.situations for case in search.seen_cases(it, answer)), None)
        if case is None:
            return NoFormula(_TOO_MANY)
        scene = self._scene(level, case)
        slopes = [it for stance in case for it in stance.slopes]
        is_stationary = all(np.all(answer.sign(it, 1e-4) == 0) for it in slopes)
        steps = (problem_step(scene), *([condition_step(scene)] if slopes and is_stationary else ()))
        self.working = replace(self.working, steps=(*self.working.steps, *steps))
        return NoFormula(_why(level, case, is_stationary, self._game))


def _why(level: Level, case: Case, is_stationary: bool, game: Game) -> str:
    limits = [limit for stance in case for limit in stance.limits]
    if obstacle := level.search.obstacle(case) or (not limits and next(iter(level.search.obstacles.values()), "")):
        return f"its first-order condition has no closed form, since {obstacle}"
    if not (level.search.is_complete or level.search.obstacles):
        return _TOO_MANY
    is_jump = any(it.rule is None for it in limits)
    if any(it.inequality.strict for it in limits) or (is_jump and game.settings.ties == "pessimistic"):
        return "its best payoff lies at a jump, where it can be approached but not reached"
    if not is_stationary:
        return "the solver's answer is no stationary point, so the first-order conditions do not lead to it"
    if not any(it.situation is case[0].situation and _binds_alike(it.stances, case) for it in level.search.candidates):
        many = "equilibria" if len(case) > 1 else "equally good moves"
        return f"its conditions do not settle one point, as there is a whole range of {many}"
    return "the points that meet its first-order conditions are not what the solver finds to be best"


def _binds_alike(first: Case, second: Case) -> bool:
    return all({*one.binding} == {*other.binding} for one, other in zip(first, second, strict=True))
