"""Compiling the search once, and loading it from the cache ever after."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from sse_core.search.compiled import CHECKS_INDICES, dispatch
from sse_core.search.compiled.native import ENTRY_TYPE
from sse_core.search.compiler import progress, store
from sse_core.search.compiler.build import Function, symbol
from sse_core.search.compiler.processes import compile_apart, compile_here

_PACKAGE = Path(__file__).parent.parent
_NUMBAS_SETTINGS = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX", "NUMBA_OPT")
_LOOK_SECONDS = 0.1

Entry = Callable[[int, int], float]


def kernel_sources() -> list[Path]:
    """Every file that the kernel is compiled from or by. Its constants are frozen into it, wherever they stand."""
    search = _PACKAGE / "search"
    compiler = [search / "compiler" / f"{name}.py" for name in ("build", "steps", "numba_parts", "pointers", "checked")]
    return [
        *sorted(search.glob("compiled/[!.]*.py")),
        *compiler,
        search / "tolerances.py",
        _PACKAGE / "model" / "tolerances.py",
    ]


def toolchain() -> list[object]:
    """All that machine code depends on besides its source."""
    from importlib.metadata import version

    import llvmlite.binding as llvm

    processor = [llvm.get_process_triple(), llvm.get_host_cpu_name()]
    with suppress(RuntimeError):  # LLVM cannot tell them on every system
        processor.append(llvm.get_host_cpu_features().flatten())
    settings = [CHECKS_INDICES, *map(os.environ.get, _NUMBAS_SETTINGS)]
    return [sys.implementation.cache_tag, version("numba"), version("llvmlite"), *processor, *settings]


class Kernel:
    """A function of two records, with all that it calls."""

    def __init__(self, entry: Function, sources: Callable[[], list[Path]]) -> None:
        self._entry, self._sources = entry, sources
        self._lock = threading.RLock()
        self._code: bytes | None = None
        self._loaded: Entry | None = None
        self.progress = progress.STARTING
        self.trouble: str | None = None  # why the cache could not be written

    @cached_property
    def stored(self) -> store.Entry:
        identity = repr([symbol(self._entry), *toolchain()]).encode()
        return store.Entry(b"\0".join([identity, *(path.read_bytes() for path in self._sources())]))

    def is_compiled(self) -> bool:
        if self._code is None and (code := self.stored.read()):
            self._code = code
        return self._code is not None

    def compile(self, report: progress.Report = lambda _: None) -> None:
        """Unless it is. Whichever thread or process does the work, `report` hears how far it is."""

        def note(reached: progress.Progress) -> None:
            self.progress = reached
            report(reached)

        while not self._lock.acquire(timeout=_LOOK_SECONDS):
            report(self.progress)
        try:
            if not self.is_compiled():
                with self.stored.turn(note) as tell:
                    if not self.is_compiled():
                        code = self._compiled(tell)
                        self.trouble, self._code = self.stored.write(code), code
            self.progress = progress.DONE
        finally:
            self._lock.release()

    def load(self) -> Entry:
        with self._lock:
            if self._loaded is None:
                self.compile()
                # The follower check needs it, and a run's time should not include imports.
                import scipy.optimize  # noqa: F401

                from sse_core.search.compiler.numba_parts import load

                assert self._code
                # ctypes releases the interpreter lock during a call.
                self._loaded = ENTRY_TYPE(load(self._code, symbol(self._entry)))
            return self._loaded

    def _compiled(self, report: progress.Report) -> bytes:
        """If the children fail, this process compiles, and so shows the cause if there is one."""
        code = compile_apart(self._entry, report) if sys.executable else None
        return code or compile_here(self._entry, report)


KERNEL = Kernel(dispatch.entry, kernel_sources)
kernel_is_cached, compile_kernel, ensure_kernel = KERNEL.is_compiled, KERNEL.compile, KERNEL.load
