"""A draft to a `Problem`, with every check that needs the whole text."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from sse_core.language.definitions import Definitions
from sse_core.language.draft import Draft
from sse_core.language.duals import checked_duals
from sse_core.language.families import families
from sse_core.language.random_checks import RandomChecks
from sse_core.language.script import Script
from sse_core.language.sketching import outline
from sse_core.language.source import Source, quote, shorten
from sse_core.language.tails import checked_levels, note_wrong_tails
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.model.evaluation import Evaluator
from sse_core.model.expression import Expr, Number
from sse_core.model.problem import Chance, Param, Player, Problem, Reference
from sse_core.model.settings import Resolved, Settings, checked, constants, resolve


def assemble(source: Source, moved: Mapping[str, float]) -> Problem:
    """`moved` has the params of a run. Those that decide which members there are take effect."""
    try:
        return _Assembly(Draft(Script(source), moved)).problem()
    except (
        RecursionError
    ):  # the usual ways to nest are counted and located; this is for thousands of loops and the like
        cause = f"Loops, subscripts or signs are nested past the limit of {limits.MAX_EXPANDED_NESTING} deep."
        raise LimitError(cause, "Use fewer inside one another.") from None


def expressions_of(player: Player) -> Iterator[Expr]:
    """A player's objective, both sides of its constraints, its probabilities and its bounds."""
    yield player.objective
    for constraint in player.constraints:
        if isinstance(constraint, Chance):
            yield constraint.probability
        for comparison in constraint.events:
            yield from (comparison.left, comparison.right)
    for variable in player.variables:
        yield from (variable.lower, variable.upper)


