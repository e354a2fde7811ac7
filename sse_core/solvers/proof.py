"""Search, then prove: the exact routes start from the search's answer, and hand back whatever is better."""

from __future__ import annotations

import contextlib
import math
import time
from collections import deque
from collections.abc import Generator
from functools import partial

from sse_core.algebra.structure import Structure
from sse_core.exact.budget import NO_PROOF, Budget, Outcome, OutOfTime, Working
from sse_core.exact.closing import Closing
from sse_core.exact.followers import is_worst_tie
from sse_core.exact.game import ExtensiveForm, written_out_size
from sse_core.exact.pieces import has_pieces
from sse_core.exact.routes import has_exact_route
from sse_core.exact.walk import walk
from sse_core.model.events import Round
from sse_core.model.result import Proved
from sse_core.model.scenarios import Floats
from sse_core.search.signal import StopSignal
from sse_core.solvers.direct import EXACT_SECONDS, MOST_FORMS, NEARLY_SPENT, PROOF_SHARE, Direct, direct_axes
from sse_core.solvers.enumeration import best_of, few_moves
from sse_core.solvers.incumbent import Incumbent
from sse_core.solvers.interface import Solver, Standing
from sse_core.solvers.judging import as_infeasible, runaway_answer, tolerance_at, with_other_equilibria
from sse_core.solvers.prospects import has_long_cvar, has_many_switches
from sse_core.solvers.refined import RefinedSolver
from sse_core.verify.answer import Answer
from sse_core.verify.duals import require_convex

Steps = Generator[Round | Standing, None, Outcome]

# Under `prove = auto`: without an exact route, and for a bound that will hardly close.
OTHER_SECONDS, HOPELESS_SECONDS = 1.0, 0.2
WALK_SECONDS = 5.0  # at most, from one piece of the replies to the next
FEW_VARIABLES = 6  # up to here, cuts may close the gap of a nonconvex game
PATIENCE_SHARE, MOST_PATIENCE = 0.4, 12.0  # of the budget, and in seconds, before the search goes on
SEARCH_WORK_BEFORE_EXACT = 3e8  # about a third of a second
MANY_VARIABLES = 40  # from here, one reaction of the search can take longer than the whole of an exact route
SEARCH_WORK_BESIDE_EXACT = 5e9  # so that route goes first, and the search joins it only if it takes long
FEW_EACH = 2  # variables: many such players reply in closed form, and the search is the quicker
LAST_SECONDS = 3.0  # of its budget: a route that ends with more left has failed, and the search takes over
SECOND_OPINION_SECONDS = 5.0
QUICKLY_WRITTEN = 20_000  # forms: so few are written out before the search, to learn whether it may end early
MOST_SEARCHES = 3  # after the first, each with a better reaction


