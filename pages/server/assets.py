"""Serves the components' scripts from the app's own address, under any path prefix."""

from __future__ import annotations

import gzip
import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from sse_core.charts.scripts import charts_script, plotly_script


def _feed_script() -> str:
    return Path(__file__).with_name("feed.js").read_text(encoding="utf-8")


SCRIPTS = {"plotly.js": plotly_script, "charts.js": charts_script, "feed.js": _feed_script}


@cache
def _packed(read: Callable[[], str]) -> tuple[bytes, str]:
    """Compressed once, as a whole class asks for these megabytes at the same moment."""
    body = gzip.compress(read().encode(), compresslevel=6, mtime=0)
    return body, f'"{hashlib.sha256(body).hexdigest()[:16]}"'


def _serve(request: Request) -> Response:
    body, tag = _packed(SCRIPTS[request.url.path.rpartition("/")[2]])
    headers = {"ETag": tag, "Cache-Control": "no-cache", "Vary": "Accept-Encoding"}
    if request.headers.get("if-none-match") == tag:
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("accept-encoding", ""):
        headers["Content-Encoding"] = "gzip"
    else:
        body = gzip.decompress(body)
    return Response(body, media_type="text/javascript", headers=headers)


ROUTES = [Route(f"{prefix}/{name}", _serve) for name in SCRIPTS for prefix in ("", "/{prefix:path}")]
