"""A run's answer as a piece of HTML, the same in the app and in a handout."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from html import escape

from sse_core.charts.record import Run
from sse_core.charts.style import player_colour
from sse_core.model.problem import Problem
from sse_core.model.references import references, relative_error
from sse_core.model.result import ConstraintState, Point, Result
from sse_core.model.settings import bounds
from sse_core.model.tolerances import FEASIBILITY_TOLERANCE
from sse_core.report.verdict import explanation, grade, headline
from sse_core.report.words import format_number, format_point, format_value

_SAME, _NEAR = 1e-5, 1e-3  # relative errors: of a value that counts as another, and of one that is close to it
_LISTED_NAMES = 8
_HEADINGS = {
    "Level": "",
    "Move": "",
    "Objective": "",
    "Binding": "The constraints and bounds that hold with no room to spare",
    "Missed": "The constraints that do not hold, and by how much",
    "Regret": "What this level could still gain by another reaction",
}


def answer_html(problem: Problem, result: Result, before: Result | None = None, pending: str = "") -> str:
    """`before` is an earlier run of the same problem; objectives that differ from it say what they were.

    `pending` is a second label, for an answer whose proof has not ended.
    """
    point, rows = result.x or result.closest, []
    regrets = {regret.player: format_number(regret.gain, 2) for regret in result.regrets}
    for player in range(len(problem.players) if point else 0):
        states = [state for state in result.constraints if state.player == player]
        cells = [_move(problem, player, point or {})]
        if result.objectives is None:
            cells.append(_listed(_missed(state) for state in states if not state.holds))
        else:
            value = _objective(problem, player, result.objectives[player])
            if before and before.objectives and _differ(result.objectives[player], before.objectives[player]):
                value += f" <small>was {format_number(before.objectives[player], 5)}</small>"
            binding = _listed(
                [*(state.text for state in states if state.binding), *_bounds_met(problem, player, result)]
            )
            cells += [value, binding, regrets.get(player, "not checked") if player else "–"]
        rows.append(cells)
    columns = ("Missed",) if result.objectives is None else ("Objective", "Binding", "Regret")
    cost = f"{result.evaluations:,} evaluations in {format_number(result.seconds, 2)} s."
    body = _table(problem, columns, rows)
    if result.named:
        body += f'<p class="sse-named">Here {escape(format_point(result.named, _LISTED_NAMES))}.</p>'
    body += f'<p class="sse-aside">{cost} {_against_known(problem, result)}</p>'
    labels = f'<span class="sse-status" data-grade="{grade(result)}">{headline(result)}</span>'
    if pending:
        labels += f' <span class="sse-pending">{escape(pending)}</span>'
    return _card(result.status, labels, explanation(result), body)


def progress_html(run: Run, label: str, sentence: str) -> str:
    """The best point so far of a run that has no result."""
    rows = [["…", "…"] for _ in run.problem.players]
    if run.started and run.rounds and len(best := run.rounds[-1].best):
        for player in range(len(rows)):
            pairs = zip(run.started.axes, best.points[0].tolist(), strict=True)
            moves = [f"{a.title} = {format_number(x)}" for a, x in pairs if a.player == player]
            rows[player] = [_listed(moves), _objective(run.problem, player, float(best.objectives[0, player]))]
    cost = f'<p class="sse-aside">{run.rounds[-1].evaluations if run.rounds else 0:,} evaluations so far.</p>'
    body = _table(run.problem, ("Objective",), rows) + cost
    return _card("open", f'<span class="sse-status">{label}</span>', sentence, body)


def _card(status: str, labels: str, sentence: str, body: str) -> str:
    return (
        f'<div class="sse-answer" data-status="{status}"><p role="status">{labels} {escape(sentence)}</p>{body}</div>'
    )


def _table(problem: Problem, columns: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    if not rows:
        return ""
    names = ("Level", "Move", *columns)
    headings = (f'<abbr title="{_HEADINGS[name]}">{name}</abbr>' if _HEADINGS[name] else name for name in names)
    head = "".join(f'<th scope="col">{heading}</th>' for heading in headings)
    body = "".join(
        f'<tr><th scope="row" style="color:{player_colour(player)}">{escape(problem.players[player].name)}</th>'
        + "".join(f"<td>{cell}</td>" for cell in cells)
        + "</tr>"
        for player, cells in enumerate(rows)
    )
    return f'<div class="sse-scroll"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def _move(problem: Problem, player: int, point: Point) -> str:
    names = [variable.name for variable in problem.players[player].variables if variable.name in point]
    return _listed(f"{name} = {format_value(point[name])}" for name in names)


def _objective(problem: Problem, player: int, value: float) -> str:
    return f"<span><small>{problem.players[player].sense}</small> <b>{format_number(value)}</b></span>"


def _bounds_met(problem: Problem, player: int, result: Result) -> Iterator[str]:
    ranges = bounds(problem, result.settings)
    for variable in problem.players[player].variables:
        value = (result.x or {}).get(variable.name)
        if isinstance(value, float) and not variable.integer:
            lower, upper = ranges[variable.name]
            for relation, bound in ((">=", lower), ("<=", upper)):
                if abs(value - bound) <= FEASIBILITY_TOLERANCE * min(1, upper - lower):
                    yield f"{variable.name} {relation} {format_number(bound)}"


def _missed(state: ConstraintState) -> str:
    return f"{state.text} " + ("is undefined" if state.slack is None else f"by {format_number(-state.slack, 3, 0)}")


def _listed(texts: Iterable[str]) -> str:
    items = [escape(text.replace("<=", "≤").replace(">=", "≥")) for text in texts]
    return '<div class="sse-list"><span>' + ",</span> <span>".join(items) + "</span></div>" if items else "–"


def _differ(value: float, other: float) -> bool:
    return relative_error(value, other) > _SAME


def _against_known(problem: Problem, result: Result) -> str:
    known, _ = references(problem, result.settings)
    if known.infeasible:
        return "The problem is known to have no feasible point."
    if (value := known.objective(0)) is None:
        return ""
    if result.objectives is None:
        return f"But the problem has a known optimum, {format_number(value)}."
    if not _differ(result.objectives[0], value):
        return f"Matches the leader's known optimum, {format_number(value)}."
    gap = format_number(abs(result.objectives[0] - value), 3)
    if relative_error(result.objectives[0], value) <= _NEAR:
        return f"Within {gap} of the leader's known optimum, {format_number(value)}."
    return f"<b>Differs by {gap} from the leader's known optimum, {format_number(value)}.</b>"
