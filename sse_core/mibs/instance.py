"""Shares the MPS file's columns and rows between the leader and the follower."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sse_core.mibs.auxiliary import Auxiliary, Word
from sse_core.mibs.linear import Column, Linear, Objective, Row, Terms
from sse_core.model.errors import InputError


@dataclass(frozen=True)
class Share:
    """One level's part of the model."""

    columns: list[int]
    rows: list[int]
    objective: Objective


@dataclass(frozen=True)
class Instance:
    model: Linear
    leader: Share
    follower: Share
    remarks: list[str]


def split(model: Linear, auxiliary: Auxiliary) -> Instance:
    is_interdiction = bool(auxiliary.costs) or auxiliary.budget is not None
    if is_interdiction:
        model = _interdiction(model, auxiliary)
    columns, rows, remarks = _followers(model, auxiliary)
    if is_interdiction:
        _check_interdiction(model, columns, rows)
    objective = Objective(dict(zip(columns, auxiliary.coefficients, strict=True)), auxiliary.maximise)
    leader = Share(_others(columns, model.columns), _others(rows, model.rows), model.objective)
    follower = Share(sorted(columns), sorted(rows), objective)
    return Instance(model, leader, follower, [*model.remarks, *auxiliary.remarks, *remarks])


def _others(taken: list[int], among: Sequence[object]) -> list[int]:
    return sorted(set(range(len(among))).difference(taken))


def _followers(model: Linear, auxiliary: Auxiliary) -> tuple[list[int], list[int], list[str]]:
    """Its columns, its rows, and any remark. Nothing in the file says whether LC and LR hold names or positions."""
    lists = (
        (auxiliary.columns, {column.name: at for at, column in enumerate(model.columns)}, "column"),
        (auxiliary.rows, {row.name: at for at, row in enumerate(model.rows)}, "row"),
    )
    words = [(word, names) for listed, names, _ in lists for word in listed]
    are_numbers = not auxiliary.has_sections and all(word.whole is not None for word, _ in words)
    are_names = all(word.text in names for word, names in words)
    are_positions = are_numbers and all((word.whole or 0) < len(names) for word, names in words)
    by_name = not are_numbers or (are_names and not are_positions)
    columns, rows = (_positions(*each, by_name=by_name) for each in lists)
    is_doubtful = are_positions and are_names and any(names[word.text] != word.whole for word, names in words)
    doubt = "The numbers after LC and LR are read as positions from 0, though they are also names in the MPS file."
    return columns, rows, [doubt] if is_doubtful else []


def _positions(words: list[Word], names: dict[str, int], thing: str, *, by_name: bool) -> list[int]:
    positions: dict[int, None] = {}
    for word in words:
        position = names.get(word.text) if by_name else word.whole
        if position is None:
            fix = "Check that the two files belong together. Give only names, or only positions from 0."
            raise word.line.error(f"{word.text!r:.40} is the name of no {thing} of the MPS file.", fix)
        if position >= len(names):
            fix = "Positions count from 0, and skip the objective row. Check that the two files belong together."
            raise word.line.error(f"there is no {thing} {position}: the instance has {len(names):,}.", fix)
        if position in positions:
            raise word.line.error(f"the {thing} {word.text!r:.40} is listed twice.", "Keep one of them.")
        positions[position] = None
    return list(positions)


def _interdiction(inner: Linear, auxiliary: Auxiliary) -> Linear:
    """The whole model, where the MPS file holds only the follower's: the leader may strike out each of its columns."""
    count = len(inner.columns)
    if auxiliary.budget is None or len(auxiliary.costs) != count:
        cause = (
            f"The auxiliary file has {len(auxiliary.costs):,} IC and {'no' if auxiliary.budget is None else 'an'} IB."
        )
        raise InputError(cause, f"The interdiction form needs an IC for each of the {count:,} columns, and one IB.")

    def moved(terms: Terms, factor: float = 1.0) -> Terms:
        return {count + at: factor * value for at, value in terms.items()}

    strikes = [Column(f"strike_{column.name}", 0.0, 1.0, integer=True) for column in inner.columns]
    rows = [Row("budget", dict(enumerate(auxiliary.costs)), -math.inf, auxiliary.budget)]
    rows += [replace(row, terms=moved(row.terms)) for row in inner.rows]
    for at, column in enumerate(inner.columns):
        if column.upper == math.inf:
            cause = f"The interdiction form needs an upper bound on each column, and {column.name!r:.40} has none."
            raise InputError(cause, "Add one under BOUNDS in the MPS file.")
        rows.append(Row(f"struck_{column.name}", {count + at: 1.0, at: column.upper}, -math.inf, column.upper))
    sign = 1.0 if inner.objective.maximise else -1.0
    objective = Objective(moved(inner.objective.terms, sign), constant=sign * inner.objective.constant)
    return Linear([*strikes, *inner.columns], rows, objective, inner.remarks)


def _check_interdiction(model: Linear, columns: list[int], rows: list[int]) -> None:
    count = len(model.columns) // 2
    if sorted(columns) != list(range(count, 2 * count)) or sorted(rows) != list(range(1, len(model.rows))):
        fix = f"Let LC run from {count} to {2 * count - 1}, and LR from 1 to {len(model.rows) - 1}."
        raise InputError("The auxiliary file has IC and IB, but its LC and LR do not fit the interdiction form.", fix)
