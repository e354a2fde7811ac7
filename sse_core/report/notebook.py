"""How a problem and a result show at a prompt and in a notebook. The user's text stays text."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

from sse_core.model.problem import Problem
from sse_core.model.result import Result
from sse_core.model.shown import as_frame, as_html, as_line
from sse_core.report.frames import result_frame
from sse_core.report.promises import promise_label, promise_words, too_few_scenarios
from sse_core.report.tables import equilibria_table
from sse_core.report.verdict import colour, explanation, grade, headline, regret_words
from sse_core.report.words import brief_point, format_effort, format_number, format_point

_LINE, _LINE_VALUES = 160, 12
_LISTED_VALUES = 60
_LEFT = 'style="text-align:left"'
_BADGE = "color:#fff;border-radius:1em;padding:0.1em 0.6em;white-space:nowrap"
# As in charts/web/run.css, which a notebook does not load.
_COLOURS = {
    "optimal": "#187a45",
    "checked": "#2563b0",
    "doubtful": "#9a5b00",
    "not-found": "#9a5b00",
    "impossible": "#c23434",
    "unbounded": "#c23434",
}

as_frame.register(Result, result_frame)


@as_line.register
def _problem_line(problem: Problem) -> str:
    title = f" {_short(problem.title, 60)!r}" if problem.title else ""
    return f"<Problem{title}: {_size(problem)}>"


@as_line.register
def _result_line(result: Result) -> str:
    parts = [_status(result)]
    if result.x is not None and result.objectives is not None:
        objectives = {f"F{player}": value for player, value in enumerate(result.objectives, 1)}
        parts += [_short(brief_point(result.x, _LINE_VALUES), _LINE), format_point(objectives, _LINE_VALUES)]
        if result.bound is not None and result.proved != "optimal":
            parts.append(f"bound {format_number(result.bound)}")
    return f"<Result {'; '.join(parts)}>"


@as_html.register
def _problem_html(problem: Problem) -> str:
    heading = f"<p><b>{escape(problem.title or 'Problem')}</b>: {_size(problem)}</p>"
    return _box(f'{heading}<pre style="max-height:30em;overflow:auto">{escape(problem.text)}</pre>')


@as_html.register
def _result_html(result: Result) -> str:
    badge = f'<b style="background:{_COLOURS[colour(result)]};{_BADGE}">{headline(result)}</b>'
    parts = [f"<p>{badge} {escape(explanation(result))}</p>"]
    if promises := f"{promise_words(result)} {too_few_scenarios(result)}".strip():
        parts.append(f"<p>{escape(promises)}</p>")
    if result.x is not None and result.objectives is not None:
        who = {"Level": [result.level_names[level] for level in result.player_levels]}
        if len(result.player_names) > len(result.level_names):
            who["Player"] = list(result.player_names)
        columns = {**who, "Objective": map(format_number, result.objectives), "Regret": regret_words(result)}
        parts.append(f"<p><b>{escape(brief_point(result.x, _LISTED_VALUES))}</b></p>")
        parts.append(_table(columns, zip(*columns.values(), strict=True)))
    if result.named:
        parts.append(f"<p>Here <b>{escape(brief_point(result.named, _LISTED_VALUES))}</b>.</p>")
    if others := equilibria_table(result):
        parts.append(_table((it.text for it in others.headings), ((it.text for it in row) for row in others.rows)))
    parts.append(f"<p><small>{format_effort(result.evaluations, format_number(result.seconds, 2))}</small></p>")
    return _box("".join(parts))


def _status(result: Result) -> str:
    remarks: list[str] = [result.status] if grade(result) in ("checked", "doubtful") else []
    remarks += [result.stopped] if result.stopped != "finished" else []
    remarks += [label.lower()] if (label := promise_label(result)) else []
    return headline(result) + (f" ({', '.join(remarks)})" if remarks else "")


def _size(problem: Problem) -> str:
    counts = {
        "level": len(problem.levels),
        "player": len(problem.players) * (len(problem.players) > len(problem.levels)),
        "variable": len(problem.variables),
        "constraint": sum(len(player.constraints) for player in problem.players),
        "random variable": len(problem.randoms),
    }
    return ", ".join(f"{count:,} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count)


def _short(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def _table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    head = "".join(f"<th {_LEFT}>{escape(name)}</th>" for name in header)
    body = "".join("<tr>" + "".join(f"<td {_LEFT}>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _box(content: str) -> str:
    """The classes keep a notebook's MathJax from reading `$…$` in a title as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'
