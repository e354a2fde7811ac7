"""One HTML file with a run's problem, answer, working and charts. It carries its scripts, so it works offline."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template

from sse_core.analysis.comparison import Attempt, Comparison
from sse_core.analysis.relief import Relief
from sse_core.analysis.working.model import Working
from sse_core.charts import backdrop, record
from sse_core.charts.palette import palette_style
from sse_core.charts.record import Run
from sse_core.charts.scripts import charts_script, plotly_script, run_style, scrolling_script
from sse_core.charts.style import PLAYER_COLOURS, player_colour
from sse_core.export.answer import answer_html, scenarios_html, tables_html
from sse_core.export.comparison import comparison_html
from sse_core.export.moved import text_in_use
from sse_core.export.working.section import formula_html, working_section
from sse_core.internals.streamlit_parts import katex_script, katex_style
from sse_core.language import shaped
from sse_core.language.latex import data_latex, level_latex
from sse_core.model.events import Finished, Round
from sse_core.model.problem import Problem
from sse_core.model.settings import SETTINGS, Resolved
from sse_core.report.records import stated_params
from sse_core.scenarios import draw

_PAGE = Path(__file__).with_name("handout.html")
# Lines that the handout shows elsewhere or not at all: the story, whole-line comments, settings and reference values.
_NOT_THE_PROBLEM = re.compile(
    r"^[ \t]*(?:(?:title|source|about)[ \t]*:.*|#.*|(?:set|known|published)[ \t]+\w(?:[^#\n]*,[ \t]*\n)*.*)",
    re.IGNORECASE | re.MULTILINE,
)
_OPENS_A_BLOCK = re.compile(r"\s*(?:level\b|player[ \t]+[^<>=≤≥\n]*$)", re.IGNORECASE)
_ALWAYS_STATED, _STATED_IF_RANDOM = ("beta", "rho", "q", "pi", "seed"), ("alpha", "gamma1", "gamma2")


def handout(
    run: Run, working: Working | None = None, rival: Attempt | None = None, reliefs: Sequence[Relief] = ()
) -> str:
    """`run` must have an answer: `handout(Run.of(problem, sse_core.stream(problem)))`."""
    started, result = run.started, run.answer
    if started is None or result is None:
        raise ValueError("A handout needs a run with an answer.")
    problem = shaped(run.problem, result.settings)
    events: list[Round | Finished] = [*run.rounds, Finished(result)]
    frames = list(filter(None, map(record.Recorder(started).frame, events)))
    data = {"problem": 0, "header": {**record.header(problem, started, result), "id": "run"}, "frames": frames}
    data |= {"rival": rival and backdrop.rival(rival), "landscape": backdrop.landscape(reliefs)}
    comparison = rival and Comparison(result.settings.method, Attempt.of(run.events()), rival)
    section, figures = working_section(working) if working else ("", [])
    own_script = _PAGE.with_suffix(".js").read_text(encoding="utf-8")
    scripts = "\n".join([plotly_script(), charts_script(), katex_script(), scrolling_script(), own_script])
    return Template(_PAGE.read_text(encoding="utf-8")).substitute(
        title=escape(problem.title or "A multilevel problem"),
        about=escape(problem.about),
        source=escape(f"Source: {problem.source}" if problem.source else ""),
        problem=_typeset(problem, result.settings),
        typed=_statement(problem, result.settings),
        working=section,
        answer=answer_html(problem, result, comparison=comparison_html(problem, comparison) if comparison else ""),
        tables=tables_html(problem, result) + scenarios_html(result),
        settings=escape(_settings(problem, result.settings)),
        style=palette_style() + run_style() + katex_style(),
        scripts=re.sub(r"<(?=/script|!--)", r"\\x3c", scripts, flags=re.IGNORECASE),
        run=_embedded(data),
        figures=_embedded(figures),
    )


def _embedded(data: object) -> str:
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")


def _typeset(problem: Problem, settings: Resolved) -> str:
    """Each level beside a bar, in its player's colour if it has only one."""
    html = ""
    for index in range(len(problem.levels)):
        first, *others = problem.players_on(index)
        bar = "" if others else f' style="border-color:{player_colour(first)}"'
        html += f'<div class="level"{bar}>{formula_html(level_latex(problem, index, PLAYER_COLOURS))}</div>'
    if problem.lets or problem.randoms or problem.params or problem.families:
        html += formula_html(data_latex(problem, settings.params))
    return html


def _statement(problem: Problem, settings: Resolved) -> str:
    """The problem's own lines, each player's in its colour. The block of several players has the colours of all."""
    blocks: list[tuple[int, list[str]]] = [(0, [])]  # each with the number of its first line
    shown = _NOT_THE_PROBLEM.sub(lambda left_out: "\n" * left_out[0].count("\n"), text_in_use(problem, settings.params))
    for number, line in enumerate(shown.split("\n"), 1):
        if _OPENS_A_BLOCK.match(line):
            blocks.append((number, []))
        if line.strip():
            blocks[-1][1].append(escape(line.replace("<=", "≤").replace(">=", "≥")))
    html, ends = "", [*(first for first, _ in blocks[1:]), math.inf]
    for (first, lines), end in zip(blocks, ends, strict=True):
        colours = [player_colour(index) for index, player in enumerate(problem.players) if first <= player.line < end]
        bar = f' style="border-image:linear-gradient({", ".join(colours * (1 + (len(colours) == 1)))}) 1"'
        html += f"<pre{bar * bool(colours)}>" + "\n".join(lines) + "</pre>"
    return html


def _settings(problem: Problem, settings: Resolved) -> str:
    stated = _ALWAYS_STATED + (_STATED_IF_RANDOM if problem.randoms else ())
    numbers = {SETTINGS[key].symbol: getattr(settings, key) for key in stated}
    parts = [f"{name} = {value:.12g}" for name, value in (*numbers.items(), *stated_params(problem, settings).items())]
    parts += [f"{settings.ties} ties", f"coupling = {settings.coupling}"]
    if settings.confidence:
        parts.append(f"confidence = {settings.confidence:g}")
    if problem.randoms:
        table = draw(problem, settings)
        origin = {"sampled": settings.sampling, "enumerated": "all that there are", "table": "as listed"}[table.origin]
        parts.append(f"{len(table):,} {'' if table.equally_likely else 'weighted '}scenarios ({origin})")
    if any(variable.recourse for variable in problem.variables):
        parts.append(f"{settings.recourse} recourse")
    return f"Solved by SSE's {settings.method} method with {', '.join(parts)}."
