"""Things that are allowed, but are more often a slip than a choice."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import groupby

from sse_core.language.assembly import expressions_of
from sse_core.language.shaping import shaped
from sse_core.language.source import MAX_NOTES, shorten
from sse_core.model.expression import MOMENTS, Call, Expr, Name, names_in, walk
from sse_core.model.problem import Chance, Comparison, Note, Player, Problem
from sse_core.model.result import Result
from sse_core.model.settings import bounds

WIDE_BOUND = 100.0  # a bound this large, in a range this wide, usually stands for "no bound"
_TEXT_THAT_COMPARES = re.compile(r"\s*(source)\s*:\s*(?:sum\()?(\w+)[^=<>≤≥]*[=<>≤≥]")  # of a network, say


def likely_slips(problem: Problem) -> tuple[Note, ...]:
    """Warnings for the editor, in the order of their lines. The parser's own remarks are in `problem.notes`."""
    lets = dict(problem.lets)
    notes = [*_unused(problem, lets), *_idle_players(problem, lets), *_idle_uncertainty(problem, lets)]
    notes += [*_constant_constraints(problem, lets), *_constraints_read_as_text(problem)]
    return tuple(sorted(dict.fromkeys(notes), key=lambda note: note.line)[:MAX_NOTES])


def wide_bound_notes(problem: Problem, result: Result) -> tuple[Note, ...]:
    """Warns of an answer that sits on a very wide bound: without the bound, the problem may have no optimum."""
    if result.x is None:
        return ()
    problem = shaped(problem, result.settings)
    ranges, notes = bounds(problem, result.settings), dict[str, Note]()
    for variable in problem.variables:
        (lower, upper), move = ranges[variable.name], result.x[variable.name]
        values = move if isinstance(move, list) else [move]
        for side, bound in (("lower", lower), ("upper", upper)):
            is_wide = math.isfinite(bound) and min(abs(bound), upper - lower) >= WIDE_BOUND
            width = upper - lower if math.isfinite(upper - lower) else abs(bound)
            if is_wide and any(abs(value - bound) <= 1e-6 * width for value in values):
                message = f"{shorten(variable.name)} sits on its {side} bound, {bound:g}. If that bound only stands "
                message += "for 'no limit', the answer depends on it: remove it, to see whether there is an optimum."
                notes.setdefault(variable.label.stem, Note(message, variable.line))
    return tuple(notes.values())[:MAX_NOTES]


def _names(expressions: Iterable[Expr], lets: dict[str, Expr]) -> set[str]:
    return names_in(Call("add", tuple(expressions)), lets)


def _comparisons(player: Player) -> list[Comparison]:
    return [link for each in player.constraints for link in each.events]


def _unused(problem: Problem, lets: dict[str, Expr]) -> Iterator[Note]:
    expressions = [expr for player in problem.players for expr in expressions_of(player)]
    used = _names(expressions + [arg for random in problem.randoms for arg in random.expressions], lets)
    shown = used | _names((Name(name) for name in lets if not problem.varies(Name(name))), lets)  # in the answer
    stems = {label.variable: label.stem for family in problem.families for label in family.labels}
    declared = [
        *(("variable", each.name, each.line, used) for each in problem.variables),
        *(("param", each.name, each.line, shown) for each in problem.params),
        *(("random variable", each.name, each.line, shown) for each in problem.randoms),
        *(("name", name, 0, shown) for name in lets),
    ]
    needed = {stems.get(name, name) for _, name, _, uses in declared if name in uses} | _used_for_members(problem)
    for kind, name, line, _ in declared:
        if (stem := stems.get(name, name)) not in needed:  # of a table, one entry in use is enough
            needed.add(stem)
            yield Note(f"The {kind} {shorten(stem)} is not used in any objective, constraint or bound.", line)


def _used_for_members(problem: Problem) -> set[str]:
    shape = dict(problem.shape)
    return {*shape, *(it.stem for it in problem.families if any(label.variable in shape for label in it.labels))}


def _idle_players(problem: Problem, lets: dict[str, Expr]) -> Iterator[Note]:
    """A player influences its own variables, and those of the levels below whose problems it reaches."""
    players, lines = problem.players, set()
    seen = [_names(expressions_of(player), lets) for player in players]
    if dict(problem.presets).get("coupling") == "common":
        sides = [side for player in players for link in _comparisons(player) for side in (link.left, link.right)]
        seen[-1] |= _names(sides, lets)
    for index, player in enumerate(players):
        influenced = {variable.name for variable in player.variables}
        below = problem.players_on(problem.level_of(index)).stop
        if any(influenced & names for names in seen[below:]):
            influenced |= {variable.name for follower in players[below:] for variable in follower.variables}
            influenced |= {dual.name for dual in problem.duals}
        if player.variables and player.line not in lines and not influenced & names_in(player.objective, lets):
            lines.add(player.line)
            message = f"The objective of {shorten(player.name)} uses nothing that it can influence, "
            yield Note(message + "so all its feasible moves are equally good.", player.line)


def _idle_uncertainty(problem: Problem, lets: dict[str, Expr]) -> Iterator[Note]:
    uncertain = {each.name for each in problem.randoms} | {each.name for each in problem.variables if each.recourse}
    for player in problem.players:
        for chance in (each for each in player.constraints if isinstance(each, Chance)):
            if not uncertain & _names([event.excess for event in chance.events], lets):
                yield Note("Nothing in this P[...] is random, so it is an ordinary constraint.", chance.line)
        if not problem.randoms and any(isinstance(n, Call) and n.op in MOMENTS for n in walk(player.objective, lets)):
            message = "There is no random variable, so Var[...] is 0, and E, CVaR and Quantile change nothing."
            yield Note(message, player.line)


def _constant_constraints(problem: Problem, lets: dict[str, Expr]) -> Iterator[Note]:
    """Where a `for` makes many of one line, some may well be empty sums."""
    moves = {variable.name for variable in problem.variables} | {dual.name for dual in problem.duals}
    for player in problem.players:
        for line, group in groupby(_comparisons(player), lambda comparison: comparison.line):
            comparisons = list(group)
            constant = [each for each in comparisons if not names_in(each.excess, lets) & moves]
            if constant and (len(constant) == len(comparisons) or not problem.families):
                yield Note(f"The constraint {shorten(constant[0].text)} has no variable in it.", line)


def _constraints_read_as_text(problem: Problem) -> Iterator[Note]:
    stems = {variable.label.stem for variable in problem.variables}
    for number, line in enumerate(problem.text.split("\n"), start=1):
        if (match := _TEXT_THAT_COMPARES.match(line)) and match[2] in stems:
            yield Note(f"A line that starts with '{match[1]}:' is text. Give the constraint another name.", number)
