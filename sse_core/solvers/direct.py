"""An exact route without the search: for a problem that is too large for that, or that the route settles sooner."""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import replace

from sse_core.algebra.structure import Structure
from sse_core.exact.budget import NO_PROOF, Budget, OutOfTime, Working, silently
from sse_core.exact.calculus import degree
from sse_core.exact.closing import Closing, completed
from sse_core.exact.followers import check_followers, is_worst_tie
from sse_core.exact.forms import Form, Values
from sse_core.exact.game import ExtensiveForm, written_out_size
from sse_core.exact.model import Goal, Model
from sse_core.exact.operations import NoRoute
from sse_core.exact.rays import Ray
from sse_core.exact.reactions import reaction, with_best_recourse
from sse_core.exact.routes import obstacle
from sse_core.exact.solve import solve
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.events import Axis
from sse_core.model.result import Proved, Regret
from sse_core.model.settings import OPEN_WIDTH
from sse_core.search.signal import StopSignal
from sse_core.solvers.interface import Standing
from sse_core.solvers.judging import agrees, judged, reaction_at, runaway_answer, tolerance_at, with_other_equilibria
from sse_core.verify.answer import Answer
from sse_core.verify.duals import require_convex

EXACT_SECONDS = 30.0  # under `prove = auto`, on an exact route without a time limit
PROOF_SHARE = 0.95  # of a time limit; the follower check of a new point has the rest
NEARLY_SPENT = 0.85  # of a time limit: a gap that is still open then was left open by the limit
MOST_FORMS = {"off": 300_000, "auto": 300_000, "full": 3_000_000}  # of the extensive form
OPENING_SHARE = 0.1  # of the budget, for a first move to try
OTHER_EQUILIBRIUM_SECONDS = 1.0
FAR_STEPS = (1e2, 1e4)  # along a ray, in the sizes of its start


