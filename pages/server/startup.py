"""Gets the gallery, the solver's kernel and the workers ready as the server starts, and ends the workers with it."""

from __future__ import annotations

import gc
import importlib
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from pages.server import assets
from pages.server.jobs import POOL
from sse_core import gallery
from sse_core.search.compiler.progress import Progress
from sse_core.search.warmup import KERNEL

# The event loop gives up the interpreter lock for every message, and by default waits 5 ms a thread to get it back.
_SWITCH_SECONDS = 0.0005
# The first visitor would wait a second for these. Streamlit imports pandas as soon as a component is given a dict.
_FIRST_PAGE_NEEDS = ("pages.explore.downloads", "pages.explore.playback", "pages.shared.sidebar", "pandas")
_is_first_start = threading.Event()


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    sys.setswitchinterval(_SWITCH_SECONDS)
    if not KERNEL.is_compiled():
        _is_first_start.set()
    threading.Thread(target=_prepare, name="sse-prepare", daemon=True).start()
    try:
        yield
    finally:
        POOL.close()


def compiling() -> Progress | None:
    """How far the compiler is, until a worker has loaded what it made."""
    return KERNEL.progress if _is_first_start.is_set() and not POOL.ready.is_set() else None


def _prepare() -> None:
    threading.Thread(target=POOL.start, name="sse-start-pool", daemon=True).start()  # which may wait for the compiler
    assets.pack_first_visit()
    gallery.entries()
    for name in _FIRST_PAGE_NEEDS:
        importlib.import_module(name)
    gc.freeze()  # the libraries stay for good, and walking them would hold up every user at each collection
