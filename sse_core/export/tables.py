"""A run's answer, samples and histories as CSV."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence

from sse_core.charts.record import Run
from sse_core.model.events import Outcomes, Round
from sse_core.model.labels import Label
from sse_core.model.problem import Problem
from sse_core.model.result import Result

Row = Sequence[object]


def to_csv(header: Row, rows: Iterable[Row]) -> str:
    """No cell is a formula to a spreadsheet: text that starts like one gets an apostrophe. NaN is left empty."""
    output = io.StringIO()
    # Quoted, since a spreadsheet that splits at semicolons would otherwise find a new cell inside a name.
    writer = csv.writer(output, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return output.getvalue()


def answer_csv(problem: Problem, result: Result) -> str:
    """A row for every number of the answer, with a column for each part of an index, as a pivot table wants it."""
    labels = {label.variable: label for family in problem.families for label in family.labels}
    width = max((len(label.index) for label in labels.values()), default=0)
    owners = {variable.name: player.name for player in problem.players for variable in player.variables}
    objectives = {f"F{player}": value for player, value in enumerate(result.objectives or (), 1)}
    lets = {name: value for name, value in result.named.items() if name not in result.duals}
    weights: dict[int | None, float] = dict(enumerate(result.weights, 1))

    def rows() -> Iterator[Row]:
        for (name, objective), player in zip(objectives.items(), result.player_names, strict=False):
            yield ["objective", player, name, name, *[None] * width, None, objective, None]
        for kind, point in (("variable", result.x or {}), ("let", lets), ("dual", result.duals)):
            for name, value in point.items():
                label = labels.get(name, Label(name))
                which = [kind, owners.get(name), name, label.stem, *label.index, *[None] * (width - len(label.index))]
                for scenario, each in enumerate(value, 1) if isinstance(value, list) else [(None, value)]:
                    yield [*which, scenario, each, weights.get(scenario)]

    indices = (f"index {place + 1}" for place in range(width))
    return to_csv(["kind", "player", "name", "family", *indices, "scenario", "value", "weight"], rows())


def samples_csv(run: Run) -> str:
    """A row for each of the leader's moves with the reactions to it, each representative, and each particle's step."""
    names = _axis_names(run)
    header = ["round", "phase", "kind", "level", "level name", "swarm step", "is feasible", *names, *_objectives(run)]
    if _has_blocks(run):
        header.insert(header.index("level name") + 1, "player")
    return to_csv(header, _sample_rows(run))


def histories_csv(run: Run) -> str:
    """A row for each round, with its best outcome, the best so far and the bound."""
    columns = [*_objectives(run), *_axis_names(run)]
    header = ["round", "phase", "evaluations", "seconds"]
    header += [*(f"{kind} {column}" for kind in ("round", "best") for column in columns), "bound"]

    def cells(best: Outcomes) -> Row:
        return [*best.objectives[0].tolist(), *best.points[0].tolist()] if len(best) else [None] * len(columns)

    def row(r: Round) -> Row:
        phase = "proof" if r.standing else r.phase
        return [r.number, phase, r.evaluations, r.seconds, *cells(r.round_best), *cells(r.best), r.bound]

    return to_csv(header, map(row, run.rounds))


def _sample_rows(run: Run) -> Iterator[Row]:
    axes, players = run.started.axes if run.started else (), run.problem.players

    def padded(player: int, point: list[float]) -> Row:
        own = iter(point)
        moves = [next(own) if axis.player == player and axis.is_move else None for axis in axes]
        return moves + [None] * len(players)

    def who(player: int) -> Row:
        level = run.problem.level_of(player)
        named = [run.problem.levels[level].name, players[player].name]
        return [level + 1, *(named if _has_blocks(run) else named[1:])]

    for round_ in run.rounds:
        if round_.standing:
            continue  # the proof samples nothing
        when, moves = (round_.number, round_.phase), round_.outcomes
        for point, values, ok in zip(moves.points.tolist(), moves.objectives.tolist(), moves.feasible, strict=True):
            yield [*when, "move", *who(0), None, int(ok), *point, *values]
        for player, samples in enumerate(round_.samples):
            whose = who(player)
            for point, ok in zip(samples.points.tolist(), samples.feasible, strict=True):
                yield [*when, "sample", *whose, None, int(ok), *padded(player, point)]
            for step, flock in enumerate(samples.particles.tolist()):
                yield from ([*when, "particle", *whose, step, None, *padded(player, point)] for point in flock)


def _has_blocks(run: Run) -> bool:
    return len(run.problem.players) > len(run.problem.levels)


def _axis_names(run: Run) -> list[str]:
    return [axis.title for axis in (run.started.axes if run.started else ())]


def _objectives(run: Run) -> list[str]:
    return [f"F{player + 1}" for player in range(len(run.problem.players))]


def _cell(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, str) and (value.lstrip().startswith(tuple("=+-@＝＋－＠")) or value.startswith(("\t", "\r"))):
        return "'" + value
    return value