class Direct:
    """Values are the leader's, to be minimised. A point counts once it is evaluated and its followers are proved."""

    def __init__(self, structure: Structure, form: ExtensiveForm) -> None:
        self._structure, self._form, self._game = structure, form, form.game
        self._sign = structure.program.problem.players[0].sign
        self._answer, self.value, self.point = Answer("infeasible"), math.inf, Values()
        self.evaluations = 0

    @property
    def tolerance(self) -> float:
        return tolerance_at(self.value)

    def run(self, budget: Budget) -> Generator[Standing | None, None, Standing]:
        """Yields None while it has no point."""
        self._budget, bound = budget, -math.inf
        closing = Closing(self._game, self, budget)
        for news in self._work(closing):
            bound = max(bound, news) if news <= self.value + self.tolerance else bound
            yield self._standing(bound) if self.point else None
        if closing.ray:
            return Standing(runaway_answer(self._structure, self._form, closing.ray))
        bound = closing.bound if closing.bound <= self.value + self.tolerance else -math.inf
        if bound == math.inf:
            return Standing(self._answer, "infeasible")
        if not self.point:
            return self._standing(bound)
        has_followers = len(self._structure.moves) > 1
        return self._standing(
            bound, "optimal" if self.value - bound <= self.tolerance else "followers" if has_followers else None
        )

    def offer(self, point: Values, *, is_outcome: bool) -> Working[None]:
        point = (yield from with_best_recourse(self._form, point, self._budget)) or point
        if not (self._form.is_optimistic and (yield from self._take(point, is_outcome=is_outcome))):
            yield from self._play(point)

    def _work(self, closing: Closing) -> Working[None]:
        try:
            if len(self._game.turns) > 1 and self._game.turns[0].variables:
                yield from self._open()
            yield from closing.run()
            if closing.ray and not self._form.is_optimistic and not (yield from self._holds_at_worst(closing.ray)):
                closing.ray = None
            if self._game.turns[-1].peers and self.point and not closing.ray:
                yield from self._find_another_equilibrium()
        except NO_PROOF:
            closing.ray = None

    def _find_another_equilibrium(self) -> Working[None]:
        """After the same moves, the one at the other end of the leader's liking."""
        structure, form, budget = self._structure, self._form, self._budget.share(1, OTHER_EQUILIBRIUM_SECONDS)
        moves = {variable: self.point[variable] for variable in self._game.turns[0].variables}
        other = yield from reaction(self._game, moves, not form.is_optimistic, budget)
        if other:
            answer = judged(structure, form, reaction_at(structure, form, other))
            self._answer = with_other_equilibria(structure.program.problem, self._answer, answer, is_sound=True)

    def _open(self) -> Working[None]:
        """The move that the leader would like, if the followers did its will. So there is an answer early on."""
        columns, leader = self._game.columns, self._game.turns[0]
        is_plain = degree(columns, leader.objective) <= 1 and not any(map(columns.is_open, leader.objective.terms))
        rows = [row for turn in self._game.turns for row in turn.limits]
        model = Model(columns, leader.objective if is_plain else Form(), rows)
        found = yield from silently(solve(model, Goal({}, math.inf, 1.0), self._budget.share(OPENING_SHARE)))
        if found.points:
            yield from self._play(completed(self._game, found.points[0]))

    def _play(self, point: Values) -> Working[None]:
        if len(self._game.turns) > 1 and (outcome := (yield from self._outcome_of(point))):
            yield from self._take(outcome, is_outcome=False)

    def _outcome_of(self, point: Values) -> Working[Values | None]:
        moves = {variable: point[variable] for variable in self._game.turns[0].variables}
        return (yield from reaction(self._game, moves, self._form.is_optimistic, self._budget))

    def _take(self, point: Values, *, is_outcome: bool) -> Working[bool]:
        """Whether it is an outcome, or no better than the one in hand."""
        structure, form = self._structure, self._form
        answer, self.evaluations = judged(structure, form, reaction_at(structure, form, point)), self.evaluations + 1
        if answer.status != "verified" or answer.outcome is None or not agrees(structure, form, answer):
            self._answer = answer if answer.status == "infeasible" and not self.point else self._answer
            return False
        value, point = self._sign * answer.outcome.objectives[0], form.values(answer.outcome.x)
        if value >= self.value:
            return is_outcome
        verdict = yield from check_followers(self._game, point, self._budget)
        if not verdict.is_proved or verdict.better:
            return False
        if not (form.is_optimistic or (yield from is_worst_tie(self._game, point, tolerance_at(value), self._budget))):
            return False
        problem = structure.program.problem
        players = range(len(problem.levels[0].players) == 1, len(problem.players))
        regrets = tuple(Regret(problem.level_of(it), it, verdict.gains.get(it, 0.0), True) for it in players)
        self._answer, self.value, self.point = replace(answer, regrets=regrets), value, point
        return True

    def _holds_at_worst(self, ray: Ray) -> Working[bool]:
        """Whether the leader still gains in proportion, far along a ray that counted on the best ties."""
        columns, objective = self._game.columns, self._game.turns[0].objective
        size = max(1.0, *(abs(ray.start.get(it, 0.0)) for it in ray.direction)) / max(map(abs, ray.direction.values()))
        values = []
        for step in (0, *FAR_STEPS):
            far = ray.start | {it: ray.start.get(it, 0.0) + step * size * to for it, to in ray.direction.items()}
            far |= {it: float(round(far[it])) for it in ray.direction if columns.whole[it]}
            if (outcome := (yield from self._outcome_of(far))) is None:
                return False
            yield from self._take(outcome, is_outcome=False) if not step else ()
            values.append(columns.value(objective, outcome))
        start, nearer, farther = values
        return start - farther > 0.5 * FAR_STEPS[1] / FAR_STEPS[0] * (start - nearer) > tolerance_at(start)

    def _standing(self, bound: float, proved: Proved | None = None) -> Standing:
        shown = self._sign * min(bound, self.value) + 0.0 if math.isfinite(bound) else None
        return Standing(self._answer, proved, shown)


