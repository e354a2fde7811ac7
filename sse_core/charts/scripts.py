"""The JavaScript that draws figures, the same in the app and in a handout."""

from __future__ import annotations

import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from sse_core.charts import style
from sse_core.charts.palette import shades

WEB = Path(__file__).parent / "web"


def plotly_script() -> str:
    package = find_spec("plotly")  # found, not imported: only this file of it is needed
    assert package and package.origin
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def charts_script() -> str:
    """Every script in `web/` in one scope; they publish what others may call on the global `SSE`."""
    shaded = {colour: shades(colour) for colour in (*style.PLAYER_COLOURS, style.MUTED, style.NOTABLE, style.BAD)}
    colours = {"INK": style.INK, "PAPER": style.PAPER, "MUTED": style.MUTED, "SHADES": shaded}
    sources = "\n".join(path.read_text(encoding="utf-8") for path in sorted(WEB.glob("*.js")))
    head = f"const SSE = (globalThis.SSE = {{}});\nconst COLOURS = {json.dumps(colours)};"
    return f'(() => {{\n"use strict";\n{head}\n{sources}}})();\n'


@cache
def run_style() -> str:
    """The style sheet for the playback and the answer."""
    return (WEB / "run.css").read_text(encoding="utf-8")
