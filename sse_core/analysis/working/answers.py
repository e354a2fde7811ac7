"""Marks a student's formula, by comparing it with the working's at many values of the params and the moves given.

That needs no sympy, and so no typed formula reaches it.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import numpy as np

from sse_core.analysis.working.evaluating import Values, all_hold, value_of
from sse_core.analysis.working.formulas import Writer
from sse_core.analysis.working.model import Finding, Working
from sse_core.analysis.working.outcomes import are_numbers, levers, span_of
from sse_core.analysis.working.questions import Question, questions
from sse_core.language.answers import Answer, parse_answer
from sse_core.language.source import did_you_mean, quote, shorten
from sse_core.language.tokens import canonical_name, spelled_out
from sse_core.model.evaluation import Value
from sse_core.model.expression import Call, Expr, Name, Number, names_in, walk
from sse_core.model.problem import Problem, Variable
from sse_core.model.scenarios import Flags, Floats
from sse_core.model.settings import Resolved
from sse_core.report.words import format_names, format_number

Verdict = Literal["right", "right here", "rounded", "in part", "wrong"]  # "right here" is at the sliders only

_SAMPLES, _CURVE_POINTS, _MOST_DECIMALS = 600, 121, 20
_EQUAL = 1e-8  # relative, and far above the rounding of the arithmetic
_DECORATION = re.compile(r"\s*(\^?\*)?\s*(\([^()]*\))?\s*$")  # q2*(q1)


@dataclass(frozen=True, eq=False)
class Comparison:
    """Both formulas over one name. Without one, each has a single value."""

    along: str
    x: Floats
    right: Floats
    typed: Floats


@dataclass(frozen=True)
class Reply:
    question: Question
    verdict: Verdict
    words: str  # plain text
    latex: str  # the answer as it was read
    comparison: Comparison | None = None


def check_answer(problem: Problem, settings: Resolved, working: Working, asked: Question, text: str) -> Reply:
    """An answer that names its left side is taken for that. A mistake in it raises `InputError`, with its column."""
    constants = [it.name for it in working.stand_ins if it.name.isidentifier() and it.name in working.point]
    answer = parse_answer(problem, text, constants)
    used = names_in(answer.expr, problem.definitions) - problem.definitions.keys()
    question = _meant(answer, asked, questions(problem, working), used - {*settings.params, *constants})
    _refuse_other_names(problem, answer, question, {*settings.params, *constants, *question.given})
    verdict, words, comparison = _Marker(problem, settings, working, question, answer).mark()
    writer = Writer(problem)
    return Reply(question, verdict, words, f"{writer.name(question.name)} = {writer.latex(answer.expr)}", comparison)


def _meant(answer: Answer, asked: Question, known: list[Question], moves: set[str]) -> Question:
    """Of the questions about one name, the one that was asked if the answer's moves allow, or else the first to fit."""
    name = _left_name(answer, asked, [it.name for it in known]) if answer.left else asked.name
    same = sorted((it for it in known if it.name == name), key=lambda it: (it.key != asked.key, len(it.given)))
    return next((it for it in same if moves <= set(it.given)), max(same, key=lambda it: len(it.given)))


def _left_name(answer: Answer, asked: Question, names: list[str]) -> str:
    spellings = {spelled_out(name): name for name in names} | {name: name for name in names}
    for typed in (canonical_name(answer.left), canonical_name(_DECORATION.sub("", answer.left, count=1))):
        if name := spellings.get(typed) or spellings.get(spelled_out(typed)):
            return name
    if re.fullmatch(rf"{re.escape(asked.name.partition('[')[0])}\[[^\W\d]\]", typed):  # q[i], for the member asked
        return asked.name
    fix = f"Write only the right side, or start with one of: {shorten(', '.join(dict.fromkeys(names)), 120)}."
    raise answer.error(None, f"The working has no formula for {quote(answer.left)}.", did_you_mean(typed, names, fix))


def _refuse_other_names(problem: Problem, answer: Answer, question: Question, allowed: set[str]) -> None:
    lets = problem.definitions
    for node in reversed(list(walk(answer.expr, {}))):
        if isinstance(node, Name) and (others := sorted(names_in(node, lets) - lets.keys() - allowed)):
            what = node.name if node.name in others else f"{node.name}, which depends on {format_names(others)}"
            fix = f"Write it in {format_names([*question.given, 'the params'])}{' alone' * (not question.given)}."
            raise answer.error(node, f"The formula for {question.name} cannot use {what}.", fix)