class DirectSolver:
    """One run of a problem that is too large for the search. It is refused at once if it has no exact route."""

    def __init__(self, structure: Structure, signal: StopSignal) -> None:
        self._program, self._signal = structure.program, signal
        if self._program.settings.method == "paper":
            fix = "Use `set method = refined`, which hands such a model to an exact solver."
            raise _too_large(structure, "the paper's method is a search", fix)
        self.axes = direct_axes(structure)
        try:
            form = exact_form(structure, Budget.of(signal.control, signal.left(PROOF_SHARE)))
            self._direct: Direct | None = Direct(structure, form)
        except OutOfTime:
            self._direct = None

    @property
    def evaluations(self) -> int:
        return self._direct.evaluations if self._direct else 0

    def run(self) -> Generator[Standing, None, Standing]:
        """With `prove = off` the work is the same, for there is no other way, but nothing is claimed."""
        settings, signal, standing = self._program.settings, self._signal, Standing(Answer("infeasible"))
        is_open_ended = settings.prove != "full" and settings.time_limit is None
        budget = Budget.of(signal.control, EXACT_SECONDS if is_open_ended else signal.left(PROOF_SHARE))
        if self._direct:
            steps = self._direct.run(budget)
            try:
                while True:
                    if step := next(steps):
                        yield self._shown(step)
            except StopIteration as stop:
                standing = stop.value
            finally:
                steps.close()
        if not standing.is_final:
            signal.is_past(NEARLY_SPENT)  # so that the result says why it stopped
        return self._shown(standing)

    def _shown(self, standing: Standing) -> Standing:
        return Standing(standing.answer) if self._program.settings.prove == "off" else standing


def exact_form(structure: Structure, budget: Budget) -> ExtensiveForm:
    """Of a problem that is too large for the search, or the reason why it cannot be solved."""
    require_convex(structure)
    most = MOST_FORMS[structure.program.settings.prove]
    if written_out_size(structure.program) > most:
        fix = "Use fewer scenarios" + ("." if most == MOST_FORMS["full"] else ", or `set prove = full`.")
        raise _too_large(structure, f"written out for an exact solver it has over {most:,} terms", fix)
    try:
        form = ExtensiveForm(structure, budget)
        reason = "it has more than two turns of play" if len(form.game.turns) > 2 else obstacle(form.game)
        reason = reason if form.is_the_game else "a player with a move and recourse heeds only its worst scenarios"
    except OutOfTime:
        raise
    except NO_PROOF as error:
        reason = str(error) if isinstance(error, NoRoute) else "its numbers are beyond the solvers"
    if reason is None:
        return form
    if structure.program.tangle:
        raise _too_large(structure, f"it has no exact route: {reason}", "Keep to linear or convex quadratic terms.")
    fix = (
        "At this size a problem can have one or two levels, with linear constraints, and objectives that are linear or "
        "convex quadratic, or that pay a toll or a price. Whole numbers, abs, min and max are fine. "
        "Otherwise, use fewer variables."
    )
    raise _too_large(structure, f"it has no exact route: {reason}", fix)


def direct_axes(structure: Structure) -> tuple[Axis, ...]:
    """Each has one cell. An end that is not declared is only a frame for charts."""
    axes = []
    for slot, (lower, upper) in zip(structure.program.slots, structure.program.declared, strict=True):
        lower = lower if math.isfinite(lower) else min(upper, 0.0) - OPEN_WIDTH
        upper = upper if math.isfinite(upper) else max(lower, 0.0) + OPEN_WIDTH
        axes.append(
            Axis(slot.label, slot.level, slot.player, lower, upper, (lower, upper), slot.integer, slot.adaptive)
        )
    return tuple(axes)


def _too_large(structure: Structure, reason: str, fix: str) -> InputError:
    if tangle := structure.program.tangle:
        cause = f"{tangle.cause} For one player an exact solver can take all the scenarios at once, but {reason}."
        return InputError(cause, f"{fix} With few scenarios, `set recourse = committed` does the same.", tangle.line)
    count = len(structure.program.slots) - len(structure.program.shifts)
    size = f"With {count:,} variables the problem is past the search's limit of {limits.MAX_SEARCHED_VARIABLES}"
    return LimitError(f"{size}, and {reason}.", fix)
