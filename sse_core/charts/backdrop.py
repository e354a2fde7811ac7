"""What is drawn with a run though it is no part of it, as JSON data for `web/`: the other method, and the landscape."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sse_core.analysis.comparison import Attempt
from sse_core.analysis.relief import Relief
from sse_core.charts.record import best_point, drawn_columns, shortened
from sse_core.charts.style import RIVAL, escape, values
from sse_core.report.words import format_number

_NAMES = {"paper": "paper's method", "refined": "refined method"}


def rival(attempt: Attempt) -> dict[str, Any] | None:
    if attempt.started is None:
        return None
    columns, optimum = drawn_columns(attempt.started), attempt.optimum
    return {
        "name": _NAMES[attempt.started.settings.method],
        "colour": RIVAL,
        "frames": [{"number": number, "best": best_point(best, columns)} for number, best in attempt.bests],
        "optimum": values(optimum.objectives[0]) if optimum and optimum.objectives else None,
    }


def landscape(reliefs: Sequence[Relief]) -> list[dict[str, Any]]:
    return [
        {
            "names": relief.names,
            "moves": [shortened(moves) for moves in relief.moves],
            "values": shortened(relief.values),
            "joined": None if relief.joined is None else relief.joined.astype(int).tolist(),
            "held": escape(_held(relief)),
        }
        for relief in reliefs
    ]


def _held(relief: Relief) -> str:
    """Short enough to stand above a panel."""
    if not relief.held:
        return ""
    (name, value), *others = relief.held.items()
    return f"{name} = {format_number(value, 3)}" + ", …" * bool(others)
