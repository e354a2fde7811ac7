"""A result's chance constraints in words: in scenarios and per cent, on the sample and beyond it."""

from __future__ import annotations

import math

from sse_core.model.result import ChanceState, ConstraintState, Result
from sse_core.model.tolerances import WEIGHT_ROUNDING
from sse_core.report.words import format_number, format_percent

_MOST_LISTED = 2
_FEWEST_FAILURES = 3  # no failure in n scenarios shows only that its chance is below 3 / n
_ADVISED_FAILURES = 10


def falls_short(chance: ChanceState) -> bool:
    return chance.fresh is not None and chance.fresh.reliability < chance.promised


def promise_label(result: Result) -> str:
    """Empty unless the answer fell short of a promise on fresh scenarios."""
    short = [chance.fresh for _, chance in _chances(result) if chance.fresh and falls_short(chance)]
    if not short:
        return ""
    return "Promise broken" if any(trial.verdict == "broken" for trial in short) else "Promise in doubt"


def promise_words(result: Result) -> str:
    """How the chance constraints fare beyond the sample. It quotes the worst one or two, so show it as text."""
    found = sorted(_chances(result), key=lambda each: _true_share(*each) - each[1].promised)
    if result.x is None or not found:
        return ""
    if len(found) <= _MOST_LISTED:
        sentences = [_outcome(*each) for each in found]
    else:
        short = sum(falls_short(chance) for _, chance in found)
        count = f"Of {len(found):,} promises, {short:,} fall{'s' * (short == 1)} short. The worst:"
        sentences = [count if short else f"The tightest of {len(found):,} promises:", _outcome(*found[0])]
    if promise_label(result) and not too_few_scenarios(result):
        has_confidence = result.settings.confidence > 0
        luck = f"Confidence {result.settings.confidence:g} allows for an unlucky sample; a higher one is safer."
        sentences.append(luck if has_confidence else "Set a confidence, such as 0.9, to keep the promise.")
    return " ".join(sentences)


def too_few_scenarios(result: Result) -> str:
    """A warning, or nothing. With a confidence there is none, as too few are refused."""
    sampled = [each for each in _chances(result) if each[1].is_sample and not result.settings.confidence]
    if not sampled:
        return ""
    state, chance = max(sampled, key=lambda each: each[1].promised)
    risk = 1 - chance.promised
    if risk * chance.scenarios >= _FEWEST_FAILURES - chance.scenarios * WEIGHT_ROUNDING:
        return ""
    if risk <= WEIGHT_ROUNDING:
        return f"No sample can show that {state.text} holds with certainty: it is only met in each scenario seen."
    advised = math.ceil(round(_ADVISED_FAILURES / risk, 3))
    return (
        f"{_scenarios(chance.scenarios)} cannot show a chance of {format_number(risk, 3, 0)}, which is how often "
        f"{state.text} may fail. That takes about {advised:,}."
    )


def coverage(state: ConstraintState) -> str:
    """What a chance constraint does on the run's own scenarios, and what it must: the end of a sentence about it."""
    chance = state.chance
    assert chance and state.reliability is not None
    held = f"holds in {chance.held:,} of {_scenarios(chance.scenarios)}"
    share, required = format_percent(state.reliability), format_percent(chance.required)
    if not chance.is_sample:
        return f"{held}, which weigh {share}; it needs {required}"
    why = f" to keep {format_percent(chance.promised)}" if chance.required > chance.promised else ""
    return f"{held} ({share}); it needs {required}{why}"


def _chances(result: Result) -> list[tuple[ConstraintState, ChanceState]]:
    return [(state, state.chance) for state in result.constraints if state.chance]


def _true_share(state: ConstraintState, chance: ChanceState) -> float:
    return chance.fresh.reliability if chance.fresh else state.reliability or 0.0


def _outcome(state: ConstraintState, chance: ChanceState) -> str:
    promise = f"{state.text} promises {format_percent(chance.promised)}"
    share = format_percent(_true_share(state, chance), beside=chance.promised)
    if not chance.is_sample:
        return f"{promise}, and holds with probability {share}."
    seen = f"{promise}. It holds in {chance.held:,} of these {_scenarios(chance.scenarios)}"
    if chance.required > chance.promised:
        seen += f", as the confidence asks for {format_percent(chance.required)}"
    if chance.fresh is None:
        return f"{seen}; it was not tried on others."
    close = ", which is too close to tell" * (chance.fresh.verdict == "undecided")
    but = "but" if falls_short(chance) else "and"
    return f"{seen}, {but} in {share} of {chance.fresh.count:,} fresh ones{close}."


def _scenarios(count: int) -> str:
    return f"{count:,} scenario{'s' * (count != 1)}"
