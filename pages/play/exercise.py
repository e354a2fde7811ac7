"""Play during a challenge: a few deliberate tries, and then the link to hand in."""

from __future__ import annotations

import math
from dataclasses import replace
from html import escape

import numpy as np
import streamlit as st

from pages.play import boards, position, sliders, words
from pages.play.position import Position
from pages.play.work import Pieces, Work
from pages.shared import challenge, controls, share, state, text, waiting
from sse_core.analysis.game.seat import Turns, own_axes, regret
from sse_core.export.challenge import KEYS, Challenge, check_fit
from sse_core.export.link import write_query
from sse_core.model.errors import InputError

_RULES = ("ties", "coupling", "n", "alpha", "confidence", "gamma1", "recourse", "sampling")
_LEAST_HEIGHT = 260


def show(given: Challenge) -> None:
    axes = position.axes_now()
    try:
        check_fit(given, len(own_axes(axes, given.seat)))
    except InputError as error:
        challenge.show_damage(error)
        return
    work = Work(position.read(), picture=False)
    now = work.position
    with st.container(horizontal=True, vertical_alignment="center", key="sse_top"):
        text.heading(now.problem.title or "A challenge")
        with st.container(horizontal=True, width="content", gap="xsmall", key="sse_tools"):
            if given.tries and not given.is_over:
                _finish_button()
            st.button("Leave the challenge", on_click=challenge.leave)
    with st.container():
        text.story(now.problem, with_outcome=given.is_over)
    with st.container(key="play_seating"):
        st.html(f'<p class="sse-terms">{_terms(now, given)}</p>')
        if not given.is_over:
            sliders.show(now)

    def draw() -> None:
        if work.may_go_on:
            st.rerun()
        pieces = work.pieces()
        boards.score(work, _score(now, given, pieces))
        with st.container(horizontal=True, key="play_exercise"):
            with st.container(key=f"play_level_{now.seat}"):
                boards.own_chart(now, pieces, _LEAST_HEIGHT, fill=True)
                boards.axis_picker(now, now.seat)
            with st.container(key="play_record"):
                st.html(f"<div>{_held(now, pieces)}{_table(now, given, pieces)}{_replies(now, pieces)}</div>")
                if given.is_over:
                    _hand_in()
                text.show_problem(now.problem, now.settings.params)
                if rules := _rules(now):
                    st.caption(rules)

    waiting.watch(draw, *work.tickets.values())


def _finish_button() -> None:
    with st.popover("Finish early"):
        st.button("Give up my other tries, and show the answer", type="primary", on_click=challenge.end_early)


def _terms(now: Position, given: Challenge) -> str:
    who, used = text.player_html(now.problem, now.seat), challenge.progress(given)
    if given.is_over:
        return f"<b>Challenge finished</b> as {who}. Tries used: {used}. <small>{challenge.NO_LOCK}</small>"
    goal = "high" if now.problem.players[now.seat].sense == "max" else "low"
    return (
        f"<b>Challenge:</b> you are {who}. Get as {goal} a value as you can in {given.allowed} "
        f"{'try' if given.allowed == 1 else 'tries'}; then the answer is shown. <small>{challenge.NO_LOCK}</small>"
    )


def _score(now: Position, given: Challenge, pieces: Pieces) -> str:
    turns, count = pieces.get("turns"), len(given.tries)
    if words.has_no_game(now, pieces) or (count and turns is None):
        return words.score(now, pieces)
    if turns is None:
        return "No move was tried." if given.is_over else "Choose a move, then press Try. Only that uses a try."
    best_try = _best_try(now, turns)
    if not given.is_over:
        said = words.infeasible(now, turns) if math.isnan(turns.value) else f"You get <b>{_earned(turns, -1)}</b>."
        is_beaten = best_try is not None and turns.values[best_try] != turns.value
        record = f" Your best so far is {_earned(turns, best_try)}." if best_try is not None and is_beaten else ""
        return f"Try {count}: {said}{record} Tries left: {given.allowed - count}."
    if best_try is None:
        return f"No try was feasible. {words.against_best(now, turns, pieces)}"
    chosen = replace(turns, values=np.append(turns.values, turns.values[best_try]))
    said = f"Your best was try {best_try + 1}, which gets <b>{_earned(turns, best_try)}</b>."
    return f"{said} {words.against_best(now, chosen, pieces)}"


def _best_try(now: Position, turns: Turns) -> int | None:
    sign = now.problem.players[now.seat].sign
    return None if np.isnan(turns.values).all() else int(np.nanargmin(sign * turns.values))


def _earned(turns: Turns, row: int) -> str:
    return "infeasible" if math.isnan(turns.values[row]) else words.number(turns.values[row], turns.scale)


def _held(now: Position, pieces: Pieces) -> str:
    """The moves that the seat answers. Not what those players get, which is worked out at the seat's best move."""
    if (best := pieces.get("best")) is None:
        return ""
    players = now.problem.players

    def line(player: int) -> str:
        return f"{text.player_html(now.problem, player)} plays {words.moves(best.x, players[player].variables)}"

    others = [at for at, it in enumerate(players) if it.variables and at != now.seat]
    return words.listing([at for at in others if now.problem.level_of(at) <= now.level], line)


def _replies(now: Position, pieces: Pieces) -> str:
    below = [player for player in range(len(now.problem.players)) if now.problem.level_of(player) > now.level]
    if not (below and (turns := pieces.get("turns"))):
        return ""
    lines = words.listing(below, lambda player: words.player_line(now, player, turns))
    return f'<p class="sse-terms"><small>After try {len(now.played)}</small></p>{lines}'


def _table(now: Position, given: Challenge, pieces: Pieces) -> str:
    if not now.played:
        return ""
    turns, best = pieces.get("turns"), pieces.get("best")
    mark = best.objectives[now.seat] if given.is_over and best and now.may_play(best) else None
    headings = ["Try", *(escape(now.axes[index].name) for index in now.own), "You get"]
    headings += ["Off the best by"] * (mark is not None)
    rows = []
    for row, move in enumerate(now.played):
        cells = [*(f"{value:.12g}".replace("-", "−") for value in move), _earned(turns, row) if turns else "…"]
        if mark is not None:
            gap = regret(now.problem, now.seat, turns.values[row], mark, turns.scale) if turns else math.nan
            cells.append("" if math.isnan(gap) else words.number(gap, 0))
        rows.append(f'<tr><th scope="row">{row + 1}</th>{"".join(f"<td>{cell}</td>" for cell in cells)}</tr>')
    head = "".join(f'<th scope="col">{heading}</th>' for heading in headings)
    return (
        '<div class="sse-tries" role="region" tabindex="0" aria-label="Your tries">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table></div>"
    )


def _hand_in() -> None:
    setup = state.setup()
    st.markdown("**Hand in this link.** It holds your moves. What they earn is worked out anew for whoever opens it.")
    app = {key: value for key, value in setup.app.items() if key in KEYS}
    share.show_link(st.container(), write_query(replace(setup, page={}, app=app)))


def _rules(now: Position) -> str:
    """A challenge has no sidebar, so the settings that make the game are written out."""
    names = [name for name in _RULES if not controls.why_not(name, now.problem, now.settings)]
    names += ["seed"] * ("n" in names)
    return " · ".join(f"{controls.KNOBS[name].label}: {getattr(now.settings, name)}" for name in names)
