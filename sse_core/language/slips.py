"""Things that are allowed, but are more often a slip than a choice."""

from collections.abc import Iterable, Iterator

from sse_core.language.assembly import expressions_of
from sse_core.language.source import MAX_NOTES, shorten
from sse_core.model.expression import MOMENTS, Call, Expr, names_in, walk
from sse_core.model.problem import Chance, Comparison, Note, Player, Problem
from sse_core.model.result import Result
from sse_core.model.settings import bounds

WIDE_BOUND = 100.0  # a bound this large, in a range this wide, usually stands for "no bound"


def likely_slips(problem: Problem) -> tuple[Note, ...]:
    """Warnings for the editor, in the order of their lines. The parser's own remarks are in `problem.notes`."""
    lets = dict(problem.lets)
    notes = [*_unused(problem, lets), *_idle_players(problem, lets), *_idle_uncertainty(problem, lets)]
    notes += _constant_constraints(problem, lets)
    return tuple(sorted(notes, key=lambda note: note.line)[:MAX_NOTES])


def wide_bound_notes(problem: Problem, result: Result) -> tuple[Note, ...]:
    """Warns of an answer that sits on a very wide bound: without the bound, the problem may have no optimum."""
    if result.x is None:
        return ()
    ranges, notes = bounds(problem, result.settings), []
    for variable in problem.variables:
        (lower, upper), move = ranges[variable.name], result.x[variable.name]
        values = move if isinstance(move, list) else [move]
        for side, bound in (("lower", lower), ("upper", upper)):
            is_wide = min(abs(bound), upper - lower) >= WIDE_BOUND
            if is_wide and any(abs(value - bound) <= 1e-6 * (upper - lower) for value in values):
                message = f"{shorten(variable.name)} sits on its {side} bound, {bound:g}. If that bound only stands "
                message += "for 'no limit', the answer depends on it: a constraint may be missing, or a sign wrong."
                notes.append(Note(message, variable.line))
    return tuple(notes[:MAX_NOTES])


def _names(expressions: Iterable[Expr], lets: dict[str, Expr]) -> set[str]:
    return names_in(Call("add", tuple(expressions)), lets)


def _comparisons(player: Player) -> list[Comparison]:
    return [link for each in player.constraints for link in each.events]


def _unused(problem: Problem, lets: dict[str, Expr]) -> Iterator[Note]:
    expressions = [expr for player in problem.players for expr in expressions_of(player)]
    used = _names(expressions + [arg for random in problem.randoms for arg in random.args], lets)
    declared = [
        *(("variable", each.name, each.line) for each in problem.variables),
        *(("param", each.name, each.line) for each in problem.params),
        *(("random variable", each.name, each.line) for each in problem.randoms),
        *(("name", name, 0) for name in lets),
    ]
    for kind, name, line in declared:
        if name not in used:
            yield Note(f"The {kind} {shorten(name)} is not used in any objective, constraint or bound.", line)


def _idle_players(problem: Problem, lets: dict[str, Expr]) -> Iterator[Note]:
    """A player influences its own variables, and those of the levels below whose problems it reaches."""
    players = problem.players
    seen = [_names(expressions_of(player), lets) for player in players]
    if dict(problem.presets).get("coupling") == "common":
        sides = [side for player in players for link in _comparisons(player) for side in (link.left, link.right)]
        seen[-1] |= _names(sides, lets)
    for index, player in enumerate(players):
        influenced = {variable.name for variable in player.variables}
        below = problem.players_on(problem.level_of(index)).stop
        if any(influenced & names for names in seen[below:]):
            influenced |= {variable.name for follower in players[below:] for variable in follower.variables}
        if not influenced & names_in(player.objective, lets):
            message = f"The objective of {shorten(player.name)} uses nothing that this level can influence, "
            yield Note(message + "so all its feasible moves are equally good.", player.line)


def _idle_uncertainty(problem: Problem, lets: dict[str, Expr]) -> Iterator[Note]:
    uncertain = {each.name for each in problem.randoms} | {each.name for each in problem.variables if each.recourse}
    for player in problem.players:
        for chance in (each for each in player.constraints if isinstance(each, Chance)):
            if not uncertain & _names([event.excess for event in chance.events], lets):
                yield Note("Nothing in this P[...] is random, so it is an ordinary constraint.", chance.line)
        if not problem.randoms and any(isinstance(n, Call) and n.op in MOMENTS for n in walk(player.objective, lets)):
            yield Note("There is no random variable, so E[...] changes nothing and Var[...] is 0.", player.line)


def _constant_constraints(problem: Problem, lets: dict[str, Expr]) -> Iterator[Note]:
    variables = {variable.name for variable in problem.variables}
    for comparison in (link for player in problem.players for link in _comparisons(player)):
        used = names_in(comparison.excess, lets)
        if not used & variables:
            yield Note(f"The constraint {shorten(comparison.text)} has no variable in it.", comparison.line)
