"""Gets the solver's kernel ready in the background, and says so while it is compiled for the first time."""

from __future__ import annotations

import threading

import streamlit as st

_compiling = threading.Event()
_ready = threading.Event()


@st.cache_resource(show_spinner=False)
def _start() -> None:
    threading.Thread(target=_prepare, name="sse-kernel", daemon=True).start()


def _prepare() -> None:
    try:
        from sse_core.search.warmup import ensure_kernel, kernel_is_cached  # importing numba takes a second

        if not kernel_is_cached():
            _compiling.set()
        ensure_kernel()
    finally:
        _ready.set()


def announce() -> None:
    _start()

    @st.fragment(run_every=1)
    def banner() -> None:
        if _compiling.is_set() and not _ready.is_set():
            st.info(
                "Compiling the solver for this computer. It takes about half a minute and happens only once; "
                "the page then fills in by itself.",
                icon="spinner",
            )

    if not _ready.is_set():
        banner()
