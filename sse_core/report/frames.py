"""Results and validations as pandas data frames. pandas is slow to import, so that waits for the first frame."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from sse_core.model.result import Result

if TYPE_CHECKING:
    from pandas import DataFrame

_RESULT = {"kind": None, "name": None, "scenario": "Int64", "weight": "float64", "value": "float64"}
_VALIDATION = {"kind": None, "name": None, "player": "int64", "measure": None}
_VALIDATION |= {**dict.fromkeys(("in_sample", "value", "low", "high", "required"), "float64"), "verdict": None}


def frame(columns: Mapping[str, str | None], rows: Iterable[Sequence[object]]) -> DataFrame:
    """`columns` gives each one's type, or None for what pandas infers."""
    import pandas as pd

    return pd.DataFrame(list(rows), columns=list(columns)).astype({name: it for name, it in columns.items() if it})


def result_frame(result: Result) -> DataFrame:
    objectives = {f"F{player}": value for player, value in enumerate(result.objectives or (), 1)}
    lets = {name: value for name, value in result.named.items() if name not in result.duals}
    points: dict[str, Any] = {"objective": objectives, "variable": result.x or {}, "let": lets, "dual": result.duals}

    def rows() -> Iterator[Sequence[object]]:
        for kind, point in points.items():
            for name, value in point.items():
                if not isinstance(value, list):
                    yield kind, name, None, math.nan, value
                    continue
                for scenario, (weight, each) in enumerate(zip_longest(result.weights, value), 1):
                    yield kind, name, scenario, weight, each

    return frame(_RESULT, rows())


def validation_frame(objectives: Sequence[Mapping[str, Any]], constraints: Sequence[Mapping[str, Any]]) -> DataFrame:
    """From the fields of each estimate."""
    records = [
        {**it, "kind": "objective", "name": f"F{player + 1}", "player": player} for player, it in enumerate(objectives)
    ]
    records += [{**it, "kind": "constraint", "name": it["text"]} for it in constraints]
    return frame(_VALIDATION, ([record.get(column) for column in _VALIDATION] for record in records))
