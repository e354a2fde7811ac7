"""A run's events as the JSON data that the playback in `web/` draws: a header, and then frames."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sse_core.analysis.stated import references
from sse_core.charts.style import escape, player_colour, values
from sse_core.model import limits
from sse_core.model.events import Event, Finished, Outcomes, Round, Samples, Started
from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.scenarios import Floats
from sse_core.model.settings import bounds

_NUMBERS_A_RUN = 60_000  # of one kind; a browser gets a fair share of each round beyond that
_FEWEST_ROWS, _MOST_ROWS = 4, 150
_MOST_DUALS = 4  # that the chart of reactions can tell apart


@dataclass(frozen=True)
class Run:
    """A run so far, or all of it."""

    problem: Problem
    started: Started | None
    rounds: tuple[Round, ...]
    result: Result | None

    @classmethod
    def of(cls, problem: Problem, events: Iterable[Event]) -> Run:
        seen = list(events)
        return cls(
            problem,
            next((event for event in seen if isinstance(event, Started)), None),
            tuple(event for event in seen if isinstance(event, Round)),
            next((event.result for event in seen if isinstance(event, Finished)), None),
        )

    def events(self) -> list[Event]:
        first, last = [self.started] if self.started else [], [Finished(self.result)] if self.result else []
        return [*first, *self.rounds, *last]

    @property
    def answer(self) -> Result | None:
        """The result or else the proof's latest, which stays while the proof hands work back to the search."""
        return self.result or next((round_.standing for round_ in reversed(self.rounds) if round_.standing), None)


class Recorder:
    """Turns one run's events into frames: one for each round of the search, then one for each change in the proof.

    The proof's frames hold only the bound, and the best point where it has changed. Rounds in which the proof hands
    work back to the search are left out, since their best starts afresh.
    """

    def __init__(self, started: Started) -> None:
        self._started, self._columns = started, drawn_columns(started)
        self._step: dict[str, Any] = {}  # the proof's latest, in full

    def frame(self, event: Round | Finished) -> dict[str, Any] | None:
        """None if the event adds nothing to the picture."""
        if isinstance(event, Finished) and event.result.status == "unbounded":
            return {"phase": "proof", "bound": None, "best": None, "unbounded": True}
        if isinstance(event, Finished):
            result = event.result
            if self._step and result.proved == "optimal" and result.objectives:
                bound = None if result.bound is None else values(result.bound)
                return {"phase": "proof", "bound": bound, "optimum": values(result.objectives[0])}
            return self._changed(result.bound, self._step["best"]) if self._step else None
        if event.standing:
            return self._changed(event.bound, best_point(event.best, self._columns))
        return None if self._step else frame(event, self._started)

    def _changed(self, bound: float | None, best: Any) -> dict[str, Any] | None:
        before, self._step = self._step, {"bound": None if bound is None else values(bound), "best": best}
        news = {key: value for key, value in self._step.items() if key not in before or value != before[key]}
        return {"phase": "proof", **news} if news else None


def header(problem: Problem, started: Started, answer: Result | None = None) -> dict[str, Any]:
    """Without the known values, if the answer refutes them."""
    known, published = references(problem, started.settings, answer)
    columns = drawn_columns(started)
    ranges = bounds(problem, started.settings) if columns else {}
    return {
        "rho": started.settings.rho,
        "players": [
            {
                "name": player.name,
                "label": escape(player.name if len(player.name) <= 28 else player.name[:27] + "…"),
                "level": problem.level_of(index),
                "colour": player_colour(index),
                "sense": player.sense,
                "known": known.objective(index),
                "published": published.objective(index),
            }
            for index, player in enumerate(problem.players)
        ],
        "axes": [
            {
                "name": axis.title,
                "label": escape(axis.title),
                "player": int(axis.player),
                "range": [float(axis.lower), float(axis.upper)],
                # Of an end without a bound, the range says only how far the search may go.
                "open": [math.isinf(end) for end in ranges.get(axis.label.variable, (-math.inf, math.inf))],
                "edges": shortened(np.array(axis.edges)) if axis.is_move else [],
                "kind": "move" if axis.is_move else "dual" if axis.label.is_dual else "mean",
            }
            for axis in (started.axes[column] for column in columns)
        ],
    }


def frame(round_: Round, started: Started) -> dict[str, Any]:
    columns, moves = drawn_columns(started), round_.outcomes
    share = _NUMBERS_A_RUN // (max(started.settings.rho, round_.number) * (len(columns) + len(round_.samples)))
    most = min(max(share, _FEWEST_ROWS), _MOST_ROWS)
    rows = _some(len(moves), most, round_.number)
    return {
        "number": int(round_.number),
        "phase": round_.phase,
        "moves": {
            "x": shortened(moves.points[rows][:, columns]),
            "F": shortened(moves.objectives[rows]),
            "feasible": moves.feasible[rows].astype(int).tolist(),
            "answered": moves.holds[rows, 1:].all(axis=1).astype(int).tolist(),  # even if it does not suit the leader
        },
        "samples": [_samples(samples, most, round_.number) for samples in round_.samples],
        "thinned": max(len(moves), *(len(samples.points) for samples in round_.samples)) > most,
        "roundBest": best_point(round_.round_best, []),
        "best": best_point(round_.best, columns),
        "evaluations": int(round_.evaluations),
    }


def drawn_columns(started: Started) -> list[int]:
    """The axes that the browser gets. A problem that is too large to search has only its objectives drawn."""
    duals = [column for column, axis in enumerate(started.axes) if axis.label.is_dual]
    variables = [column for column, axis in enumerate(started.axes) if not axis.label.is_dual]
    return variables + duals[:_MOST_DUALS] if len(variables) <= limits.MAX_SEARCHED_VARIABLES else []


def _samples(samples: Samples, most: int, seed: int) -> dict[str, Any]:
    rows = _some(len(samples.points), most, seed)
    steps, count = samples.particles.shape[:2]
    flock = _some(count, min(most, 30), seed)
    kept = np.linspace(steps - 1, 0, min(steps, max(1, min(most, 60) // max(len(flock), 1)))).round().astype(int)[::-1]
    return {
        "x": shortened(samples.points[rows]),
        "feasible": samples.feasible[rows].astype(int).tolist(),
        "swarm": shortened(samples.particles[kept][:, flock]),  # always with its last step
    }


def _some(count: int, most: int, seed: int) -> Any:
    """Chosen at random, since a regular stride through a grid would show a pattern that is not there."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(seed).choice(count, most, replace=False))


def best_point(outcomes: Outcomes, columns: list[int]) -> dict[str, Any] | None:
    return {"x": values(outcomes.points[0, columns]), "F": values(outcomes.objectives[0])} if len(outcomes) else None


def shortened(array: Floats) -> Any:
    """Seven digits are more than a screen shows, and half the bytes."""
    numbers = [float(f"{value:.7g}") if math.isfinite(value) else None for value in array.ravel().tolist()]
    return np.array(numbers, dtype=object).reshape(array.shape).tolist()
