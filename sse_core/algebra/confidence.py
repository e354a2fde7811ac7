"""The setting `confidence`: each chance constraint must cover more of the sample than it promises of the truth."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sse_core.algebra.discarding import allowed_failures, fewest_scenarios
from sse_core.algebra.intervals import node_ranges
from sse_core.algebra.program import Program
from sse_core.model import limits
from sse_core.model.errors import InputError
from sse_core.model.expression import Number
from sse_core.model.problem import Chance, Player, Problem
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import Resolved, constants
from sse_core.model.tolerances import WEIGHT_ROUNDING
from sse_core.report.words import format_percent
from sse_core.scenarios import draw


@dataclass(frozen=True)
class Demand:
    """What a sample is asked for, so that one chance constraint keeps its promise."""

    constraint: Chance
    promised: float
    required: float | None  # the share of the sample in which it must hold; None if the sample is too small
    fewest: int | None  # scenarios that would do; None if no number would
    dimension: int  # how many ways the decision has of fitting itself to the sample


def program_for(problem: Problem, settings: Resolved, scenarios: Scenarios) -> Program:
    """What a solver is to solve. With a confidence, its `problem` has the tightened chance constraints."""
    as_written = Program(problem, settings, scenarios)
    asked = {id(demand.constraint): demand for demand in _demands(as_written)}
    if unmet := [demand for demand in asked.values() if demand.required is None]:
        raise _too_few(max(unmet, key=lambda demand: demand.fewest or math.inf), settings, scenarios)

    def tightened(player: Player) -> Player:
        constraints = (_tightened(asked[id(item)]) if id(item) in asked else item for item in player.constraints)
        return replace(player, constraints=tuple(constraints))

    return Program(problem.with_each_player(tightened), settings, scenarios) if asked else as_written


def demands(problem: Problem, settings: Resolved) -> tuple[Demand, ...]:
    """None without a confidence, or where the scenarios are the whole distribution."""
    return _demands(Program(problem, settings, draw(problem, settings)))


def _demands(program: Program) -> tuple[Demand, ...]:
    problem, settings = program.problem, program.settings
    if not settings.confidence or program.scenarios.is_distribution:
        return ()
    evaluate = constants(problem, settings)
    promises = [(chance, float(evaluate(chance.probability)), program.events(chance)) for chance in problem.chances]
    at_risk = [
        (chance, promised, _dimension(program, events))
        for chance, promised, events in promises
        if promised > WEIGHT_ROUNDING and any(program.graph.varies[event] for event in events)
    ]
    n, found = _worth(program.scenarios), []
    for chance, promised, dimension in at_risk:
        doubt = (1 - settings.confidence) / len(at_risk)  # shared out, so that all are kept together
        failures = allowed_failures(n, promised, dimension, doubt)
        required = None if failures is None else max(promised, 1 - failures / n)
        found.append(Demand(chance, promised, required, fewest_scenarios(promised, dimension, doubt), dimension))
    return tuple(found)


def _worth(scenarios: Scenarios) -> int:
    """In equally likely scenarios: Kish's effective size."""
    return len(scenarios) if scenarios.equally_likely else int(1 / (scenarios.weights @ scenarios.weights))


def _dimension(program: Program, events: Sequence[int]) -> int:
    """The decisions that the events use or, if fewer, the coefficients through which they do.

    That is the support rank of Schildbach, Fagiano and Morari (2013). It is 1 for a threshold on one random quantity.
    """
    graph = program.graph
    terms = [term for event in events for term in program.averaging.combination(event).items()]
    random = [(column, factor) for column, factor in terms if column != graph.one]
    if len(events) == len(random) == 1 and random[0][0] in graph.constants:
        least, most = node_ranges(graph, random[0][1], [*program.declared])[random[0][1]]
        if least >= 0 or most <= 0:
            return 1
    coefficients = {factor for _, factor in terms if factor not in graph.constants}
    inside = {slot for column, _ in random for slot in graph.slots_of(column)}
    slots = {slot for event in events for slot in graph.slots_of(event)}
    return max(1, min(len(slots), len(coefficients) + len(inside)))


def _tightened(demand: Demand) -> Chance:
    assert demand.required is not None
    return replace(demand.constraint, probability=Number(demand.required), promised=demand.promised)


def _too_few(demand: Demand, settings: Resolved, scenarios: Scenarios) -> InputError:
    promise = f"{demand.constraint.text} at {format_percent(demand.promised)} with confidence {settings.confidence:g}"
    line, lower = demand.constraint.line, "lower the probability or the confidence"
    if demand.fewest is None:
        return InputError(f"No sample is large enough to keep {promise}.", "Use a probability below 1.", line)
    enough = math.ceil(demand.fewest * len(scenarios) / _worth(scenarios))
    if scenarios.origin == "table":
        cause, fix = f"The table's {len(scenarios):,} rows are", f"Give at least {enough:,} rows, or {lower}."
    else:
        cause, fix = f"n = {len(scenarios)} is", f"Use n = {enough} or more, or {lower}."
    if enough > limits.MAX_SCENARIOS:
        fix = f"That takes n = {enough}, past the limit of {limits.MAX_SCENARIOS:,}: {lower}."
    return InputError(f"{cause} too few to keep {promise}.", fix, line)
