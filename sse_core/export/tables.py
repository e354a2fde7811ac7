"""A run's samples and histories as CSV."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence

from sse_core.charts.record import Run
from sse_core.model.events import Outcomes, Round

Row = Sequence[object]


def to_csv(header: Row, rows: Iterable[Row]) -> str:
    """No cell is a formula to a spreadsheet: text that starts like one gets an apostrophe. NaN is left empty."""
    output = io.StringIO()
    # Quoted, since a spreadsheet that splits at semicolons would otherwise find a new cell inside a name.
    writer = csv.writer(output, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return output.getvalue()


def samples_csv(run: Run) -> str:
    """A row for each of the leader's moves with the reactions to it, each representative, and each particle's step."""
    names = _axis_names(run)
    header = ["round", "phase", "kind", "level", "level name", "swarm step", "is feasible", *names, *_objectives(run)]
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
        moves = [next(own) if axis.player == player and not axis.averaged else None for axis in axes]
        return moves + [None] * len(players)

    for round_ in run.rounds:
        if round_.standing:
            continue  # the proof samples nothing
        when, moves = (round_.number, round_.phase), round_.outcomes
        for point, values, ok in zip(moves.points.tolist(), moves.objectives.tolist(), moves.feasible, strict=True):
            yield [*when, "move", 1, players[0].name, None, int(ok), *point, *values]
        for player, samples in enumerate(round_.samples):
            who = (run.problem.level_of(player) + 1, players[player].name)
            for point, ok in zip(samples.points.tolist(), samples.feasible, strict=True):
                yield [*when, "sample", *who, None, int(ok), *padded(player, point)]
            for step, flock in enumerate(samples.particles.tolist()):
                yield from ([*when, "particle", *who, step, None, *padded(player, point)] for point in flock)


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
