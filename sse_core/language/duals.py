"""Checks that each `dual(name)` is of a constraint that has one, and is used by those who may use it."""

from dataclasses import replace

from lark import Token

from sse_core.language.draft import Draft
from sse_core.language.members import listed
from sse_core.language.source import did_you_mean, quote, shorten
from sse_core.model.expression import Call, names_in
from sse_core.model.labels import Label
from sse_core.model.problem import Chance, Comparison, Dual, Problem


def checked_duals(draft: Draft, problem: Problem) -> tuple[Dual, ...]:
    """In the order of their constraints."""
    if not (used := draft.places.duals):
        return ()
    comparisons = {label: _comparison(draft, label, token) for label, token in used.items()}
    _check_bottom_level(draft, problem, comparisons)
    recourse = {variable.name for variable in problem.variables if variable.recourse}
    duals = []
    for label in (replace(name, is_dual=True) for name in draft.named):
        if label in used:
            names = names_in(comparisons[label].excess, problem.definitions, into_moments=False)
            duals.append(Dual(label, bool(recourse & names), draft.source.line(used[label])))
    return tuple(duals)


def _comparison(draft: Draft, label: Label, token: Token) -> Comparison:
    name, source = replace(label, is_dual=False), draft.source
    if name not in draft.named:
        stem, members = shorten(name.stem), [other.index for other in draft.named if other.stem == name.stem]
        if not members:
            fix = f"Name one of the bottom level, as in '{stem}: supply = demand'."
            fix = did_you_mean(name.stem, (other.stem for other in draft.named), fix)
        elif members[0]:
            fix = f"Write dual({stem}[...]) with one of: {listed(members)}."
        else:
            fix = f"Write dual({stem}), with no subscript."
        raise source.error(token, f"No constraint is called {quote(name.variable)}.", fix)
    first, *others = draft.named[name].constraints
    if isinstance(first, Chance):
        fix = "Take the dual of an ordinary constraint."
        raise source.error(token, f"{shorten(name.variable)} is a chance constraint, which has no dual.", fix)
    if others:
        fix = "Write its comparisons one by one, each with a name of its own."
        raise source.error(token, f"{shorten(name.variable)} is a chain, which has a dual for each link.", fix)
    return first


def _check_bottom_level(draft: Draft, problem: Problem, comparisons: dict[Label, Comparison]) -> None:
    level, player, source = problem.levels[-1], problem.players[-1], draft.source
    own = {id(constraint) for each in level.players for constraint in each.constraints}
    sides = [event.excess for constraint in player.constraints for event in constraint.events]
    seen = names_in(Call("add", (player.objective, *sides)), problem.definitions)
    whole = next((variable.name for variable in player.variables if variable.integer), None)
    for label, comparison in comparisons.items():
        token, name, bottom = draft.places.duals[label], shorten(label.variable), shorten(level.name)
        if id(comparison) not in own:
            cause = f"{name} is of a constraint that is not in the bottom level, {bottom}."
            raise source.error(token, cause, "Only the constraints of the level that moves last have duals.")
        if len(level.players) > 1:
            cause = f"{name} needs a bottom level of one player, and {bottom} has {len(level.players)}."
            raise source.error(token, cause, "Write the price as a formula of the moves, with 'let'.")
        if whole:
            cause = f"{name} needs a continuous bottom level, and {shorten(whole)} is a whole number."
            raise source.error(token, cause, "With whole numbers there is no multiplier: write the price as a formula.")
        if label.variable in seen:
            cause = f"{bottom} uses {name}, which is only known once it has chosen."
            raise source.error(token, cause, "Use a dual only in the levels above, or in a let for the answer to show.")
