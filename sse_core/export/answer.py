"""A run's answer as a piece of HTML, the same in the app and in a handout."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from html import escape

from sse_core.analysis.stated import NEAR, is_in_doubt, references, refuted_words, refutes
from sse_core.charts.network import network_html
from sse_core.charts.palette import player_text
from sse_core.charts.record import Run
from sse_core.model.problem import Problem
from sse_core.model.references import relative_error
from sse_core.model.result import Point, Result
from sse_core.report.binding import binding, missed
from sse_core.report.networks import networks
from sse_core.report.promises import promise_label, promise_words, too_few_scenarios
from sse_core.report.tables import Answer, Cell, Table, equilibria_table, scenarios_table
from sse_core.report.verdict import colour, explanation, has_leader, headline, regret_words
from sse_core.report.words import format_effort, format_number, format_value, is_zero

_SAME = 1e-5  # the relative error of a value that counts as another
_LISTED_NAMES, _LISTED_ITEMS = 24, 100
_LISTED_SO_FAR = 6  # of an indexed problem's values, which have their tables once there is an answer
_LETTERS_ACROSS, _FEWEST_ROWS = 150, 5  # of the page, and of a block of a table
_BETWEEN_MEMBERS = re.compile(r"(?<=,)(?=[^\W\d])")  # where a long name may be broken
_HEADINGS = {
    "Binding": "The constraints and bounds that hold with no room to spare",
    "Missed": "The constraints that do not hold, and by how much",
    "Regret": "What this player could still gain by another move",
}


def answer_html(
    problem: Problem, result: Result, before: Result | None = None, pending: str = "", comparison: str = ""
) -> str:
    """`before` is an earlier run of the same problem; objectives that differ from it say what they were.

    `pending` is a second label, for an answer whose proof has not ended. `tables_html` has what is indexed.
    `comparison` is the HTML of the line that sets the two methods side by side.
    """
    answer, body = Answer(problem, result), comparison + _promises(result)
    if answer.named:
        body += f'<p class="sse-named">{" ".join(_named(answer.named))}</p>'
    moves = [_move(answer, player) for player in range(len(problem.players))]
    if result.objectives is not None:
        was = _earlier_objectives(result, before)
        objectives = [_objective(problem, *each, was.get(each[0])) for each in enumerate(result.objectives)]
        columns = {"Objective": objectives, "Binding": [*map(_listed, binding(problem, result))]}
        body += _players(problem, {"Move": moves, **columns, "Regret": regret_words(result)})
    elif result.closest and not result.runaway and result.unsettled is None:
        body += _players(problem, {"Move": moves, "Missed": [*map(_listed, missed(problem, result))]})
    if equilibria := equilibria_table(result):
        body += f'<div class="sse-scroll sse-equilibria">{_table(equilibria)}</div>'
    cost = format_effort(result.evaluations, format_number(result.seconds, 2))
    body += f'<p class="sse-aside">{cost}. {_against_known(problem, result)}</p>'
    labels = f'<span class="sse-status" data-grade="{colour(result)}">{headline(result)}</span>'
    if pending:
        labels += f' <span class="sse-pending">{escape(pending)}</span>'
    return _card(result.status, labels, explanation(result), body)


def tables_html(problem: Problem, result: Result) -> str:
    """The networks and the tables of an indexed answer, side by side. Empty if it has none."""
    if result.x is None and (result.runaway or result.unsettled is not None):
        return ""
    answer = Answer(problem, result)
    pictures = [network_html(network, f"network-{number}") for number, network in enumerate(networks(answer))]
    tables = answer.tables()
    room = _LETTERS_ACROSS // max(len(tables) + 2 * sum(map(bool, pictures)), 1)
    return "".join(pictures) + "".join(f'<div tabindex="0">{_table(table, room)}</div>' for table in tables)


def scenarios_html(result: Result) -> str:
    """To stand beside those tables. Empty unless the user gave a table of scenarios."""
    table = result.settings.scenarios
    return "" if table is None else f'<div tabindex="0">{_table(scenarios_table(table), _LETTERS_ACROSS)}</div>'


def progress_html(run: Run, label: str, sentence: str) -> str:
    """The best point so far of a run that has no result."""
    problem = run.problem
    moves, objectives = ["…"] * len(problem.players), ["…"] * len(problem.players)
    if run.started and run.rounds and len(best := run.rounds[-1].best):
        points: list[Point] = [{} for _ in problem.players]
        for axis, value in zip(run.started.axes, best.points[0].tolist(), strict=True):
            points[axis.player][axis.title] = value
        moves = [_listed(_values(point), _LISTED_SO_FAR if problem.families else _LISTED_ITEMS) for point in points]
        objectives = [_objective(problem, *each) for each in enumerate(best.objectives[0].tolist())]
    cost = f'<p class="sse-aside">{run.rounds[-1].evaluations if run.rounds else 0:,} evaluations so far.</p>'
    body = _players(problem, {"Move": moves, "Objective": objectives}) + cost
    return _card("open", f'<span class="sse-status">{label}</span>', sentence, body)


def _promises(result: Result) -> str:
    label = promise_label(result)
    badge = f'<span class="sse-status" data-grade="doubtful">{label}</span> ' * bool(label)
    warning = f" <b>{escape(words)}</b>" if (words := too_few_scenarios(result)) else ""
    text = f"{badge}{escape(promise_words(result))}{warning}"
    return f'<p class="sse-promises">{text}</p>' if text else ""


def _card(status: str, labels: str, sentence: str, body: str) -> str:
    return (
        f'<div class="sse-answer" data-status="{status}"><p role="status">{labels} {escape(sentence)}</p>{body}</div>'
    )


def _players(problem: Problem, columns: dict[str, list[str]]) -> str:
    """A row for each player. Those who move at once stand together, under their level's name."""
    names = ("Level" if len(problem.players) == len(problem.levels) else "Player", *columns)
    headings = (f'<abbr title="{_HEADINGS[name]}">{name}</abbr>' if name in _HEADINGS else name for name in names)
    html = "<thead><tr>" + "".join(f'<th scope="col">{heading}</th>' for heading in headings) + "</tr></thead>"
    for place, level in enumerate(problem.levels):
        html += "<tbody>"
        if len(level.players) > 1:
            words = f"{escape(level.name)}: {len(level.players)} players at once"
            html += f'<tr class="sse-level"><th scope="rowgroup" colspan="{len(names)}">{words}</th></tr>'
        for index, player in zip(problem.players_on(place), level.players, strict=True):
            cells = "".join(f"<td>{column[index]}</td>" for column in columns.values())
            html += f"<tr>{_cell('th scope=row', Cell(player.name, index))}{cells}</tr>"
        html += "</tbody>"
    return f'<div class="sse-scroll sse-players"><table>{html}</table></div>'


