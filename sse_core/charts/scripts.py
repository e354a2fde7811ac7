"""The JavaScript that draws figures, the same in the app and in a handout."""

from __future__ import annotations

import json
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from sse_core.charts import style
from sse_core.charts.palette import shades

WEB = Path(__file__).parent / "web"
_LAST_2D_TRACE = 'moduleType:"trace",name:"contour"'
_TRACE_NAME = re.compile(r'moduleType:"trace",name:"(\w+)"')
# The end of Plotly's bundle: its last module registers all kinds of trace with the core, and is then run.
_ENTRY = re.compile(
    r"var [\w$]+=(?P<define>[\w$]+)\(\([\w$,]+\)=>\{var ([\w$]+)=[\w$]+\(\);\2\.register\(\[(?P<traces>[\w$(),]+)\]\);"
)


def plotly_script() -> str:
    package = find_spec("plotly")  # found, not imported: only this file of it is needed
    assert package and package.origin
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def plotly_script_2d() -> str:
    """A quarter of it: lines, bars, boxes, heat maps, histograms and contours. `Plotly.only` lists them.

    Plotly's package has only the whole bundle. But there each module follows all that it needs, and these traces come
    first, so we leave out what lies between them and the end. A bundle that is laid out otherwise stays whole.
    """
    whole = plotly_script()
    entry = _ENTRY.match(whole, whole.rfind("});var ", 0, whole.rfind(".register([")) + len("});"))
    if entry is None or _LAST_2D_TRACE not in whole:
        return whole
    traces = entry["traces"].split(",")
    starts = (whole.find(f"var {trace.removesuffix('()')}={entry['define']}(") for trace in traces)
    last = whole.index(_LAST_2D_TRACE)
    count, start = next(((count, start) for count, start in enumerate(starts, 1) if not 0 < start < last), (0, -1))
    if not (module := re.compile(r"[^;]*;[\w$]+\.exports=[\w$]+\(\)\}\);").match(whole, max(start, 0))):
        return whole
    ending = whole[entry.start() :].replace(entry["traces"], ",".join(traces[:count]))
    kept = whole[: module.end()]
    return f"{kept}{ending}\nPlotly.only = {json.dumps(_TRACE_NAME.findall(kept))};\n"


def charts_script() -> str:
    """Every script in `web/` in one scope; they publish what others may call on the global `SSE`."""
    shaded = {colour: shades(colour) for colour in (*style.PLAYER_COLOURS, style.MUTED, style.NOTABLE, style.BAD)}
    colours = {"INK": style.INK, "PAPER": style.PAPER, "MUTED": style.MUTED, "SHADES": shaded}
    sources = "\n".join(path.read_text(encoding="utf-8") for path in sorted(WEB.glob("[!.]*.js")))
    head = f"const SSE = (globalThis.SSE = {{}});\nconst COLOURS = {json.dumps(colours)};"
    return f'(() => {{\n"use strict";\n{head}\n{sources}}})();\n'


@cache
def run_style() -> str:
    """The style sheet for the playback and the answer."""
    return (WEB / "run.css").read_text(encoding="utf-8")


@cache
def scrolling_script() -> str:
    """Lets the keyboard reach whatever scrolls."""
    return WEB.with_name("scrolling.js").read_text(encoding="utf-8")
