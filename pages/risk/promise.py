"""The promise: one decision, on the scenarios that it was solved on and on fresh ones."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from html import escape

import streamlit as st

from pages.risk import keep, widgets, work
from pages.server.ticket import Ticket
from pages.shared import state, text, waiting
from pages.shared.chart import chart
from sse_core.analysis.risk import validation_words as words
from sse_core.analysis.risk.keeping import Keeping
from sse_core.analysis.risk.reliability_price import chances
from sse_core.analysis.risk.simulation import Promise, Simulation, here_and_now, in_sample, promises
from sse_core.analysis.risk.validation import OutOfSample, is_split, reliability, summary
from sse_core.charts.risk.promise import frequency_figure, slack_figure
from sse_core.model import limits
from sse_core.model.errors import InputError
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.scenarios import Scenarios
from sse_core.model.settings import Resolved
from sse_core.report.verdict import explanation, headline
from sse_core.report.words import format_number
from sse_core.scenarios import draw

JOBS = (work.SOLVE, work.EXAM, work.KEEPING)
FIRST_DRAWN = 1_000
_POOLS = (2_000, 12_000, 32_000, limits.MAX_SCENARIOS)  # played ahead, so that most draws need no work
_REVEAL_SECONDS = 2.0
_MOST_ROWS = 30  # of constraints


@dataclass(frozen=True)
class _Reveal:
    """Shows a batch of scenarios bit by bit, evenly along the chart's logarithmic axis."""

    start: int
    end: int
    began: float

    @property
    def count(self) -> int:
        share = (time.monotonic() - self.began) / _REVEAL_SECONDS
        if share >= 1 or self.end - self.start < 2:
            return self.end
        return round((self.start + 1) * (self.end / (self.start + 1)) ** share)

    @property
    def done(self) -> bool:
        return self.count == self.end


def show(problem: Problem, settings: Resolved) -> None:
    solving = work.solve(problem, settings)
    if (result := work.result_of(solving)) is None:
        waiting.watch(lambda: work.solving(solving), solving)
        return
    own, cost = draw(problem, settings), keep.cost(problem, result)
    if result.x is None:
        _without_decision(problem, result, cost)
        return

    # A table is split once, so that the decision does not change as more of its rows are shown.
    pool = next(size for size in _POOLS[-1 if is_split(own) else 0 :] if size >= _drawn())
    ticket = work.tested(problem, result, pool)
    found = ticket.items[0] if ticket.items else _last_tested(result)
    if isinstance(found, InputError):
        _without_exam(problem, result, found, cost)
        return
    place = st.container(key="risk_promise")

    def meanwhile() -> None:
        work.progress(work.EXAM, ticket, 0.0, "Trying the decision on new scenarios")

    if found is None:
        waiting.watch(meanwhile, ticket)
        return
    st.session_state.risk_exam = result, found
    tested, reveal = found, _reveal(min(_drawn(), len(found.unseen)))
    with place:
        promise = _controls(tested, reveal.end)

        def view() -> None:
            done, shown = reveal.done, tested.first(reveal.count)
            with st.container(key="risk_waiting"):
                if not ticket.items:
                    meanwhile()
            if promise:
                _one_promise(shown, promise, reveal.end, cost)
            if done and len(shown.unseen) > 1:
                _tables(shown)

        waiting.watch(view, ticket, reveal, cost or ticket, every=0.15)


def _drawn() -> int:
    count = widgets.recalled_count("drawn", limits.MAX_SCENARIOS)
    return FIRST_DRAWN if count is None else count


def _last_tested(result: Result) -> OutOfSample | None:
    """The same decision on fewer scenarios stays in view while more are played."""
    before, tested = st.session_state.get("risk_exam", (None, None))
    return tested if before is result else None


def _reveal(count: int) -> _Reveal:
    before: _Reveal | None = st.session_state.get("risk_reveal")
    if before is None or before.end != count:
        start = min(before.count, count) if before and "risk_drew" in st.session_state else count
        before = st.session_state.risk_reveal = _Reveal(start, count, time.monotonic())
    return before


def _draw(more: int, most: int) -> None:
    st.session_state.risk_drew = True
    state.remember("drawn", str(min(_drawn() + more, most)))


def _controls(tested: OutOfSample, count: int) -> Promise | None:
    problem, settings = tested.seen.problem, tested.seen.settings
    found = promises(problem, settings)
    most = len(tested.unseen) if tested.held_out else limits.MAX_SCENARIOS
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="risk_controls"):
        promise = (
            _choose(problem, found, tested.seen if tested.is_known else tested.first(FIRST_DRAWN).unseen)
            if found
            else None
        )
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", width="content"):
            for more in (1, 100, 10_000):
                st.button(f"Draw {more:,}", disabled=count >= most, on_click=_draw, args=(more, most))
            st.button(
                "Clear", type="tertiary", icon=":material/backspace:", on_click=state.remember, args=("drawn", "0")
            )
            _resample_button(settings, tested.seen.scenarios)
    return promise


def _resample_button(settings: Resolved, own: Scenarios) -> None:
    if own.origin == "sampled" and not state.is_hidden("seed"):
        label, seed = f"Solve on another {len(own):,}", (settings.seed + 1) % (limits.MAX_SEED + 1)
        st.button(label, type="tertiary", icon=":material/casino:", on_click=lambda: state.change(seed=seed))


