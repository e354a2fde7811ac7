"""Gets the compiled solver ready, and says so the one time that this takes long."""

from sse_core.cli.terminal import say


def load_kernel(*, for_workers: bool = False) -> None:
    """Workers load it from the cache, so their parent need not."""
    from sse_core.search.warmup import compile_kernel, ensure_kernel, kernel_is_cached

    first_time = not kernel_is_cached()
    if first_time:
        say("Compiling the solver for this machine. This happens once and takes about half a minute.")
    (compile_kernel if for_workers else ensure_kernel)()
    if first_time and (kernel_is_cached() or not for_workers):
        say("The solver is compiled.")


def start_algebra() -> None:
    """Lets the process for sympy warm up meanwhile, unless it would compile the solver without a word."""
    from sse_core.analysis.working.apart import PROCESSES
    from sse_core.search.warmup import kernel_is_cached

    if kernel_is_cached():
        PROCESSES.start()
