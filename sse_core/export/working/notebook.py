"""A working as Markdown with display mathematics, which Jupyter, VS Code and Colab all typeset."""

from __future__ import annotations

import re

from sse_core.analysis.working.model import Working

_MARKUP = re.compile(r"[!\"#$&*:<>@\[\\\]_`{|}~\n]")


def working_markdown(working: Working) -> str:
    parts = []
    for number, step in enumerate(working.steps, 1):
        parts.append(f"**{number}. {_literal(step.title)}**")
        parts.append(_literal(step.words))
        parts += [f"$$ {line} $$" for line in step.latex]
    return "\n\n".join(parts or [_literal(working.reason)])


def _literal(words: str) -> str:
    """The classes keep MathJax from reading `$…$` in a player's name as a formula."""
    escaped = _MARKUP.sub(lambda sign: f"&#{ord(sign[0])};", words)
    return f'<span class="tex2jax_ignore mathjax_ignore">{escaped}</span>'
