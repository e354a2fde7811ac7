"""Makes this process fit to serve a class, whichever command started it."""

from __future__ import annotations

import sys
from contextlib import suppress

from sse_core.internals import asyncio_parts, streamlit_parts, uvicorn_parts
from sse_core.model import limits

_HEAD_BYTES = 2 * limits.MAX_LINK_CHARACTERS + 16_384  # a link, another as its Referer, and the usual for the rest
_OPEN_FILES = 10_240  # the most that macOS grants


def prepare() -> None:
    streamlit_parts.look_up_no_address()
    streamlit_parts.accept_queries_of(keys=limits.MAX_LINK_CHARACTERS)
    streamlit_parts.deliver_late_messages()
    streamlit_parts.spare_recent_downloads()
    uvicorn_parts.accept_heads_of(_HEAD_BYTES)
    asyncio_parts.survive_dropped_connections()
    _allow_more_connections()


def _allow_more_connections() -> None:
    """A process starts with 256 open files on macOS, and a loading tab holds eight."""
    if sys.platform != "win32":
        import resource

        now, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _OPEN_FILES if most == resource.RLIM_INFINITY else min(_OPEN_FILES, most)
        if now != resource.RLIM_INFINITY and now < wanted:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, most))
