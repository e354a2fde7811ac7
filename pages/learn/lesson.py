"""What a lesson is made of. All positions of its dials are solved in advance, so the chart keeps up with the hand."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from sse_core.analysis.searching import search
from sse_core.charts.style import Figure, Trace
from sse_core.model.control import Control
from sse_core.model.problem import Problem
from sse_core.model.settings import Settings
from sse_core.report.words import format_number

HEIGHT = 480
Frame = tuple[list[Trace], str]  # what moves in the chart, and a sentence about it as HTML


@dataclass(frozen=True)
class Dial:
    """A slider or, with three positions or fewer, a row of buttons."""

    label: str
    positions: Sequence[str]
    start: int = 0


@dataclass(frozen=True)
class Lesson:
    story: str  # Markdown, as is the explanation
    question: str
    options: tuple[str, ...]
    answer: int
    explanation: str
    dials: tuple[Dial, ...]
    film: str  # from `film`
    caption: str
    problem: Problem
    onward: str  # the words on the link into the app, and where it leads:
    page: str = "play"
    settings: Settings | None = None
    values: Mapping[str, str] = field(default_factory=dict)


def film(still: Figure, spoilers: list[Trace], dials: Sequence[Dial], frame: Callable[..., Frame]) -> str:
    """JSON for the browser. `frame` takes each dial's position; `spoilers` are drawn once the student has guessed."""
    traces: dict[str, int] = {}  # many frames share one, which is sent once
    frames = []
    for position in product(*(range(len(dial.positions)) for dial in dials)):
        moving, words = frame(*position)
        frames.append({"traces": [traces.setdefault(_json(trace), len(traces)) for trace in moving], "words": words})
    return f'{_json({"still": still, "spoilers": spoilers, "frames": frames})[:-1]},"traces":[{",".join(traces)}]}}'


def optimum(problem: Problem, control: Control, settings: Settings | None = None) -> tuple[list[float], list[float]]:
    """Each level's one move, and its objective, in a problem that is known to have an answer."""
    result = search(problem, settings, control)
    assert result.x is not None and result.objectives is not None
    return np.ravel(list(result.x.values())).tolist(), list(result.objectives)


def compared(value: float, reference: float) -> int:
    """The answer to a question whose options are less, the same and more."""
    return 1 if abs(value - reference) <= 0.01 * abs(reference) else 0 if value < reference else 2


def nearest(values: ArrayLike, wanted: float) -> int:
    return int(np.argmin(np.abs(np.asarray(values) - wanted)))


def said(value: float) -> str:
    return format_number(round(float(value), 2)).replace("-", "−")


def _json(data: object) -> str:
    return json.dumps(data, separators=(",", ":"), allow_nan=False)


def built(build: Callable[[Control], Lesson], control: Control) -> list[Lesson]:
    """A lesson as a job."""
    return [build(control)]