def _choose(problem: Problem, found: tuple[Promise, ...], simulation: Simulation) -> Promise:
    """At first, the promise that is furthest from being kept."""
    if len(found) == 1:
        player, constraint = text.player_html(problem, found[0].player), escape(found[0].constraint.text)
        st.html(f'<p class="risk-sentence">{player} promises {constraint}</p>')
    margins = [simulation.reliability(promise.constraint) - promise.probability for promise in found]
    names = [widgets.promise_name(problem, promise) for promise in found]
    return found[widgets.choice("Constraint", "constraint", names, margins.index(min(margins)))]


def _one_promise(tested: OutOfSample, promise: Promise, planned: int, cost: Ticket[Keeping] | None) -> None:
    new, count, estimate = "held-out" if tested.held_out else "fresh", len(tested.unseen), reliability(tested, promise)
    held = int(tested.unseen.holds(promise.constraint).sum())
    remark = f"{held:,} of {count:,} {new} scenarios" if count else "none drawn yet"
    share = words.percent(estimate.value, promise.probability) if count else "?"
    _tiles(tested.result, tested.seen, promise, (new.capitalize(), share, remark))
    problem, settings = tested.seen.problem, state.resolved()
    with st.container(horizontal=True, vertical_alignment="center", key="risk_verdict"):
        if count or tested.is_known:
            badge = words.verdict_word(estimate).capitalize()
            widgets.sentence(
                words.promise_sentence(estimate, tested.is_known) + _caveat(tested), badge, estimate.verdict
            )
        else:
            widgets.sentence(f"Will it hold as often on {new} scenarios? Draw some.", "Untested")
        keep.button(problem, settings)
    with st.container(key="risk_cost"):
        if cost:
            keep.show_cost(problem, settings, cost, promise)
    left, right = st.columns(2)
    with left:
        figure = slack_figure(promise, tested.seen, tested.unseen, new)
        chart(figure, key="risk_slack", caption=_marks(tested.seen), fill=True)
    with right:
        caption = "The frequency settles on the true reliability, not on the promise."
        chart(frequency_figure(promise, tested.unseen, planned, new), key="risk_frequency", caption=caption, fill=True)


def _marks(seen: Simulation) -> str:
    sized = "" if seen.scenarios.equally_likely else ", as large as it is likely"
    return f"Each mark is a scenario{sized}; below zero, the constraint is violated."


def _caveat(tested: OutOfSample) -> str:
    stuck = int(tested.unseen.stuck.sum())
    caveat = f" {stuck:,} scenarios had no feasible recourse." if stuck else ""
    return caveat + (f" Solved on {len(tested.seen):,} rows, with the others held out." if tested.held_out else "")


def _tiles(result: Result, seen: Simulation, promise: Promise, new: tuple[str, str, str]) -> None:
    assert result.x is not None and result.objectives is not None
    player, count = seen.problem.players[promise.player], len(seen)
    moves = widgets.moves(here_and_now(result.x))
    held = f"{int(seen.holds(promise.constraint).sum()):,} of the solver's {count:,} scenarios"
    status = "" if result.status == "verified" else ", unverified"
    widgets.tiles(
        ("Promised", words.percent(promise.probability), "of all scenarios"),
        (
            "In truth" if seen.scenarios.is_distribution else "In sample",
            words.percent(seen.reliability(promise.constraint), promise.probability),
            held + ", by weight" * (not seen.scenarios.equally_likely),
        ),
        new,
        (
            f"Objective of {player.name} ({player.sense}{status})",
            format_number(result.objectives[promise.player], 5),
            moves,
        ),
    )


def _tables(tested: OutOfSample) -> None:
    problem, validation = tested.seen.problem, summary(tested)
    widgets.heading(f"On {validation.count:,} {validation.source} scenarios")
    widgets.table("Objectives", *words.objective_table(problem, validation), range(len(problem.players)))
    if validation.constraints:
        listed = validation.constraints
        if len(listed) > _MOST_ROWS:
            listed = tuple(sorted(listed, key=lambda it: (it.verdict != "broken", it.value - it.required))[:_MOST_ROWS])
        table = words.constraint_table(problem, replace(validation, constraints=listed))
        widgets.table("Constraints", *table, [estimate.player for estimate in listed])
        if rest := len(validation.constraints) - len(listed):
            st.caption(f"These are the furthest from being kept. There are {rest:,} more.")
    for note in validation.notes:
        widgets.sentence(note)


def _without_decision(problem: Problem, result: Result, cost: Ticket[Keeping] | None) -> None:
    settings = state.resolved()
    widgets.sentence(explanation(result), headline(result), "broken")
    hint = " **Price of reliability** shows for which α there is one." * bool(chances(problem))
    st.caption(f"There is no decision to try.{hint}")
    _resample_button(settings, draw(problem, settings))
    if cost:
        waiting.watch(lambda: keep.show_cost(problem, settings, cost, None), cost)


def _without_exam(problem: Problem, result: Result, refusal: InputError, cost: Ticket[Keeping] | None) -> None:
    settings = state.resolved()
    with st.container(horizontal=True, vertical_alignment="center", key="risk_verdict"):
        if draw(problem, settings).is_distribution:
            widgets.sentence(
                "The solver saw the whole distribution, so these figures are the true ones.", "Kept", "kept"
            )
        else:
            widgets.sentence(f"{refusal.cause} {refusal.fix}", "Untested")
        keep.button(problem, settings)
    if not (found := promises(problem, settings)):
        return
    seen = in_sample(problem, result)
    promise = _choose(problem, found, seen)
    _tiles(result, seen, promise, ("Fresh", "–", "there are none"))
    place = st.container(key="risk_cost")
    chart(slack_figure(promise, seen, None), key="risk_slack", caption=_marks(seen), fill=True)
    if cost:
        with place:
            waiting.watch(lambda: keep.show_cost(problem, settings, cost, promise), cost)
