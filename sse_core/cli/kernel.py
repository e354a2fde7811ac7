"""Gets the compiled solver ready, and shows how far that is the one time that it takes long."""

from sse_core.cli.terminal import progress_bar, say


def load_kernel(*, for_workers: bool = False) -> None:
    """Workers load it from the cache, so their parent need not."""
    from sse_core.search.warmup import KERNEL

    if not KERNEL.is_compiled():
        say("Compiling the solver for this machine. This happens once.")
        with progress_bar("Compiling") as show:
            KERNEL.compile(lambda progress: show(progress.share, progress.step))
        say("The solver is compiled.")
    if KERNEL.trouble:
        say(f"It could not be kept in {KERNEL.trouble}.")
        say("The next start will compile it again, unless you make room there or set SSE_CACHE_DIR to another folder.")
    if not for_workers:
        KERNEL.load()


def start_algebra() -> None:
    """Lets the process for sympy warm up meanwhile, unless it would compile the solver without a word."""
    from sse_core.analysis.working.apart import PROCESSES
    from sse_core.search.warmup import kernel_is_cached

    if kernel_is_cached():
        PROCESSES.start()
