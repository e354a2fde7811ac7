"""A problem's text as a sweep's file knows it. Rewording a gallery story must not make a stored sweep another one."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path

from sse_core import gallery

_PROSE = ("title:", "source:", "about:")


def lasting_lines(text: str) -> list[str]:
    """For a gallery problem that has been reworded, with the title and story that it first had."""
    lines = text.strip().splitlines()
    return _as_first_told().get(tuple(lines), lines)


@cache
def _as_first_told() -> dict[tuple[str, ...], list[str]]:
    stories = json.loads(Path(__file__).with_name("first_stories.json").read_text(encoding="utf-8"))
    now = {key: tuple(gallery.texts()[key].strip().splitlines()) for key in stories}
    return {lines: stories[key] + [line for line in lines if not line.startswith(_PROSE)] for key, lines in now.items()}
