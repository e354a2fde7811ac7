"""A working as a LaTeX document that needs only the packages of a basic installation."""

from __future__ import annotations

import re
import unicodedata

from sse_core.analysis.working.model import Working
from sse_core.export.working.signs import SIGNS
from sse_core.language.latex import data_latex, level_latex
from sse_core.language.latex_expressions import prose_latex
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved

_PREAMBLE = r"""\documentclass[11pt,fleqn]{article}
\usepackage[margin=2.5cm]{geometry}
\usepackage{amsmath,amssymb,graphicx,iftex}
\ifPDFTeX
  \usepackage[T1]{fontenc}
  \IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
%s\fi
\setlength{\parindent}{0pt}
\setlength{\mathindent}{0.04\linewidth}
\setlength{\parskip}{0.5em}
\emergencystretch=3em
%% A displayed formula, made smaller if it is wider than the page.
\newsavebox{\formulabox}
\newcommand{\formula}[1]{\sbox{\formulabox}{$\displaystyle #1$}%%
  \[\ifdim\wd\formulabox>0.95\linewidth\resizebox{0.95\linewidth}{!}{\usebox{\formulabox}}%%
  \else\usebox{\formulabox}\fi\]}
"""
_KNOWN_TO_PDFTEX = re.compile("[\x00-\xff‘’“”„–—…€ĀāĂăĄąĆćČčĎďĐđĒēĖėĘęĚěĞğİıĹĺĽľŁłŃńŇňŐőŒœŘřŚśŞşŠšŢţŤťŪūŮůŰűŸŹźŻżŽž]")
_COMMANDS = {sign: name for name, sign in reversed(SIGNS.items())}


def document_latex(problem: Problem, settings: Resolved, working: Working) -> str:
    statement = [level_latex(problem, index) for index in range(len(problem.levels))]
    if problem.lets or problem.randoms or problem.params or problem.families:
        statement.append(data_latex(problem, settings.params))
    story = [problem.about, f"Source: {problem.source}" if problem.source else ""]
    parts = [
        rf"\section*{{{_prose(problem.title or 'A multilevel problem')}}}",
        *map(_prose, filter(None, story)),
        r"\subsection*{The problem}",
        "\n".join(rf"\formula{{{latex}}}" for latex in statement),
        body_latex(working, r"\formula{%s}"),
    ]
    body = "\n\n".join(parts)
    unknown = sorted(set(_KNOWN_TO_PDFTEX.sub("", body)))
    declared = "".join(rf"  \DeclareUnicodeCharacter{{{ord(it):04X}}}{{{_stand_in(it)}}}" + "\n" for it in unknown)
    return f"{_PREAMBLE % declared}\n\\begin{{document}}\n\n{body}\n\n\\end{{document}}\n"


def body_latex(working: Working, display: str = r"\[ %s \]") -> str:
    parts = []
    for number, step in enumerate(working.steps, 1):
        heading = rf"\subsection*{{{number}. {_prose(step.title)}}}"
        parts.append("\n".join([heading, _prose(step.words), *(display % line for line in step.latex)]))
    return "\n\n".join(parts or [_prose(working.reason)])


def _prose(words: str) -> str:
    """Many of the signs that KaTeX wants as mathematics are left for the preamble to explain."""
    return re.sub(r"\\\(([^\x00-\x7f])\\\)", r"\1", prose_latex(words))


def _stand_in(character: str) -> str:
    """pdfLaTeX stops at a character that it has not been told of. XeLaTeX and LuaLaTeX take them as they are."""
    if character in _COMMANDS:
        return rf"\ensuremath{{\{_COMMANDS[character]}}}"
    plain = unicodedata.normalize("NFKD", character.replace("−", "-")).encode("ascii", "ignore").decode()
    return plain if plain.isalnum() or plain == "-" else rf"\mbox{{[U+{ord(character):04X}]}}"
