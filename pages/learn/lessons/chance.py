"""What a promise of reliability costs, and whether it holds on days not yet seen."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pages.learn.lesson import HEIGHT, Dial, Frame, Lesson, compared, film, said
from sse_core import gallery
from sse_core.analysis.risk.coverage import by_luck, coverage
from sse_core.charts.marks import dots, line
from sse_core.charts.panels import on_panel, panels
from sse_core.charts.style import BAD, MUTED, axis, faded, player_colour
from sse_core.model.control import Control
from sse_core.model.settings import Settings, resolve
from sse_core.scenarios import fresh

_DAYS, _FRESH_DAYS, _RECORDS = (400, 25), 20_000, 10
_PERCENTS = range(52, 101, 4)
_STEPS = (60, 76, 92)
_ROOMY = Settings(params={"capacity": 90.0})


def build(control: Control) -> Lesson:
    problem, yours = gallery.entry("uncertainty/reserve_power").problem, player_colour(0)
    low, middle, high = _STEPS
    unseen = fresh(problem, resolve(problem, _ROOMY), _FRESH_DAYS)

    def promising(percent: int, days: int, seed: int | None = None) -> Settings:
        return replace(_ROOMY, n=days, alpha=percent / 100, seed=seed)

    unluckiest, *_, luckiest = by_luck(problem, promising(high, _DAYS[1]), range(_RECORDS), unseen, control)
    seeds = 0, unluckiest.result.settings.seed
    records = [
        {percent: coverage(problem, promising(percent, days, seed), unseen, control) for percent in _PERCENTS}
        for days, seed in zip(_DAYS, seeds, strict=True)
    ]
    costs = [{percent: covered.objective for percent, covered in record.items()} for record in records]

    def frame(step: int, few: int) -> Frame:
        percent, days = _PERCENTS[step], _DAYS[few]
        covered = records[few][percent]
        result, shortfalls, missed = covered.result, covered.sample.columns()["shortfall"], covered.missed
        reserve, places = float(np.ravel((result.x or result.closest or {})["reserve"])[0]), np.linspace(0, 100, days)
        traces = on_panel(
            0,
            dots(places, shortfalls.round(2), faded(MUTED, 0.7), "", 8 if few else 5),
            dots(places[missed], shortfalls[missed].round(2), BAD, "day not covered", 10 if few else 7, "x"),
            line([0, 100], [reserve] * 2, player_colour(1), "reserve"),
        )
        if result.x is None:
            return traces, f"Even the generator's whole capacity, {said(reserve)}, is not enough: <b>infeasible</b>."
        words = (
            f"A reserve of {reserve:.1f} costs <b>{costs[few][percent]:,.0f}</b>. It covers {days - missed.sum()} of"
        )
        words += f" these {days} days, and <b>{covered.reliability:.0%}</b> of new ones."
        return [*traces, *on_panel(1, dots(percent, costs[few][percent], yours, size=15))], words

    axes = [
        (
            axis("The days on record, first to last", showticklabels=False, showgrid=False, range=[-1, 101]),
            axis("Shortfall", range=[0, 105]),
        ),
        (axis("Promised reliability α", range=[51, 101], ticksuffix="%"), axis("Your cost", range=[0, 4200])),
    ]
    spoilers = [
        line(_PERCENTS, list(each.values()), yours, f"cost, {days} days", width, dash)
        for each, days, width, dash in zip(costs, _DAYS, (2.5, 1.5), ("solid", "dash"), strict=True)
    ]
    dials = (
        Dial("Reliability α", [f"{percent}%" for percent in _PERCENTS], _PERCENTS.index(_STEPS[0])),
        Dial("On record", [f"{days} days" for days in _DAYS]),
    )
    first, second = costs[0][middle] - costs[0][low], costs[0][high] - costs[0][middle]
    least, most = unluckiest.reliability, luckiest.reliability
    return Lesson(
        story=f"""You run a power grid, and pay a generator to hold reserve. The more you offer, the more it holds.
Tomorrow's shortfall is random, and no reserve covers every possible day.

So you promise to cover a share α of days. That is a **chance constraint**. The solver keeps it on a record of sample
days, the **scenarios**. Raising α from {low}% to {middle}% costs you {first:,.0f} more.""",
        question=f"What does the next step of the same size cost, from {middle}% to {high}%?",
        options=("Less", "About the same", "More"),
        answer=compared(second, first),
        explanation=f"""It costs {second:,.0f}. Drag α up: the worst days lie far apart, so each one takes more reserve
to cover than the last.

Now switch to *{_DAYS[1]} days*, the unluckiest of {_RECORDS} such short records. A promise of {high}% is kept on each
of them, yet covers anything from {least:.0%} to {most:.0%} of new days. **A promise is only as good as
its sample**, so test it on scenarios that the solver has not seen.""",
        dials=dials,
        film=film(panels([], axes, HEIGHT), on_panel(1, *spoilers), dials, frame),
        caption="Each dot is a day. The reserve rises just far enough to cover the promised share of them.",
        problem=problem,
        onward="Test the promise",
        page="risk",
        settings=promising(high, _DAYS[1], seeds[1]),
    )