class Proof:
    """One run of a `method`, and its proof. Only the refined method's point is ever replaced."""

    def __init__(self, structure: Structure, method: type[Solver], signal: StopSignal, with_rounds: bool) -> None:
        self._structure, self._signal, program = structure, signal, structure.program
        self._settings, self._make_solver = program.settings, partial(method, structure, signal, with_rounds)
        self._planned: Solver | None = None
        self._form: ExtensiveForm | None = None
        self._is_exact = False
        self._head_start = Standing(Answer("infeasible"))  # of an exact route, before the search
        self._answer, self._bound, self._spent = Answer("infeasible"), -math.inf, 0.0
        size, largest = written_out_size(program), max(len(it.variables) for it in program.problem.players)
        is_dear = len(program.slots) >= MANY_VARIABLES and (largest > FEW_EACH or len(program.players) <= 2)
        is_dear |= has_long_cvar(program)
        self._is_hopeless = has_many_switches(program)
        self._moves = few_moves(program) if size > QUICKLY_WRITTEN or self._is_hopeless else None
        is_pointless = self._is_hopeless and self._settings.prove == "auto" and len(program.players) == 1
        most = QUICKLY_WRITTEN if is_pointless else MOST_FORMS[self._settings.prove]
        self._is_writable = size <= most and self._moves is None
        self._is_early = issubclass(method, RefinedSolver) and (
            size <= QUICKLY_WRITTEN or bool(program.adaptive) or is_dear
        )
        if self._is_writable and self._is_early:
            require_convex(structure)
            self._write_out()
        self._goes_first = is_dear and self._will_be_settled()
        self.axes = direct_axes(structure) if self._goes_first else self._solver.axes

    @property
    def evaluations(self) -> int:
        return self._planned.evaluations if self._planned else 0

    @property
    def _solver(self) -> Solver:
        """Planned only when it is needed: with many variables, that alone can outlast an exact route."""
        self._planned = self._planned or self._make_solver()
        return self._planned

    @property
    def _steered(self) -> RefinedSolver | None:
        return solver if isinstance(solver := self._solver, RefinedSolver) else None

    def run(self) -> Steps[Standing]:
        if self._moves is not None:
            return (yield from self._enumerate(self._moves))
        if not self._is_writable:
            return Standing((yield from self._solver.run()))
        if self._goes_first:
            budget = self._budget()
            allowed = budget.left
            self._head_start = first = yield from self._exact_route_first(budget)
            if first.is_final or self._signal.reason == "cancelled":
                return first
            if first.answer.status == "verified" and budget.left < LAST_SECONDS:
                self._signal.is_past(NEARLY_SPENT)  # so that the result says why it stopped
                return first
            self._spent += allowed - budget.left if allowed < math.inf else 0.0
        steered, is_early = self._steered, self._is_early
        most_work = SEARCH_WORK_BEFORE_EXACT if self._will_be_settled() else math.inf
        self._answer = yield from steered.search((), most_work) if steered else self._solver.run()
        if self._answer.status in ("infeasible", "unverified") and self._head_start.answer.status == "verified":
            self._answer = self._head_start.answer
        if self._signal.reason == "cancelled" or (is_early and self._form is None):
            return Standing(self._answer)
        yield Standing(self._answer)
        if not is_early:
            self._write_out()
        if self._form is None:
            return Standing(self._answer)
        if self._answer.status == "unbounded":
            return (yield from self._second_opinion())
        self._game = self._form.game
        self._search = steered or RefinedSolver(self._structure, self._signal, with_rounds=False)
        self._best = Incumbent(self._form, self._search, self._budget)
        return (yield from self._prove())

    def _enumerate(self, moves: Floats) -> Steps[Standing]:
        program, steered, signal = self._structure.program, self._steered, self._signal
        answer = yield from steered.search((), SEARCH_WORK_BEFORE_EXACT) if steered else self._solver.run()
        if signal.reason == "cancelled":
            return Standing(answer)
        yield Standing(answer)
        try:
            best = best_of(program, moves, Budget.of(signal.control, signal.left(PROOF_SHARE)))
        except OutOfTime:
            signal.is_past(NEARLY_SPENT)  # so that the result says why it stopped
            return Standing(answer)
        found = answer.outcome.objectives[0] if answer.status == "verified" and answer.outcome else None
        if best is None or best.outcome is None:
            return Standing(answer, "infeasible" if answer.status == "infeasible" else None)
        value = best.outcome.objectives[0]
        if found is not None and abs(found - value) <= tolerance_at(value):
            return Standing(answer, "optimal", value)
        return Standing(best, "optimal", value) if steered else Standing(answer, None, value)

    def _write_out(self) -> None:
        budget = Budget.of(self._signal.control, self._signal.left(PROOF_SHARE))
        try:
            self._form = ExtensiveForm(self._structure, budget)
            game = self._form.game
            self._is_exact = len(game.turns) <= 3 and not self._is_hopeless and has_exact_route(game)
        except NO_PROOF:
            self._form = None

    def _will_be_settled(self) -> bool:
        form = self._form
        return bool(form and self._is_exact and form.is_optimistic and form.is_the_game and len(form.game.turns) <= 2)

    def _exact_route_first(self, budget: Budget) -> Steps[Standing]:
        """If that takes long, the search runs once meanwhile, and its move is tried."""
        assert self._form is not None
        direct, has_searched = Direct(self._structure, self._form), False
        patience = budget.share(PATIENCE_SHARE, MOST_PATIENCE)
        with contextlib.closing(direct.run(budget)) as steps:
            try:
                while True:
                    if step := next(steps):
                        yield step
                    if patience.is_spent and not (has_searched or budget.is_spent) and self._steered:
                        found, has_searched = (yield from self._steered.search((), SEARCH_WORK_BESIDE_EXACT)), True
                        if found.status == "verified" and found.outcome:
                            with contextlib.suppress(*NO_PROOF):
                                deque(direct.offer(self._form.values(found.outcome.x), is_outcome=False), maxlen=0)
            except StopIteration as stop:
                return stop.value

    def _second_opinion(self) -> Steps[Standing]:
        """The search can only see that ever larger boxes do ever better. An exact route may know where that ends."""
        if not (self._form and self._steered and self._will_be_settled()):
            return Standing(self._answer)
        with contextlib.closing(Direct(self._structure, self._form).run(self._budget(SECOND_OPINION_SECONDS))) as steps:
            try:
                while True:
                    next(steps)
                    yield Standing(self._answer)
            except StopIteration as stop:
                found: Standing = stop.value
        return found if found.proved == "optimal" else Standing(self._answer)

    def _budget(self, most: float = math.inf) -> Budget:
        """What is left for the solvers. Searching again does not count against it."""
        allowed = math.inf
        if self._settings.prove == "auto":
            exact = EXACT_SECONDS if self._settings.time_limit is None else math.inf
            allowed = min((exact if self._is_exact else OTHER_SECONDS) - self._spent, most)
        return Budget.of(self._signal.control, min(allowed, self._signal.left(PROOF_SHARE)))

    def _prove(self) -> Steps[Standing]:
        assert self._form is not None
        best, steered = self._best, self._steered
        yield from self._settle_followers()
        if self._head_start.answer.status == "verified":
            yield from self._timed(best.offer(best.values(self._head_start.answer), is_outcome=True))
        if len(self._game.turns) > 2 and len(self._structure.program.problem.levels[0].players) > 1:
            self._take_over()  # a bound would let the first player's rivals serve it, and say nothing of equilibria
            return (yield from self._conclusion())
        if len(self._game.turns) > 2:
            yield from self._walk()
        closing = yield from self._close_the_gap()
        if steered and closing.ray and self._will_be_settled():
            return Standing(runaway_answer(self._structure, self._form, closing.ray))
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
            is_a_guess = len(self._game.turns) > 2 and not any(verdict.gains.values())
            if is_a_guess and self._best.examined_again(self._answer).status == "verified":
                return  # a middle level gains nothing by it, and a search from there would only lose digits
            yield from self._search_again()

    def _search_again(self) -> Steps[None]:
        answer = yield from self._search.search(self._best.hints)
        if answer.status != "unbounded" and (answer.status != "infeasible" or self._signal.reason == "finished"):
            self._answer = answer

    def _take_over(self) -> None:
        """The incumbent replaces the search's answer, once it has passed the follower check too."""
        best, answer = self._best, self._answer
        if not self._steered or best.is_at(answer):
            return
        if best.answer is None or self._is_ahead(answer):
            self._answer = answer = best.examined_again(answer)
        if best.answer and not self._is_ahead(answer):
            checked = best.checked()
            holds = not best.is_refuted(answer)
            problem = self._structure.program.problem
            self._answer = (
                with_other_equilibria(problem, checked, answer, holds) if checked else best.examined_again(answer)
            )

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
            return Standing(as_infeasible(self._structure, answer) if self._steered else answer, "infeasible")
        proved: Proved | None = None
        if is_sound and best.is_proved(answer):
            is_optimal = abs(value - bound) <= tolerance_at(value)
            if is_optimal and self._form and not self._form.is_optimistic:
                check = is_worst_tie(self._game, best.values(answer), tolerance_at(value), self._budget())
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