class _Assembly:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.source, self.places = draft, draft.source, draft.places
        self.shape = draft.catalogue.shape
        self.definitions = Definitions(draft, self.shape if draft.moved else {})
        self.starting = Definitions(draft, {}) if draft.moved else self.definitions

    def problem(self) -> Problem:
        draft, script = self.draft, self.draft.script
        params = {name: param for name in draft.params if (param := self._param(name))}
        players = tuple(player for level in draft.levels for player in level.players)
        for player in players:
            self._check_player(player)
        problem = Problem(
            levels=tuple(draft.levels),
            params=tuple(params.values()),
            randoms=tuple(draft.randoms),
            lets=tuple((name, expr) for name, expr in draft.definitions.items() if name not in params),
            presets=tuple((key, self._preset(key)) for key in draft.presets),
            title=" ".join(script.texts["title"]),
            source=" ".join(script.texts["source"]),
            about="\n".join(script.texts["about"]),
            known=self._reference("known", players),
            published=self._reference("published", players),
            text=self.source.text,
            shape=tuple((name, self.shape[name]) for name in params if name in self.shape),
        )
        duals = checked_duals(draft, problem)
        problem = replace(problem, duals=duals, families=families(draft, params.keys(), duals))
        evaluate = constants(problem, self._resolved(problem))
        RandomChecks(draft, self.definitions, evaluate).run()
        for chance in (each for player in players for each in player.constraints if isinstance(each, Chance)):
            self._check_probability(chance.probability, evaluate)
        problem = replace(problem, tail_levels=checked_levels(draft, self.definitions, evaluate))
        note_wrong_tails(draft, problem, evaluate)
        return replace(problem, notes=self.source.notes, outline=outline(draft, problem))

    def _param(self, name: str) -> Param | None:
        """None for a param that follows another: it is kept as a let, so that it moves when the other does."""
        expr, ends, token = self.draft.definitions[name], self.draft.params[name], self.draft.declared[name]
        what, line, integer = f"The param {shorten(name)}", self.source.line(token), name in self.draft.whole_params
        is_entry = token.value != name  # a table may grow with the problem, so its entries start from its shape
        definitions = self.definitions if is_entry else self.starting
        facts = definitions.require_fixed(expr, what)
        if not ends and facts.setting:
            return None
        value = definitions.value(expr, what)
        if integer and not value.is_integer():
            cause = f"{shorten(name)} is declared integer, but is {value:g}."
            raise self.source.error(self.places[expr], cause, "Use a whole number, or remove 'integer'.")
        integer |= name in self.shape and name in self.draft.catalogue.counts and value.is_integer()
        if not ends:
            return None if facts.param else Param(name, value, None, line, integer)
        low, high = (definitions.value(end, f"The range of {shorten(name)}") for end in ends)
        if low > high:
            cause = f"The range of {shorten(name)} is reversed: {low:g} is above {high:g}."
            raise self.source.error(self.places[ends[0]], cause, "Put the lower end first.")
        if not low <= value <= high:
            cause = f"{shorten(name)} = {value:g} is outside its range [{low:g}, {high:g}]."
            raise self.source.error(self.places[expr], cause, "Change the value, or widen the range.")
        if max(-low, high) > limits.MAX_BOUND:
            cause = f"The range of {shorten(name)} is past the limit of ±{limits.MAX_BOUND:g}."
            raise self.source.past_limit(self.places[ends[0]], cause, "Rescale it.")
        for other in (definitions.facts(part).param for part in (expr, *ends)):
            if other and other != name and self.draft.params[other] and not (is_entry and other in self.shape):
                message = f"The slider {shorten(token)} is set up from {shorten(other)}, but does not move with it."
                self.source.note(token, message)
        if integer:
            low, high = float(math.ceil(low)), float(math.floor(high))
        return Param(name, value, (low, high) if low < high else None, line, integer)

    def _check_player(self, player: Player) -> None:
        self.definitions.count(expressions_of(player))
        for variable in player.variables:
            for bound in (variable.lower, variable.upper):
                what = f"A bound of {shorten(variable.name)}"
                if not isinstance(bound, Number) and not self.definitions.require_fixed(bound, what).setting:
                    self.definitions.value(bound, what)

    def _preset(self, key: str) -> float | int | str:
        token, given = self.draft.presets[key]
        value = given if isinstance(given, str) else self.starting.value(given, f"The setting {key}")
        try:
            return checked(key, shorten(value) if isinstance(value, str) else value)
        except InputError as error:
            raise self.source.located(error, token) from None

    def _reference(self, kind: str, players: tuple[Player, ...]) -> Reference | None:
        if not (draft := self.draft.references.get(kind)):
            return None
        keys = {f"{letter}{number}": f"F{number}" for letter in "Ff" for number in range(1, len(players) + 1)}
        keys |= {variable.name: variable.name for player in players for variable in player.variables}
        values = {}
        for key, expr in draft.values.items():
            if key in keys:
                values[keys[key]] = self.starting.value(expr, f"The {kind} value of {shorten(key)}")
            elif not self.draft.moved:  # it is only for comparison, so a stale entry must not stop a run
                message = f"The {kind} value of {quote(key)} is ignored: that is no variable and no player's objective."
                self.source.note(self.places[expr], message)
        return Reference(tuple(values.items()), draft.infeasible)

    def _resolved(self, problem: Problem) -> Resolved:
        """Checks the bounds as every run will, at the values given. Any beta will do: a run may bring its own."""
        moved = {param.name: self.draft.moved[param.name] for param in problem.params if param.name in self.draft.moved}
        try:
            return resolve(problem, Settings(beta=limits.MAX_BOUND, params=moved))
        except InputError as error:
            on_line = [variable for variable in problem.variables if variable.line == error.line]
            named = [variable for variable in on_line if variable.name in error.cause.rstrip(".").split()]
            raise self.source.located(error, self.places[(named or on_line)[0].lower] if on_line else 0) from None

    def _check_probability(self, expr: Expr, evaluate: Evaluator) -> None:
        self.definitions.require_fixed(expr, "A probability")
        if not 0 <= self.definitions.finite(evaluate(expr), expr, "This probability") <= 1:
            fix = "Use a number from 0 to 1: 95% is 0.95."
            raise self.source.error(self.places[expr], "This probability is not between 0 and 1.", fix)
