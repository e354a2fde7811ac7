"""A problem's story, told apart from how it ends."""

from __future__ import annotations

import re

from sse_core.model.problem import Problem

# Part of the text of an `about:` line and no keyword, so that `outcome: x <= 4` stays a constraint's name.
_OUTCOME = re.compile(r"^outcome\s*:", re.IGNORECASE | re.MULTILINE)


def setting(problem: Problem) -> str:
    """The `about` lines before the first that starts with "Outcome:"."""
    return _OUTCOME.split(problem.about, maxsplit=1)[0].strip()
