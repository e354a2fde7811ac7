"""A derivation where something is random: exact forms first, then backward induction, then the sample beside it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from sse_core.analysis.searching import search
from sse_core.analysis.working.formulas import text_of
from sse_core.analysis.working.induction import derive
from sse_core.analysis.working.model import Formula, Sketch, Step, Working
from sse_core.analysis.working.symbolic import NoFormula
from sse_core.analysis.working.uncertainty import fractile, telling
from sse_core.analysis.working.uncertainty.equivalent import Equivalent
from sse_core.analysis.working.uncertainty.newsvendor import Newsvendor
from sse_core.analysis.working.uncertainty.quadrature import evenly_sampled
from sse_core.analysis.working.uncertainty.sketches import Sketcher
from sse_core.analysis.working.uncertainty.writing import pasteable
from sse_core.model.control import Control
from sse_core.model.problem import Player, Problem
from sse_core.model.result import Result
from sse_core.model.settings import Resolved

_SAMPLE_SECONDS = 3.0  # for the answer on the sample, which no formula rests on
_RECOURSE = (
    "Some moves wait until what is random is known, so each scenario has a game of its own. "
    "The formulas cover only moves that are made beforehand."
)


def derive_uncertain(problem: Problem, settings: Resolved, control: Control | None = None) -> Iterator[Working]:
    sample = search(problem, replace(settings, time_limit=_SAMPLE_SECONDS), control)
    if settings.recourse == "shared":
        problem = replace(
            problem.with_each_player(_moving_beforehand),
            duals=tuple(replace(it, recourse=False) for it in problem.duals),
        )
    course = _Course(problem, settings, sample)
    if any(variable.recourse for variable in problem.variables):
        yield course.stopped(_RECOURSE)
        return
    try:
        yield from course.run(control)
    except NoFormula as why:
        yield course.stopped(f"The exact forms stop here: {why}.")


class _Course:
    def __init__(self, problem: Problem, settings: Resolved, sample: Result) -> None:
        self._problem, self._settings = problem, settings
        self._sampled = sample if sample.stopped == "finished" else None
        self._moves = {name: it for name, it in (sample.point or sample.closest or {}).items() if isinstance(it, float)}
        self._working = Working(point={**settings.sliders, **settings.params}, sampled=self._sampled)

    def stopped(self, reason: str, sketch: Sketch | None = None) -> Working:
        last = telling.stop(self._problem, reason, self._sampled, sketch)
        return replace(self._working, reason=reason, steps=(*self._working.steps, last), result=self._sampled)

    def run(self, control: Control | None) -> Iterator[Working]:
        self._equivalent = equivalent = Equivalent(self._problem, self._settings)
        self._sketcher = Sketcher(equivalent, self._moves)
        yield self._add(*telling.opening(equivalent, self._sketcher))
        if equivalent.obstacle:
            yield self.stopped(equivalent.obstacle)
            return
        vendor = Newsvendor(equivalent)
        is_alone = bool(vendor.orders) and len(self._problem.players) == 1
        is_counted = any(not equivalent.moments.laws[it.demand].is_continuous for it in vendor.orders)
        if not (equivalent.unclosed or (is_alone and is_counted)):
            for working in derive(problem := equivalent.problem(), replace(self._settings, scenarios=None), control):
                if working.reason and (is_alone or (vendor.orders and not working.reactions)):
                    break  # the fractile goes further
                yield self._finished(self._joined(working, problem, vendor))
            else:
                return
        yield from self._by_the_fractile(vendor, control)

    def _by_the_fractile(self, vendor: Newsvendor, control: Control | None) -> Iterator[Working]:
        equivalent, moments = self._equivalent, self._equivalent.moments
        if not vendor.orders:
            name = moments.name(moments.randoms[equivalent.unclosed[0].args[0]])
            yield self.stopped(
                f"The mean of what is left over has no formula for the distribution of {name}, and the last mover is "
                "no plain newsvendor, whose order would be a quantile. With a uniform distribution it has one."
            )
            return
        above = self._above(vendor, self._moves)
        step = fractile.fractile_step(equivalent, vendor, self._sketcher, above)
        if len(self._problem.players) == 1:
            self._add(step)
            working = fractile.solved_alone(equivalent, vendor, self._sketcher, self._working)
            result = search(self._problem, evenly_sampled(self._settings), control)
            yield self._finished(replace(working, problem=self._problem, result=result))
            return
        if not self._moves:
            raise NoFormula("the solver has no answer on the sample, near which the fractile could be checked")
        reaction, sketch = fractile.reaction_step(equivalent, vendor, self._sketcher, above)
        replies = {moments.name(it.variable): moments.writer.formula(vendor.reply(it)) for it in vendor.orders}
        self._working = replace(self._add(step, reaction), reactions=replies)
        reason = (
            f"{vendor.player.name}'s reaction is a quantile, whose slope has no formula for this distribution, so the "
            "level above has no first-order condition to solve. With a uniform distribution it has one."
        )
        yield self._finished(self.stopped(reason, sketch))

    def _add(self, *steps: Step) -> Working:
        self._working = replace(self._working, steps=(*self._working.steps, *steps))
        return self._working

    def _above(self, vendor: Newsvendor, point: dict[str, float]) -> dict[str, float]:
        names = (it.name for player in self._problem.players[: vendor.index] for it in player.variables)
        return {name: point[name] for name in names if name in point}

    def _joined(self, working: Working, problem: Problem, vendor: Newsvendor) -> Working:
        """Our steps, and then those of backward induction, with the fractile after the newsvendor's reaction."""
        steps = list(working.steps)
        place = next((i for i, it in enumerate(steps) if it.kind == "reaction" and it.players == (vendor.index,)), None)
        if vendor.orders and place is not None:
            step = fractile.fractile_step(self._equivalent, vendor, self._sketcher, self._above(vendor, working.point))
            steps[place + 1 : place + 1] = [step] * bool(step.sketch)  # without one, the order is at an end
        conditions = (*self._equivalent.moments.assumptions(), *working.conditions) if working.solved else ()
        conditions = tuple({it.text: it for it in conditions}.values())
        steps = [*self._working.steps, *steps]
        return replace(working, steps=tuple(steps), conditions=conditions, problem=problem, sampled=self._sampled)

    def _finished(self, working: Working) -> Working:
        moments = self._equivalent.moments

        def spelled(formula: Formula) -> Formula:
            text = pasteable(moments.known.opened(formula.expr))
            return formula if text == text_of(formula.expr) else replace(formula, text=text)

        last = None
        if working.solved and self._sampled:
            last = telling.beside_the_sample(self._problem, working, self._sampled, moments.writer)
        return replace(
            working,
            steps=(*working.steps, last) if last else working.steps,
            reactions={name: spelled(it) for name, it in working.reactions.items()},
            solution={name: spelled(it) for name, it in working.solution.items()},
            named={name: spelled(it) for name, it in working.named.items()},
            conditions=tuple(map(spelled, working.conditions)),
            stand_ins=moments.known.stand_ins(),
        )


def _moving_beforehand(player: Player) -> Player:
    return replace(player, variables=tuple(replace(it, recourse=False) for it in player.variables))
