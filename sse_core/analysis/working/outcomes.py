"""What a game comes to, by name, and the solver's values of that when one param is moved."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from sse_core.analysis.searching import search
from sse_core.analysis.working.evaluating import SETTINGS
from sse_core.analysis.working.model import Formula, Working
from sse_core.model.control import Control
from sse_core.model.errors import InputError
from sse_core.model.expression import Builtin, Call, Name, names_in, walk
from sse_core.model.problem import Param, Problem
from sse_core.model.result import Result
from sse_core.model.settings import Resolved

_SETTING_RANGES = {"alpha": (0.5, 0.999), "gamma1": (0.0, 1.0), "gamma2": (0.0, 1.0)}


@dataclass(frozen=True)
class Quantity:
    name: str  # as in `Working.solution` and `Working.named`
    title: str  # plain text, for a sentence or an axis
    player: int | None = None


def quantities(problem: Problem, named: Iterable[str] = ()) -> list[Quantity]:
    """The moves, these lets and duals, and the payoffs."""
    players = list(enumerate(problem.players))
    moves = [Quantity(it.name, it.name, index) for index, player in players for it in player.variables]
    payoffs = [
        Quantity(f"F{index + 1}", f"{player.name}'s {'payoff' if player.sense == 'max' else 'cost'}", index)
        for index, player in players
    ]
    return [*moves, *(Quantity(name, name) for name in named), *payoffs]


def formulas_of(working: Working) -> dict[str, Formula]:
    return working.named | working.solution if working.solved else {}


def levers(problem: Problem, settings: Resolved, working: Working) -> dict[str, Param]:
    """The params, sliders first, and the built-in settings that the formulas use, with their ranges and values."""
    formulas = [*formulas_of(working).values(), *(it.formula for step in working.steps for it in step.findings)]
    used = {node.name for formula in formulas for node in walk(formula.expr, {}) if isinstance(node, Builtin)}
    used = used.union(*(stand_in.params for stand_in in working.stand_ins)) - settings.params.keys()
    ordered = sorted(problem.params, key=lambda it: (not it.range, it.name in dict(problem.shape)))
    params = [replace(it, value=settings.params[it.name]) for it in ordered]
    params += [Param(name, settings.sliders[name], _SETTING_RANGES[name]) for name in SETTINGS if name in used]
    return {param.name: replace(param, range=span_of(param)) for param in params}


def span_of(param: Param) -> tuple[float, float]:
    """A param that has no slider gets half its size to either side."""
    reach = max(abs(param.value) / 2, float(param.integer)) or 1.0
    low, high = param.range or (param.value - reach, param.value + reach)
    return min(low, param.value), max(high, param.value)


def are_numbers(problem: Problem, working: Working) -> set[str]:
    """The params that the formulas hold as numbers or within a stand-in, so that they say nothing of other values."""
    held = set(dict(problem.shape)).union(*(stand_in.params for stand_in in working.stand_ins))
    for condition in working.conditions:
        match condition.expr:
            case Call("eq", (Name(name), value)) if not names_in(value, {}):
                held.add(name)
    return held


def as_derived(problem: Problem, settings: Resolved, working: Working) -> tuple[Problem, Resolved]:
    """What the formulas are about: where something is random, the deterministic equivalent and not the sample."""
    if working.problem is None or working.result is None:
        return problem, settings
    return working.problem, replace(working.result.settings, time_limit=settings.time_limit, threads=settings.threads)


def solved_at(problem: Problem, settings: Resolved, name: str, value: float, control: Control | None) -> Result | None:
    """None where the problem makes no sense, or no checked answer is found."""
    try:
        if name in settings.params:
            moved = replace(settings, params={**settings.params, name: value})
        else:
            moved = replace(settings, **{name: value})  # type: ignore[arg-type]
        result = search(problem, replace(moved, method="refined", beta=None), control)  # type: ignore[arg-type]
    except InputError:
        return None
    return result if result.status == "verified" and result.stopped == "finished" else None


def values_of(problem: Problem, result: Result | None) -> dict[str, float]:
    """By the names of `problem`, whose players may have had other numbers in the result."""
    if result is None or result.x is None or result.objectives is None:
        return {}
    payoffs = dict(enumerate(result.objectives))
    if result.player_names != tuple(player.name for player in problem.players):
        by_name = dict(zip(result.player_names, result.objectives, strict=True))
        payoffs = {index: by_name[it.name] for index, it in enumerate(problem.players) if it.name in by_name}
    moves = {name: value for name, value in result.x.items() if not isinstance(value, list)}
    return result.named | moves | {f"F{index + 1}": value for index, value in payoffs.items()}
