"""The best point whose followers are proved. It is where the exact routes and the search meet."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sse_core.exact.budget import Budget, Working
from sse_core.exact.followers import Verdict, check_followers
from sse_core.exact.forms import Values
from sse_core.exact.game import ExtensiveForm
from sse_core.exact.reactions import with_best_recourse
from sse_core.exact.replies import noticeable
from sse_core.model.scenarios import Floats
from sse_core.search.points import Reaction
from sse_core.solvers.judging import agrees, has_true_duals, judged, reaction_at, tolerance_at
from sse_core.solvers.refined import RefinedSolver
from sse_core.verify.answer import Answer

MOST_HINTS = 8
POLISH_LOSS = 0.5  # of the tolerance: what a solver's point may have gained by its own tolerances


class Incumbent:
    """Values are the leader's, to be minimised, and come from plain evaluation."""

    def __init__(self, form: ExtensiveForm, search: RefinedSolver, budget: Callable[[], Budget]) -> None:
        self._form, self._search, self._program, self._budget = form, search, search.program, budget
        self._structure = search.plan.structure
        self.answer: Answer | None = None
        self.value, self.point = math.inf, Values()
        self.is_new = False  # it has not had the follower check
        self.hints: tuple[Floats, ...] = ()  # better reactions, for the search
        self._verdicts: list[tuple[Values, Verdict]] = []

    @property
    def tolerance(self) -> float:
        return tolerance_at(self.value)

    def cost(self, answer: Answer) -> float:
        assert answer.outcome is not None
        return self._program.problem.players[0].sign * answer.outcome.objectives[0]

    def values(self, answer: Answer) -> Values:
        assert answer.outcome is not None
        return self._form.values(answer.outcome.x)

    def is_at(self, answer: Answer) -> bool:
        return answer.status != "infeasible" and self.answer is not None and self.values(answer) == self.point

    def is_proved(self, answer: Answer) -> bool:
        return self._verdict(answer).is_proved

    def is_refuted(self, answer: Answer) -> bool:
        return self._verdict(answer).is_refuted

    def examine(self, answer: Answer, *, is_new: bool = False, allowance: float = 0.0) -> Working[Verdict]:
        """Tries to prove its followers, and takes it if that succeeds and it is better."""
        point = self.values(answer)
        self.point = self.point or point
        verdict = Verdict()
        if self._agrees(answer) and has_true_duals(self._structure, answer):
            verdict = yield from check_followers(self._form.game, point, self._budget())
        self._verdicts.append((point, verdict))
        if verdict.better:
            self.hints = (*self.hints, *self._as_hints(point, verdict.better))[-MOST_HINTS:]
        elif verdict.is_proved and answer.status == "verified" and self.cost(answer) < self.value + allowance:
            self.answer, self.value, self.point, self.is_new = answer, self.cost(answer), point, is_new
        return verdict

    def offer(self, point: Values, *, is_outcome: bool) -> Working[None]:
        is_taken = is_outcome and self._form.is_optimistic
        if is_taken and (outcome := (yield from with_best_recourse(self._form, point, self._budget()))):
            answer = self._judged(self._reaction(outcome))
            if answer.status == "verified" and self.cost(answer) < self.value and self._agrees(answer):
                self.answer, self.value, self.point, self.is_new = answer, self.cost(answer), self.values(answer), True
                self._verdicts.append((self.point, Verdict(is_proved=True)))
            if answer.status == "verified":
                return
        yield from self._look_near(point, -POLISH_LOSS * self.tolerance)

    def polish(self) -> Working[None]:
        """SCIP's points have about half the digits that the search's descent reaches."""
        yield from self._look_near(self.point, POLISH_LOSS * self.tolerance)

    def play(self, point: Values) -> Working[Values | None]:
        """The outcome of the leader's part of `point`, which is taken if it is better and its followers are proved."""
        reaction = self._search.near(self._form.slots(point), self.hints, descend=False)
        answer = self._judged(reaction)
        if reaction is None or answer.status != "verified" or self.cost(answer) >= self.value:
            return self._form.values(reaction.x) if reaction else None
        return (yield from self.examine(answer, is_new=True)).better or self.values(answer)

    def search_can_follow(self, answer: Answer) -> bool:
        """Whether the search, given the hints, reacts otherwise. If not, the solver's reply lived on its tolerances."""
        point, game = self.values(answer), self._form.game
        reaction = self._search.near(self._form.slots(point), self.hints, descend=False)
        if reaction is None:
            return False
        again = self._form.values(reaction.x)
        changes = (
            (it.objective, game.columns.value(it.objective, again) - game.columns.value(it.objective, point))
            for turn in game.turns[1:]
            for it in turn.players
        )
        return not reaction.feasible or any(
            abs(change) > noticeable(game.columns, form, point) for form, change in changes
        )

    def checked(self) -> Answer | None:
        """After the follower check. If a stop cuts that short, the followers' proof stands in for it."""
        if self.answer is None or not self.is_new:
            return self.answer
        found = self._search.examine(self._reaction(self.point), self.hints)
        if found.status == "verified":
            self.answer, self.is_new = found, False
        elif found.regrets:
            self.answer = None
        return self.answer

    def examined_again(self, answer: Answer) -> Answer:
        """By the follower check, if a solver suggested a better reply. Only a sure one counts without that check."""
        verdict = self._verdict(answer)
        if verdict.is_proved or not verdict.better or answer.status != "verified":
            return answer
        found = self._search.examine(self._reaction(self.values(answer)), self.hints)
        if found.regrets:
            return replace(found, equilibria=answer.equilibria)
        return replace(answer, status="unverified", regrets=()) if verdict.is_refuted else answer

    def _agrees(self, answer: Answer) -> bool:
        return agrees(self._structure, self._form, answer)

    def _verdict(self, answer: Answer) -> Verdict:
        point = None if answer.status == "infeasible" else self.values(answer)
        return next((verdict for seen, verdict in reversed(self._verdicts) if seen == point), Verdict())

    def _look_near(self, point: Values, allowance: float) -> Working[None]:
        for descend in (True, False):
            reaction = self._search.near(self._form.slots(point), self.hints, descend=descend)
            answer = self._judged(reaction)
            if answer.status != "verified" or self.cost(answer) >= self.value + allowance:
                return
            if not (yield from self.examine(answer, is_new=True, allowance=allowance)).better:
                return

    def _judged(self, reaction: Reaction | None) -> Answer:
        return judged(self._structure, self._form, reaction)

    def _reaction(self, point: Values) -> Reaction:
        return reaction_at(self._structure, self._form, point)

    def _as_hints(self, point: Values, better: Values) -> list[Floats]:
        """With adaptive recourse, the scenario whose reply moves most."""
        if not self._program.adaptive:
            return [self._form.slots(better)]
        moved = [abs(self._form.column(better, it) - self._form.column(point, it)) for it in self._program.adaptive]
        return [self._form.slots(better, int(np.sum(moved, axis=0).argmax()))]
