"""Variance counts a windfall as a risk. CVaR looks at the bad cases alone."""

from __future__ import annotations

import numpy as np

from pages.learn.lesson import HEIGHT, Dial, Frame, Lesson, compared, film, optimum, said
from sse_core.charts.marks import dots, labelled, line
from sse_core.charts.panels import on_panel, panels
from sse_core.charts.style import BAD, INK, MUTED, Trace, axis, player_colour
from sse_core.language import parse
from sse_core.model.control import Control
from sse_core.model.evaluation import Evaluator
from sse_core.model.expression import Name
from sse_core.model.scenarios import Floats
from sse_core.model.settings import Settings, resolve
from sse_core.scenarios import draw

_TEXT = """title: Variance, or CVaR?
about: Insuring storms and backing start-ups have the same mean and the same variance, but not the same bad years.

random storms, hits ~ binomial(5, 0.1)
let insure = 11 - 12 storms
let invest = 12 hits - 1
let gain = x insure + (1 - x) invest
set alpha = 0.9

level Investor
  var x in [0, 1]
  min CVaR[-gain, alpha]
"""
_SHARES, _TAILS = range(0, 101, 5), (10, 50)  # per cent
_RETURNS = (-32, 42)  # outside them lies less than one year in a thousand


def build(control: Control) -> Lesson:
    problem, yours = parse(_TEXT), player_colour(0)
    scenarios = draw(problem, resolve(problem))
    weights, measure = scenarios.weights, Evaluator({}, weights=scenarios.weights)
    gains = [
        Evaluator({**scenarios.columns(), "x": share / 100}, problem.definitions)(Name("gain")) for share in _SHARES
    ]
    spreads = [measure.variance(gain) ** 0.5 for gain in gains]
    losses = [[measure.cvar(-gain, 1 - tail / 100) for gain in gains] for tail in _TAILS]
    (even,), (variance,) = optimum(parse(_TEXT.replace("CVaR[-gain, alpha]", "Var[gain]")), control)
    best = [optimum(problem, control, Settings(alpha=1 - tail / 100)) for tail in _TAILS]
    (safest,), (least,) = best[0]

    def frame(step: int, which: int) -> Frame:
        share, tail, loss = _SHARES[step], _TAILS[which], losses[which][step]
        returns, places = np.unique(gains[step].round(9), return_inverse=True)
        chances = np.bincount(places, 100 * weights).astype(float)
        worst = np.clip(tail - (np.cumsum(chances) - chances), 0, chances)
        years = on_panel(
            0,
            _bars(returns, chances, MUTED, "other years", 4),
            _bars(returns, worst, BAD, f"the worst {tail}%", 10),
            line([-loss] * 2, [0, 65], BAD, "their mean", 1.5, "dash"),
        )
        marks = on_panel(
            1, dots(share, spreads[step], yours, size=13), dots(share, loss, BAD, size=12, symbol="square")
        )
        words = f"The standard deviation is <b>{said(spreads[step])}</b>. In the worst {tail}% of years you "
        return [*years, *marks], words + f"{'lose' if loss > 0 else 'gain'} <b>{said(abs(loss))}%</b> on average."

    spoilers = [line(_SHARES, spreads, yours, "standard deviation")]
    for tail, curve, ((share,), (loss,)), dash in zip(_TAILS, losses, best, ("dash", "dot"), strict=True):
        spoilers += [line(_SHARES, curve, BAD, f"CVaR, worst {tail}%", dash=dash), _least(share, loss, "bottom")]
    spoilers.append(_least(even, variance**0.5, "top"))
    axes = [
        (
            axis("Your return", range=list(_RETURNS), ticksuffix="%"),
            axis("Share of years", range=[0, 65], ticksuffix="%"),
        ),
        (axis("Your money in insurance", range=[-3, 103], ticksuffix="%"), axis("Risk", range=[-4, 14])),
    ]
    dials = (
        Dial("In insurance", [f"{share}%" for share in _SHARES], _SHARES.index(50)),
        Dial("CVaR of", [f"the worst {tail}%" for tail in _TAILS]),
    )
    return Lesson(
        story=f"""You split your savings. **Insurance** pays 11%, less 12 for each storm. **Start-ups** lose 1%, and pay
12 for each hit. Storms and hits are equally rare and unrelated, so both return {said(measure.mean(gains[0]))}% on
average, with the same variance. The variance is least with {even:.0%} in each.

Another measure of risk is **CVaR**: your mean loss in the worst {_TAILS[0]}% of years.""",
        question="To make that least, how much goes into insurance?",
        options=("Less than half", "Still half", "More than half"),
        answer=compared(safest, even),
        explanation=f"""You put in {abs(safest):.0%}. Start-ups alone never lose more than {said(least)}%, while the
even split loses {said(losses[0][_SHARES.index(50)])}% in its bad years. Drag the share to both ends: the two are mirror
images, which variance cannot tell apart. **Variance counts a windfall as a risk, and CVaR does not.**

Switch to *the worst {_TAILS[1]}%*: with ordinary years in the tail, some insurance pays again.""",
        dials=dials,
        film=film(panels([], axes, HEIGHT), on_panel(1, *spoilers), dials, frame),
        caption="Each bar is a return that can happen. CVaR is the mean loss over the wide bars.",
        problem=problem,
        onward="Explore it",
        page="explore",
    )


def _bars(places: Floats, heights: Floats, colour: str, name: str, width: float) -> Trace:
    shown = heights > 0.05
    ends = np.outer(heights[shown].round(2), [0, 1, np.nan]).ravel()
    return line(np.repeat(places[shown], 3), ends, colour, name, width)


def _least(share: float, risk: float, side: str) -> Trace:
    return labelled(dots(100 * share, risk, INK, size=9, symbol="diamond"), "least", f"{side} center")