class _Marker:
    def __init__(
        self, problem: Problem, settings: Resolved, working: Working, question: Question, answer: Answer
    ) -> None:
        self._problem, self._working, self._question, self._answer = problem, working, question, answer
        self._numbers = are_numbers(problem, working)
        if not working.solved:  # it has no conditions, which would tell whether a param that is missing was held
            known = set().union(*(names_in(piece.formula.expr, {}) for piece in question.pieces))
            self._numbers |= names_in(answer.expr, problem.definitions) & settings.params.keys() - known
        self._levers = {
            name: it for name, it in levers(problem, settings, working).items() if name not in self._numbers
        }
        self._variables = {variable.name: variable for variable in problem.variables}
        self._sliders = {**settings.sliders, **settings.params, **working.point}
        self._pieces = question.pieces[:1]  # an answer need only match the piece that is played
        self._random = np.random.default_rng(0)

    def mark(self) -> tuple[Verdict, str, Comparison | None]:
        here, anywhere = self._with_moves(self._sliders), self._with_moves(self._other_params())
        if np.isnan(self._right(here)).all():  # the piece that is played is a single point
            self._pieces = self._question.pieces
        off_here, off_anywhere = self._error(here), self._error(anywhere)
        if _is_within(off_anywhere, _EQUAL):
            if self._is_whole(here):
                return "right", f"Right{self._scope()}.", None
            words = f"Right{self._scope()}, on the stretch that is played. Further off, the reply takes another form."
            return "right", words, self._comparison(self._along())
        if _is_within(off_here, _EQUAL):
            return "right here", *self._only_here()
        if self._is_rounded(anywhere):
            return "rounded", "Right but for rounding. Can you give it with exact fractions?", None
        if self._is_rounded(here):
            return "rounded", "Right at the sliders' values, but for rounding. Can you give it in the params?", None
        comparison = self._comparison(self._along())
        for piece in self._question.pieces[1:]:
            if _is_within(_relative(self._right(here, (piece,)), self._typed(here)), _EQUAL):
                words = "Right on one piece of the reply, but it has others. Join them with min, max or if."
                return "in part", words, comparison
        return "wrong", f"Not yet. {self._example(comparison)}".strip(), comparison

    def _is_rounded(self, values: Values) -> bool:
        """Whether half of the last digit of each decimal accounts for the error."""
        expr, lets = self._answer.expr, self._problem.definitions
        typed, right = self._typed(values), self._right(values)
        decimals = [it for it in walk(expr, {}) if isinstance(it, Number) and _last_digit(it.value)][:_MOST_DECIMALS]
        allowed = sum(np.abs(value_of(_nudged(expr, it), values, lets) - typed) for it in decimals)
        return _is_within(np.where(np.abs(typed - right) <= 1.05 * allowed, 0.0, _relative(right, typed)), _EQUAL)

    def _scope(self) -> str:
        scope = ", as a formula in the params" * bool(self._levers)
        fixed = [f"{name} = {self._sliders[name]:g}" for name in sorted(self._numbers) if name in self._sliders]
        return scope + (f", for {format_names(fixed)}" if fixed else "")

    def _is_whole(self, here: Values) -> bool:
        return not (_relative(self._whole(here), self._typed(here)) > _EQUAL).any()

    def _whole(self, values: Values) -> Floats:
        whole = self._question.whole
        return value_of(whole.expr, values) if whole else self._right(values, self._question.pieces)

    def _only_here(self) -> tuple[str, Comparison | None]:
        if not names_in(self._answer.expr, self._problem.definitions) & self._levers.keys():
            return "Right as numbers, at the sliders' values. Can you give it as a formula in the params?", None
        comparisons = [self._comparison(name) for name in self._levers]
        worst = max(comparisons, key=lambda it: float(np.nanmax(_relative(it.right, it.typed), initial=0.0)))
        if _is_within(_relative(worst.right, worst.typed), _EQUAL):
            return "Right at the sliders' values, but not when several params move.", None
        return f"Right at the sliders' values, but not as a formula in the params. {self._example(worst)}", worst

    def _other_params(self) -> Values:
        """Half of the draws lie near the sliders, so that a narrow case gets some."""
        reach, values = self._reaches(), dict[str, Value](self._sliders)
        for name, param in self._levers.items():
            drawn = param.value + reach * (self._random.uniform(*span_of(param), _SAMPLES) - param.value)
            values[name] = drawn.round() if param.integer else drawn
        inside = all_hold(self._working.conditions, values)
        if not inside.any():
            return values
        return values | {name: np.resize(np.asarray(values[name])[inside], _SAMPLES) for name in self._levers}

    def _reaches(self) -> Floats:
        return np.where(self._random.random(_SAMPLES) < 0.5, 1.0, 10 ** self._random.uniform(-2, 0, _SAMPLES))

    def _with_moves(self, params: Values) -> Values:
        reach, values = self._reaches(), dict(params)
        for variable in (self._variables[name] for name in self._question.given if name in self._variables):
            low, high = self._span(variable, params)
            played = self._sliders[variable.name]
            drawn = np.clip(played + reach * (low + (high - low) * self._random.random(_SAMPLES) - played), low, high)
            values[variable.name] = drawn.round() if variable.integer else drawn
        return values

    def _span(self, variable: Variable, params: Values) -> tuple[Floats, Floats]:
        played = self._sliders[variable.name]
        low, high = (value_of(end, params, self._problem.definitions) for end in (variable.lower, variable.upper))
        room = 2 * abs(played) or 1.0
        return np.where(np.isnan(low), played - room, low), np.where(np.isnan(high), played + room, high)

    def _right(self, values: Values, pieces: Sequence[Finding] = ()) -> Floats:
        """NaN where the working claims nothing: outside its case, or where the formula leaves the variable's bounds."""
        right: Floats = np.array(np.nan)
        for piece in reversed(pieces or self._pieces):
            right = np.where(all_hold(piece.where, values), value_of(piece.formula.expr, values), right)
        claimed: Flags = all_hold(() if self._question.given else self._working.conditions, values)
        if variable := self._variables.get(self._question.name):
            low, high = (value_of(end, values, self._problem.definitions) for end in (variable.lower, variable.upper))
            slack = _EQUAL * (1 + np.abs(right))
            claimed = claimed & ~(right < low - slack) & ~(right > high + slack)
        return np.where(claimed, right, np.nan)

    def _typed(self, values: Values) -> Floats:
        return value_of(self._answer.expr, values, self._problem.definitions)

    def _error(self, values: Values) -> Floats:
        return _relative(self._right(values), self._typed(values))

    def _along(self) -> str:
        """The name to draw a wrong answer over: a move that is given, or else a param that it uses."""
        used = names_in(self._answer.expr, self._problem.definitions)
        if self._question.given:
            used = used.union(*(names_in(piece.formula.expr, {}) for piece in self._question.pieces))
        names = [name for name in self._question.given if name in self._variables] or list(self._levers)
        return next((name for name in names if name in used), names[0] if self._question.given and names else "")

    def _comparison(self, along: str) -> Comparison:
        x, is_whole = np.zeros(1), False
        if variable := self._variables.get(along):
            low, high = map(float, self._span(variable, self._sliders))
            x, is_whole = np.linspace(low, high, _CURVE_POINTS), variable.integer
        elif along:
            x, is_whole = np.linspace(*span_of(self._levers[along]), _CURVE_POINTS), self._levers[along].integer
        x = np.union1d(x.round() if is_whole else x, [self._sliders.get(along, 0.0)])
        values = self._sliders | {along: x}
        right = self._whole(values) if along in self._variables else self._right(values)
        return Comparison(along, x, right, self._typed(values))

    def _example(self, comparison: Comparison) -> str:
        """A round value at which the two differ: for a param the slider's own, and for a move not the one played."""
        along, x = comparison.along, comparison.x
        differing = np.flatnonzero(_relative(comparison.right, comparison.typed) > _EQUAL)
        if not len(differing):
            return ""
        is_unwanted = (x == self._sliders.get(along)) != (along in self._levers)
        at = min(differing, key=lambda index: (is_unwanted[index], len(f"{x[index]:.9g}"), abs(index - len(x) / 5)))
        typed, right = (format_number(float(it[at])) for it in (comparison.typed, comparison.right))
        place = f"At {along} = {format_number(float(x[at]))}, yours" if along else "Yours"
        return f"{place} is {typed}, and the right one {right}."


