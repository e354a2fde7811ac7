"""Gets the gallery and the solver's kernel ready as the server starts, and says so while the kernel is compiled."""

from __future__ import annotations

import gc
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st

from pages.server import late_messages

# The event loop gives up the interpreter lock for every message, and by default waits 5 ms a thread to get it back.
_SWITCH_SECONDS = 0.0005
_compiling = threading.Event()
_preparing = threading.Event()


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    late_messages.deliver()
    sys.setswitchinterval(_SWITCH_SECONDS)
    _preparing.set()
    threading.Thread(target=_prepare, name="sse-kernel", daemon=True).start()
    yield


def is_compiling() -> bool:
    return _compiling.is_set()


def announce() -> None:
    @st.fragment(run_every=1)
    def banner() -> None:
        if not _preparing.is_set() and not first:
            st.rerun()  # ends this polling
        first.clear()
        if is_compiling():
            st.info(
                "Compiling the solver for this computer. It takes about half a minute and happens only once; "
                "the page then fills in by itself.",
                icon="spinner",
            )

    first = [True]
    if _preparing.is_set():
        banner()


def _prepare() -> None:
    try:
        # Imported here, so that the server need not wait for them before it listens.
        from sse_core import gallery
        from sse_core.search.warmup import ensure_kernel, kernel_is_cached

        if not kernel_is_cached():
            _compiling.set()
        gallery.entries()
        ensure_kernel()
        gc.freeze()  # the libraries stay for good, and walking them would hold up every user at each collection
    finally:
        _compiling.clear()
        _preparing.clear()
