"""Search, then prove: the exact routes start from the search's answer, and hand back whatever is better."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Generator
from dataclasses import replace

from sse_core.algebra.structure import Structure
from sse_core.exact.budget import NO_PROOF, Budget, Outcome, Working
from sse_core.exact.closing import Closing
from sse_core.exact.followers import is_worst_tie
from sse_core.exact.game import ExtensiveForm, written_out_size
from sse_core.exact.pieces import has_pieces
from sse_core.exact.routes import has_exact_route
from sse_core.exact.walk import walk
from sse_core.model.events import Round
from sse_core.model.result import Proved
from sse_core.search.signal import StopSignal
from sse_core.solvers.incumbent import Incumbent
from sse_core.solvers.interface import Solver, Standing
from sse_core.solvers.refined import RefinedSolver
from sse_core.verify.answer import Answer

Steps = Generator[Round | Standing, None, Outcome]

# Under `prove = auto`: on an exact route without a time limit, elsewhere, and for a bound that will hardly close.
EXACT_SECONDS, OTHER_SECONDS, HOPELESS_SECONDS = 30.0, 1.0, 0.2
WALK_SECONDS = 5.0  # at most, from one piece of the replies to the next
FEW_VARIABLES = 6  # up to here, cuts may close the gap of a nonconvex game
PROOF_SHARE = 0.95  # of a time limit; the follower check of a new point has the rest
PATIENCE_SHARE, MOST_PATIENCE = 0.4, 12.0  # of the budget, and in seconds, before the search goes on
NEARLY_SPENT = 0.85  # of a time limit: a gap that is still open then was left open by the limit
SEARCH_WORK_BEFORE_EXACT = 3e8  # about a third of a second
MOST_FORMS = {"auto": 300_000, "full": 3_000_000}  # of the extensive form
QUICKLY_WRITTEN = 20_000  # forms: so few are written out before the search, to learn whether it may end early
MOST_SEARCHES = 3  # after the first, each with a better reaction


class Proof:
    """One run of `solver`, and its proof. Only the refined method's point is ever replaced."""

    def __init__(self, structure: Structure, solver: Solver, signal: StopSignal) -> None:
        self._structure, self._solver, self._signal = structure, solver, signal
        self._settings = structure.program.settings
        self._steered = solver if isinstance(solver, RefinedSolver) else None
        self._form: ExtensiveForm | None = None
        self._is_exact = False
        self._answer, self._bound, self._spent = Answer("infeasible"), -math.inf, 0.0

    def run(self) -> Steps[Standing]:
        program, steered = self._structure.program, self._steered
        size = written_out_size(program)
        if size > MOST_FORMS[self._settings.prove]:
            return Standing((yield from self._solver.run()))
        is_early = steered is not None and (size <= QUICKLY_WRITTEN or bool(program.adaptive))
        if is_early:
            self._write_out()
        most_work = SEARCH_WORK_BEFORE_EXACT if self._will_be_settled() else math.inf
        self._answer = yield from steered.search((), most_work) if steered else self._solver.run()
        if self._signal.reason == "cancelled" or (is_early and self._form is None):
            return Standing(self._answer)
        yield Standing(self._answer)
        if not is_early:
            self._write_out()
        if self._form is None:
            return Standing(self._answer)
        self._game = self._form.game
        self._search = steered or RefinedSolver(self._structure, self._signal, with_rounds=False)
        self._best = Incumbent(self._form, self._search, self._budget)
        return (yield from self._prove())

    def _write_out(self) -> None:
        budget = Budget.of(self._signal.control, self._signal.left(PROOF_SHARE))
        try:
            self._form = ExtensiveForm(self._structure, budget)
            self._is_exact = len(self._form.game.turns) <= 3 and has_exact_route(self._form.game)
        except NO_PROOF:
            self._form = None

    def _will_be_settled(self) -> bool:
        turns = len(self._form.game.turns) if self._form else 0
        return self._is_exact and (turns == 1 or (turns == 2 and self._settings.ties == "optimistic"))

    def _budget(self, most: float = math.inf) -> Budget:
        """What is left for the solvers. Searching again does not count against it."""
        allowed = math.inf
        if self._settings.prove == "auto":
            exact = EXACT_SECONDS if self._settings.time_limit is None else math.inf
            allowed = min((exact if self._is_exact else OTHER_SECONDS) - self._spent, most)
        return Budget.of(self._signal.control, min(allowed, self._signal.left(PROOF_SHARE)))

    def _prove(self) -> Steps[Standing]:
        best, steered = self._best, self._steered
        yield from self._settle_followers()
        if len(self._game.turns) > 2:
            yield from self._walk()
        closing = yield from self._close_the_gap()
        if steered and best.is_new and closing.is_curved:
            yield from self._timed(best.polish())
        self._take_over()
        if not closing.is_closed:
            self._signal.is_past(NEARLY_SPENT)  # so that the result says why it stopped
            yield from self._finish_the_search()
        return (yield from self._conclusion())

    def _close_the_gap(self) -> Steps[Closing]:
        """If that takes long, a search that ended early for its sake is finished meanwhile."""
        budget = self._budget(self._seconds_for_the_leader())
        closing, patience = Closing(self._game, self._best, budget), budget.share(PATIENCE_SHARE, MOST_PATIENCE)
        with contextlib.closing(self._timed(closing.run(), is_the_leaders=True)) as steps:
            for step in steps:
                yield step
                if patience.is_spent and not closing.is_closed:
                    yield from self._finish_the_search()
        self._bound = closing.bound
        return closing

    def _finish_the_search(self) -> Steps[None]:
        if self._steered and self._steered.was_cut_short and self._signal.reason == "finished":
            yield from self._walk()
            yield from self._search_again()
            yield from self._settle_followers()
            self._take_over()

    def _walk(self) -> Steps[None]:
        if self._steered and self._best.point and has_pieces(self._game):
            yield from self._timed(walk(self._game, self._best.point, self._best, self._budget(WALK_SECONDS)))

    def _seconds_for_the_leader(self) -> float:
        turns = self._game.turns
        if self._is_exact and len(turns) <= 2:
            return math.inf
        is_small = len(turns) == 1 or (len(turns) == 2 and sum(len(it.variables) for it in turns) <= FEW_VARIABLES)
        return OTHER_SECONDS if is_small else HOPELESS_SECONDS

    def _settle_followers(self) -> Steps[None]:
        """A better reaction goes back into the search, unless an exact route will find the answer by itself."""
        for searches in range(MOST_SEARCHES + 1):
            if self._answer.status == "infeasible":
                return
            verdict = yield from self._timed(self._best.examine(self._answer))
            if not (verdict.better and self._steered and searches < MOST_SEARCHES) or self._will_be_settled():
                return
            if self._signal.reason != "finished" or not self._best.search_can_follow(self._answer):
                return
            yield from self._search_again()

    def _search_again(self) -> Steps[None]:
        answer = yield from self._search.search(self._best.hints)
        if answer.status != "infeasible" or self._signal.reason == "finished":
            self._answer = answer

    def _take_over(self) -> None:
        """The incumbent replaces the search's answer, once it has passed the follower check too."""
        best, answer = self._best, self._answer
        if not self._steered or best.is_at(answer):
            return
        if best.answer is None or self._is_ahead(answer):
            self._answer = answer = best.examined_again(answer)
        if best.answer and not self._is_ahead(answer):
            self._answer = best.checked() or best.examined_again(answer)

    def _answer_so_far(self) -> Answer:
        best, answer = self._best, self._answer
        stays = not self._steered or (self._is_ahead(answer) and not best.is_refuted(answer))
        return answer if stays or best.answer is None else best.answer

    def _is_ahead(self, answer: Answer) -> bool:
        """Of the incumbent: it then stays, though its followers are not proved."""
        return answer.status == "verified" and self._best.cost(answer) < self._best.value - self._best.tolerance

    def _conclusion(self) -> Steps[Standing]:
        best, answer, bound = self._best, self._answer, self._bound
        is_sound = answer.status == "verified"
        value = best.cost(answer) if is_sound else math.inf
        if min(best.value, value if self._steered else math.inf) < bound - best.tolerance:
            bound = -math.inf  # a point of ours beats it
        if bound == math.inf:
            if is_sound:  # the paper's point, which nothing replaces
                return Standing(answer)
            return Standing(replace(answer, status="infeasible", regrets=()) if self._steered else answer, "infeasible")
        proved: Proved | None = None
        if is_sound and best.is_proved(answer):
            is_optimal = abs(value - bound) <= best.tolerance_at(value)
            if is_optimal and self._settings.ties == "pessimistic":
                check = is_worst_tie(self._game, best.values(answer), best.tolerance_at(value), self._budget())
                is_optimal = yield from self._timed(check)
            proved = "optimal" if is_optimal else "followers" if len(self._structure.moves) > 1 else None
        return self._standing(answer, bound, proved)

    def _standing(self, answer: Answer, bound: float, proved: Proved | None = None) -> Standing:
        if not math.isfinite(bound):
            return Standing(answer, proved)
        if answer.status == "verified" and 0 < bound - self._best.cost(answer) <= self._best.tolerance:
            bound = self._best.cost(answer)
        return Standing(answer, proved, self._structure.program.problem.players[0].sign * bound + 0.0)

    def _timed(self, working: Working[Outcome], *, is_the_leaders: bool = False) -> Steps[Outcome]:
        """Counts its time against the budget, and reports how things stand meanwhile."""
        control, best = self._signal.control, self._best
        started = time.perf_counter() - control.paused_seconds
        try:
            while True:
                bound = next(working)
                if is_the_leaders and bound <= best.value + best.tolerance:
                    self._bound = max(self._bound, bound)
                yield self._standing(self._answer_so_far(), self._bound)
        except StopIteration as stop:
            return stop.value
        finally:
            working.close()
            self._spent += time.perf_counter() - control.paused_seconds - started
