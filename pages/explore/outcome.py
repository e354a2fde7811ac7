"""Explore's answer panel: the answer and how its proof stands, or how far the search is and how long it will take."""

from __future__ import annotations

from html import escape

from pages.explore.tasks import Step
from pages.server import jobs
from pages.server.ticket import Ticket
from pages.shared import text
from sse_core.charts.record import Run
from sse_core.export.answer import answer_html, progress_html
from sse_core.language.slips import wide_bound_notes
from sse_core.model import limits
from sse_core.model.events import Round
from sse_core.model.references import relative_error
from sse_core.model.result import Result
from sse_core.model.settings import Resolved
from sse_core.report.verdict import headline
from sse_core.report.words import format_number

STOP, AGAIN = "Stop", "Solve again"
_LONG_SECONDS = 2.0


def panel(
    run: Run,
    settings: Resolved,
    ticket: Ticket[Step],
    seconds: float,
    saved: Result | None,
    before: Result | None,
    comparison: str,
) -> dict[str, str]:
    """Its HTML, and what its button offers. `seconds` have passed since the run was asked for."""
    has_stopped, busy = bool(ticket.cancelled or ticket.error), jobs.waiting_message(ticket)
    error = text.error_html(ticket.error) if ticket.error else ""
    if answer := run.answer:
        pending = "" if run.result else "Proof stopped" if has_stopped else "Proving…"
        remark = _against_saved(run.result, saved) if saved and run.result else "" if run.result else busy
        html = answer_html(run.problem, answer, before, pending, comparison) + _remark(remark)
        html += text.notes_html(wide_bound_notes(run.problem, answer)) + error
    elif has_stopped:
        html = error or progress_html(run, "Stopped", "This is the best point so far. It has not been checked.")
    else:
        outlook = estimate(run.rounds[-1]) if run.rounds else ""
        if run.started and not run.rounds:
            outlook = slow_start(seconds, settings.rho)
        sentence = f"{busy} {outlook}".strip()
        if saved:
            html = answer_html(run.problem, saved)
            html += _remark(f"This is the saved answer; the run is being repeated. {sentence}")
        else:
            html = progress_html(run, "Solving", sentence or "The best point so far appears here.")
    return {"panel": html, "action": "" if run.result else AGAIN if has_stopped else STOP}


def _remark(words: str) -> str:
    return f'<p class="sse-remark">{escape(words)}</p>' if words else ""


def estimate(latest: Round) -> str:
    """Nothing for a short run."""
    if not 0 < latest.progress < 1:
        return ""
    total = latest.seconds / latest.progress
    if total < _LONG_SECONDS:
        return ""
    if total > limits.APP_SECONDS:
        return (
            f"This run would take about {_duration(total)}. The app stops it after {limits.APP_SECONDS:g} s with the "
            "best point so far; wider cells or fewer rounds are quicker."
        )
    return f"{latest.progress:.0%} done, about {_duration(total - latest.seconds)} to go."


def slow_start(seconds: float, rounds: int) -> str:
    """What can be said while even the first round has not ended."""
    if seconds < _LONG_SECONDS:
        return ""
    return (
        f"The first round has taken {_duration(seconds)} so far, so all {rounds:,} would take more than "
        f"{_duration(seconds * rounds)}. The app stops after {limits.APP_SECONDS:g} s with the best point so far."
    )


def _duration(seconds: float) -> str:
    for unit, length in (("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def _against_saved(result: Result, saved: Result) -> str:
    pairs = zip(result.objectives or (), saved.objectives or (), strict=False)
    if result.status == saved.status and all(relative_error(new, old) <= 1e-6 for new, old in pairs):
        return "Solved again, this is the answer in the saved run."
    values = f", with objectives {', '.join(map(format_number, saved.objectives))}" if saved.objectives else ""
    return f"The saved run had another answer: {headline(saved).lower()}{values}."