def _last_digit(value: float) -> float:
    """The place of a decimal's last digit; 0 for a whole number or a single digit, which is not taken as rounded."""
    _, digits, exponent = Decimal(repr(value)).normalize().as_tuple()
    return 10.0 ** int(exponent) if len(digits) > 1 and int(exponent) < 0 else 0.0


def _nudged(expr: Expr, decimal: Number) -> Expr:
    if expr is decimal:
        return Number(decimal.value + _last_digit(decimal.value) / 2)
    return Call(expr.op, tuple(_nudged(arg, decimal) for arg in expr.args)) if isinstance(expr, Call) else expr


def _relative(right: Floats, typed: Floats) -> Floats:
    """NaN where nothing is claimed, and infinite where only the typed formula is undefined."""
    known = np.abs(right[np.isfinite(right)])
    usual = float(np.median(known)) if known.size else 0.0
    with np.errstate(all="ignore"):
        error = np.abs(typed - right) / (np.maximum(np.abs(right), 1e-2 * usual) + 1e-6 * (usual == 0))
    return np.where(np.isnan(right), np.nan, np.where(np.isnan(typed), np.inf, error))


def _is_within(errors: Floats, tolerance: float) -> bool:
    return bool((~np.isnan(errors)).any() and not (errors > tolerance).any())
