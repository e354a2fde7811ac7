"""The rows of a pandas data frame."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING

from sse_core.model import limits
from sse_core.scenarios.grid import Row, Source, too_many_rows
from sse_core.scenarios.header import ROWS_TO_HEADER, Header, find_header
from sse_core.scenarios.typed import as_cell

if TYPE_CHECKING:
    from pandas import DataFrame


def is_frame(value: object) -> bool:
    """Whoever has one has imported pandas, so this need not. Another thread may be only part of the way through."""
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def read_frame(frame: DataFrame, names: Sequence[str]) -> tuple[Header, Iterator[Row]]:
    """The header, and the rows below it. An index with a name counts as a column."""
    if len(frame) > limits.MAX_SCENARIOS + ROWS_TO_HEADER:
        raise too_many_rows()
    named = [(name, frame.index.get_level_values(at)) for at, name in enumerate(frame.index.names) if name is not None]
    columns = [*(it for it in named if it[0] not in frame.columns), *frame.items()]

    def rows() -> Iterator[Row]:
        cells = zip(*(map(_cell, column.to_numpy(), column.isna()) for _, column in columns), strict=True)
        return map(Row._make, enumerate(chain([[_heading(name) for name, _ in columns]], cells), 1))

    header = find_header(Source(labels=frame.index.tolist()), rows(), names)
    return header, islice(rows(), header.row.number, None)


def _cell(value: object, is_missing: bool) -> str:
    return "" if is_missing else as_cell(value)


def _heading(name: object) -> str:
    """The two levels ("demand", "A") head `demand[A]`."""
    if not isinstance(name, tuple):
        return str(name)
    stem, *index = [str(part) for part in name if part != ""] or [""]
    return f"{stem}[{','.join(index)}]" if index else stem
