"""Serves the files of a first visit from memory, compressed once: the page, Streamlit's bundle and our scripts.

Streamlit itself would read each from the disk and send it whole, and the browser would learn of most of them late.
"""

from __future__ import annotations

import gzip
import hashlib
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import streamlit as st
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.middleware import Middleware
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from sse_core.charts.scripts import charts_script, plotly_script, plotly_script_2d
from sse_core.internals import streamlit_parts

_PAGE = "index.html"
_PAGE_ADDRESS = re.compile(r"[a-z]*")  # Streamlit answers every page's address with the same file
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".woff2": "font/woff2"}
_FOR_GOOD = "public, immutable, max-age=31536000"  # Streamlit's files have a hash in their names
# Plotly takes a while to set itself up, and the browser has that to spare while the server first runs the page.
_START_PLOTLY = """<script type="module">
new MutationObserver((_, observer) => {
  if (!document.querySelector('[data-test-connection-state="CONNECTED"]')) return;
  observer.disconnect();
  (window.requestIdleCallback ?? setTimeout)(() => import("./plotly.js"));
}).observe(document.body, { subtree: true, attributeFilter: ["data-test-connection-state"] });
</script>"""
# Until `history.js` has loaded and takes over, an address that the server writes must add no entry to the history.
_ONE_ENTRY = """<script>
history.pushState = function (state, title, url) {
  const isSamePage = new URL(url, location).pathname === location.pathname;
  if (isSamePage) History.prototype.replaceState.call(this, this.state, title, url);
  else History.prototype.pushState.call(this, state, title, url);
};
</script>"""


def _feed_script() -> str:
    return Path(__file__).with_name("feed.js").read_text(encoding="utf-8")


def _page() -> str:
    """Streamlit's, which now also asks for what the first chart will need, behind what it needs itself."""
    early = [*streamlit_parts.wanted_later(), "feed.js", "charts.js", "plotly.js"]
    links = "".join(f'<link rel="modulepreload" fetchpriority="low" href="./{name}">\n' for name in early)
    return (
        streamlit_parts.first_page()
        .replace("</head>", f"{links}{_START_PLOTLY}{_ONE_ENTRY}</head>")
        .replace("<title>Streamlit<", "<title>SSE<")
    )


def _plotly_at_first() -> str:
    """`draw.js` asks for the whole, which takes this one's place, when a figure has a trace that this one lacks."""
    return f'{plotly_script_2d()}\nPlotly.fetchWhole = () => import("./plotly-whole.js");\n'


_OURS: dict[str, Callable[[], str]] = {
    _PAGE: _page,
    "plotly.js": _plotly_at_first,
    "plotly-whole.js": plotly_script,
    "charts.js": charts_script,
    "feed.js": _feed_script,
}


@dataclass(frozen=True)
class _Packed:
    body: bytes
    is_compressed: bool
    headers: dict[str, str]

    def response(self, asked: Headers) -> Response:
        if asked.get("if-none-match") == self.headers["ETag"]:
            return Response(status_code=304, headers=self.headers)
        if self.is_compressed and "gzip" in asked.get("accept-encoding", ""):
            return Response(self.body, headers=self.headers | {"Content-Encoding": "gzip"})
        return Response(gzip.decompress(self.body) if self.is_compressed else self.body, headers=self.headers)


_packed: dict[str, _Packed] = {}
_packing = threading.Lock()  # a whole class asks for the same file at the same moment


def _pack(name: str) -> _Packed:
    with _packing:
        if name not in _packed:
            body = _OURS[name]().encode() if name in _OURS else (streamlit_parts.FOLDER / name).read_bytes()
            kind = _MEDIA_TYPES[Path(name).suffix]
            headers = {
                "Content-Type": f"{kind}; charset=utf-8" if (is_text := kind.startswith("text/")) else kind,
                "ETag": f'W/"{hashlib.sha256(body).hexdigest()[:16]}"',
                "Cache-Control": "no-cache" if name in _OURS else _FOR_GOOD,
                "Vary": "Accept-Encoding",
            }
            _packed[name] = _Packed(
                gzip.compress(body, compresslevel=6, mtime=0) if is_text else body, is_text, headers
            )
        return _packed[name]


def pack_first_visit() -> None:
    """Ahead of the first visitor. Any other file is packed when it is first asked for."""
    for name in (_PAGE, *streamlit_parts.named_in(_page())):
        if name in _names():
            _pack(name)


@cache
def _names() -> frozenset[str]:
    return frozenset([*_OURS, *(name for name in streamlit_parts.file_names() if Path(name).suffix in _MEDIA_TYPES)])


def _name_at(path: str) -> str | None:
    """A request only chooses among the known names: its path never reaches the disk."""
    root = f"/{st.get_option('server.baseUrlPath').strip('/')}/".replace("//", "/")
    if not path.startswith(root):
        return None
    name = path.removeprefix(root)
    return _PAGE if _PAGE_ADDRESS.fullmatch(name) else name if name in _names() else None


def _serving(app: ASGIApp) -> ASGIApp:
    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        answer = app
        if scope["type"] == "http" and scope["method"] == "GET" and (name := _name_at(scope["path"])):
            packed = _packed.get(name) or await run_in_threadpool(_pack, name)
            answer = packed.response(Headers(scope=scope))
        await answer(scope, receive, send)

    return serve


MIDDLEWARE = [Middleware(_serving)]
