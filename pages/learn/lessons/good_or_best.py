"""Sampling misses a narrow optimum, and the proof finds it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

import sse_core
from pages.learn.lesson import HEIGHT, Dial, Frame, Lesson, compared, film, optimum, said
from sse_core import gallery
from sse_core.charts.marks import dots, labelled, line
from sse_core.charts.panels import on_panel, panels
from sse_core.charts.style import INK, MUTED, axis, faded, player_colour
from sse_core.model import limits
from sse_core.model.control import Control
from sse_core.model.events import Round
from sse_core.model.settings import Settings
from sse_core.report.verdict import headline
from sse_core.solvers.reactions import ReactionMap

_ROUNDS = 20
_SEARCH = Settings(rho=_ROUNDS, prove="off")
# The problem's own numbers: its two places, and its side in km.
_TOWN, _SPRING, _SIDE = np.array([3, 6]), np.array([7.13, 2.87]), 10


def build(control: Control) -> Lesson:
    problem = gallery.entry("textbook/hidden_spring").problem
    yours, width = player_colour(0), problem.params[0].value
    rounds = [event for event in sse_core.stream(problem, _SEARCH, control) if isinstance(event, Round)][:_ROUNDS]
    _, (found, _) = optimum(problem, control, _SEARCH)
    _, (patient, _) = optimum(problem, control, replace(_SEARCH, rho=10 * _ROUNDS))
    proof = sse_core.solve(problem, replace(_SEARCH, prove="full", time_limit=limits.APP_SECONDS), control)
    assert proof.proved == "optimal" and proof.x and proof.objectives and proof.bound is not None
    site, best, bound = np.array([proof.x["x"], proof.x["y"]]), proof.objectives[0], proof.bound

    far = math.dist(_TOWN, _SPRING)
    road = np.union1d(np.linspace(-2, far + 2, 60), far + width * np.linspace(-3, 3, 13))
    sites = _TOWN + np.outer(road / far, _SPRING - _TOWN)
    profits = ReactionMap(problem).under(control).outcomes(np.column_stack([sites, 0 * road])).objectives[:, 0]
    # The saving falls off as exp(-r² / width²), and beats the town while it makes up for the lost orders.
    saving = proof.named["saving"]
    lucky_area = math.pi * width**2 * math.log(saving / (found - (best - saving)))
    odds = float(f"{_SIDE**2 / lucky_area:.1g}")

    def frame(index: int, proving: int) -> Frame:
        now, traces = rounds[index], []
        for past in rounds[: index + 1]:
            look = (yours, "this round", 6) if past is now else (faded(yours, 0.4), "", 4)
            moves = past.outcomes.points.round(3)
            traces += on_panel(0, dots(moves[:, 0], moves[:, 1], *look))
        tried, seen = sum(len(past.outcomes) for past in rounds[: index + 1]), now.best.objectives[0, 0]
        star = site if proving else now.best.points[0]
        traces += on_panel(0, dots(star[0], star[1], INK, "best", 17, "star"))
        traces += on_panel(1, line(road[[0, -1]], [seen] * 2, yours, "the search's best"))
        if not proving:
            return traces, f"<b>Best found:</b> {said(seen)}, of {tried:,} sites tried. A better one is not ruled out."
        traces += on_panel(
            1, line(road[[0, -1]], [bound] * 2, INK, "bound", 1.5, "dash"), dots(far, best, INK, "", 17, "star")
        )
        return traces, f"<b>{headline(proof)}:</b> {said(best)}. The bound, {said(bound)}, leaves no room for more."

    axes = [
        (axis("x, km east", range=[0, _SIDE]), axis("y, km north", range=[0, _SIDE])),
        (axis("km from the town, on the road to the spring"), axis("Your profit", range=[15, 1.1 * best])),
    ]
    places = (
        labelled(dots(x, y, INK, "", 22, "circle-open"), f"<b>{name}</b>")
        for name, (x, y) in (("town", _TOWN), ("spring", _SPRING))
    )
    spoilers = on_panel(1, line(road, profits, MUTED, "true profit", 2, "dot"))
    dials = (
        Dial("Round", [str(number) for number in range(1, _ROUNDS + 1)], _ROUNDS // 4 - 1),
        Dial("The solver", ("only searches", "then proves")),
    )
    return Lesson(
        story=f"""You pick a site for a bottling plant. The nearer the town, the more its shop orders. A plant
right on the spring also saves on water and earns {said(best)}, but {said(1000 * width)} m away that advantage is gone.

The search knows none of this: it only tries sites. After {_ROUNDS} rounds it settles on the town, which earns
{said(found)}. Every constraint holds, and the shop's answer checks out.""",
        question="What will it report after ten times as many rounds?",
        options=(f"Less than {said(found)}", f"Still {said(found)}", f"The spring's {said(best)}"),
        answer=compared(patient, found),
        explanation=f"""About one site in {odds:,.0f} beats the town, and no slope leads there. Sampling
can show that an answer is **good**, never that it is **best**.

Switch to *then proves*. A proof reads the formulas and works out a **bound** for whole regions at once. It drops each
that cannot beat the best so far and splits the rest, until bound and best meet. Only then does the app say *Optimal,
proved*.""",
        dials=dials,
        film=film(panels(on_panel(0, *places), axes, HEIGHT), spoilers, dials, frame),
        caption="The samples cover the map evenly, yet miss the spring: a speck at the centre of its ring.",
        problem=problem,
        onward="Watch the proof",
        page="explore",
    )
