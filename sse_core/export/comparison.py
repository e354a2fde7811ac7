"""The two methods' values and the proved optimum, as one line of the answer."""

from __future__ import annotations

from html import escape

from sse_core.analysis.comparison import Attempt, Comparison
from sse_core.charts.style import RIVAL
from sse_core.model.problem import Problem
from sse_core.model.references import relative_error
from sse_core.model.result import Result
from sse_core.report.words import format_names, format_number

_SAME = 1e-6  # relative, as for a proof
_EXACT_REPLY = 1e-10  # a smaller regret is rounding
_LARGEST_SHARE = 10  # of the value that it is measured against; a wider gap is given as it is
# The rival's symbol in the charts.
_HEXAGON = (
    f'<svg viewBox="-12 -12 24 24" width="0.8em" height="0.8em" aria-hidden="true"><path stroke="{RIVAL}" '
    'stroke-width="4" fill="none" d="M0-10 8.7-5V5L0 10-8.7 5V-5z"/></svg>'
)


def comparison_html(problem: Problem, comparison: Comparison) -> str:
    if refusal := comparison.paper.refusal:
        return f'<p class="sse-comparison">{escape(refusal)}</p>'
    optimum, refined = comparison.optimum, comparison.refined.answer
    checked = refined.objectives[0] if refined and refined.objectives and refined.status == "verified" else None
    parts = [
        _part(problem, "Paper", comparison.paper, checked if optimum is None else optimum, optimum is not None),
        _part(problem, "Refined", comparison.refined, optimum, True),
    ]
    parts[comparison.method == "paper"] = f"{_HEXAGON}&nbsp;{parts[comparison.method == 'paper']}"
    if optimum is not None:
        scope = " on this sample" * bool(comparison.own.answer and comparison.own.answer.sampled)
        parts.append(f"Proved&nbsp;optimum&nbsp;<strong>{format_number(optimum, 5)}</strong>{scope}")
    return f'<p class="sse-comparison">{" · ".join(parts)}</p>'


def _part(problem: Problem, name: str, attempt: Attempt, best: float | None, is_proved: bool) -> str:
    if (answer := attempt.answer) is None:
        return f"{name}: no answer" if attempt.was_cut_short or attempt.refusal else f"{name}&nbsp;…"
    remarks = ["cut short"] * attempt.was_cut_short
    if answer.status == "unbounded" or answer.objectives is None:
        words = f"{name}: {'unbounded' if answer.status == 'unbounded' else 'no feasible point found'}"
    else:
        words = f"{name}&nbsp;<strong>{format_number(answer.objectives[0], 5)}</strong>"
        remarks = [*filter(None, [_remark(problem, answer, best, is_proved)]), *remarks]
    return words + f" ({escape('; '.join(remarks))})" * bool(remarks)


def _remark(problem: Problem, answer: Result, best: float | None, is_proved: bool) -> str:
    """How far a feasible answer is from the `best` value, and what is wrong with its followers' replies."""
    assert answer.objectives
    value, doubt = answer.objectives[0], _doubt(answer)
    if best is None or relative_error(value, best) <= _SAME:
        return doubt
    gap = abs(value - best)
    size = f"{format_number(100 * gap / abs(best), 2)}%" if gap < _LARGEST_SHARE * abs(best) else format_number(gap, 2)
    if problem.players[0].sign * (value - best) > 0:
        return f"{size} worse" + f", and {doubt}" * bool(doubt)
    if not doubt and any(regret.gain > _EXACT_REPLY for regret in answer.regrets):
        doubt = "its replies are not the best"
    if not doubt and is_proved:
        doubt = "the proof rules that out"
    return f"looks {size} better, but {doubt}" if doubt else f"{size} better"


def _doubt(answer: Result) -> str:
    if answer.status == "verified":
        return ""
    names = [answer.player_names[regret.player] for regret in answer.regrets if not regret.passed]
    return f"{format_names(names, 2)} would deviate" if names else "its replies are unchecked"