def _table(table: Table, room: int = 0) -> str:
    """A long, narrow table is cut into blocks that stand side by side, as many as fit in `room` letters."""
    width = sum(max(len(cell.text) for cell in column) + 3 for column in zip(table.headings, *table.rows, strict=True))
    height = max(math.ceil(len(table.rows) / max(room // (width + 3), 1)), _FEWEST_ROWS)
    head = "".join(_cell("th scope=col", heading) for heading in table.headings)
    kinds = ["th scope=row" if place < table.keys else "td" for place in range(len(table.headings))]
    rows = [f"<tr>{''.join(map(_cell, kinds, row))}</tr>" for row in table.rows]
    blocks = "".join(
        f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows[first : first + height])}</tbody></table>"
        for first in range(0, len(rows) or 1, height)
    )
    title = _cell("b", table.title) if table.title else ""
    note = f"<small>{escape(table.note)}</small>" if table.note else ""
    return f'{title}{note}<div class="sse-blocks">{blocks}</div>'


def _cell(opening: str, cell: Cell) -> str:
    look = "" if cell.player is None else f' style="color:{player_text(cell.player)}"'
    look += ' class="sse-zero"' * (opening == "td" and cell.text == "0")
    return f"<{opening}{look}>{escape(cell.text)}</{opening.partition(' ')[0]}>"


def _named(named: Point) -> list[str]:
    chips = [f"<span>{escape(name)} = <b>{format_value(named[name])}</b></span>" for name in [*named][:_LISTED_NAMES]]
    return chips + [f"and {len(named) - len(chips):,} more"] * (len(named) > len(chips))


def _move(answer: Answer, player: int) -> str:
    alone, families = answer.move(player)
    return _listed([*families, *_values(alone)])


def _values(point: Point) -> list[str]:
    """Of very many, those that are not 0 come first. The scenarios are counted once, after the last range."""
    names = sorted(point, key=lambda name: len(point) > _LISTED_ITEMS and is_zero(point[name]))
    last = next((name for name in reversed(names) if isinstance(point[name], list)), None)
    return [f"{name} = {format_value(point[name], counted=name == last)}" for name in names]


def _earlier_objectives(result: Result, before: Result | None) -> dict[int, float]:
    """By player. A slider may have changed how many there are, so then they are matched by level and name."""
    if before is None or before.objectives is None:
        return {}
    if before.player_names == result.player_names:
        return dict(enumerate(before.objectives))
    earlier = dict(zip(zip(before.player_levels, before.player_names, strict=True), before.objectives, strict=True))
    players = enumerate(zip(result.player_levels, result.player_names, strict=True))
    return {index: earlier[player] for index, player in players if player in earlier}


def _objective(problem: Problem, player: int, value: float, was: float | None = None) -> str:
    earlier = f" <small>was {format_number(was, 5)}</small>" if was is not None and _differ(value, was) else ""
    return f"<span><small>{problem.players[player].sense}</small> <b>{format_number(value)}</b></span>{earlier}"


def _listed(texts: Sequence[str], most: int = _LISTED_ITEMS) -> str:
    items = [escape(text.replace("<=", "≤").replace(">=", "≥")) for text in texts[:most]]
    items = [_BETWEEN_MEMBERS.sub("<wbr>", item) for item in items]
    items += [f"and {len(texts) - most:,} more"] * (len(texts) > most)
    return '<div class="sse-list"><span>' + ",</span> <span>".join(items) + "</span></div>" if items else "–"


def _differ(value: float, other: float) -> bool:
    return relative_error(value, other) > _SAME


def _against_known(problem: Problem, result: Result) -> str:
    if problem.known is None:
        return ""
    known, _ = references(problem, result.settings)
    if refutes(problem, result, known):
        return f"<b>{refuted_words(known)}</b>"
    if known.infeasible:
        return "The problem is known to have no feasible point."
    if (value := known.objective(0)) is None:
        return ""
    if result.objectives is None:
        what = "a stated value" if is_in_doubt(problem, result, value) else "a known optimum"
        return f"But the problem has {what}, {format_number(value)}."
    what = "the leader's known optimum" if has_leader(result) else "the first player's known value"
    if not _differ(result.objectives[0], value):
        return f"Matches {what}, {format_number(value)}."
    if is_in_doubt(problem, result, value):
        what = "the stated value"
    gap = format_number(abs(result.objectives[0] - value), 3)
    if relative_error(result.objectives[0], value) <= NEAR:
        return f"Within {gap} of {what}, {format_number(value)}."
    return f"<b>Differs by {gap} from {what}, {format_number(value)}.</b>"
