"""Gets the compiled solver ready, and says so the one time that this takes long."""

from sse_core.cli.terminal import say


def load_kernel() -> None:
    from sse_core.search.warmup import ensure_kernel, kernel_is_cached

    first_time = not kernel_is_cached()
    if first_time:
        say("Compiling the solver for this machine. This happens once and takes about half a minute.")
    ensure_kernel()
    if first_time:
        say("The solver is compiled.")
