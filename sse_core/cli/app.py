"""`sse app`: serves the Streamlit app."""

from __future__ import annotations

import errno
import os
import re
import socket
import threading
import time
import webbrowser
from contextlib import suppress
from typing import Annotated

import typer

from sse_core.cli.kernel import load_kernel
from sse_core.cli.terminal import exit_now, say
from sse_core.internals import streamlit_parts
from sse_core.model.errors import InputError

FIRST_PORT = 8501
_PORTS_TRIED = 100
_EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}  # and where this machine's browser finds each


def command(
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=65535, help=f"Unless given, the first free port from {FIRST_PORT}."),
    ] = None,
    address: Annotated[str, typer.Option(metavar="A", help="Where to listen; 0.0.0.0 lets a class in.")] = "127.0.0.1",
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
    base_path: Annotated[str, typer.Option(metavar="PATH", help="Serve under this prefix, as behind a proxy.")] = "",
) -> None:
    """Start the app and open it. Ctrl-C stops it."""
    if not address.strip():  # to a socket, an empty address means every address
        raise InputError("--address is empty.", "Use 127.0.0.1 for this machine alone.")
    prefix = base_path.strip("/")
    if prefix and not re.fullmatch(r"[\w~-][\w.~-]*(/[\w~-][\w.~-]*)*", prefix, re.ASCII):
        raise InputError(f"--base-path cannot be {base_path!r:.60}.", "Use letters, digits and dashes: /course/sse")
    port = choose_port(address, port)
    host = _EVERY_ADDRESS.get(address, address)

    def when_listening() -> None:
        _wait_for(host, port)
        print(f"SSE is running at {_url(host, port, prefix)}", flush=True)
        if address in _EVERY_ADDRESS:
            print(f"Others on your network can try {_url(socket.gethostname(), port, prefix)}", flush=True)
        print("Press Ctrl-C to stop it.", flush=True)
        if not no_browser:
            # A browser in the terminal, or one that $BROWSER names, keeps this call waiting until it closes.
            threading.Thread(target=webbrowser.open, args=[_url(host, port, prefix)], daemon=True).start()
        try:
            load_kernel(for_workers=True)
        except Exception as error:
            say(f"The solver could not be compiled: {error}")

    threading.Thread(target=when_listening, name="sse-start", daemon=True).start()
    with suppress(KeyboardInterrupt):
        streamlit_parts.run_command(streamlit_arguments(address, port, prefix))
    say("SSE has stopped.")
    exit_now(0)  # the compiler may still be running; it ends with this process


def choose_port(address: str, wanted: int | None) -> int:
    """A port that was asked for is never swapped for another: links and proxies point at it."""
    for port in [wanted] if wanted else range(FIRST_PORT, FIRST_PORT + _PORTS_TRIED):
        if _is_free(address, port):
            return port
    cause = f"Port {wanted} is in use or reserved." if wanted else f"No port from {FIRST_PORT} to {port} is free."
    raise InputError(cause, "Stop the program that uses it, or choose another with --port.")


def streamlit_arguments(address: str, port: int, prefix: str) -> list[str]:
    from sse_core.gallery import APP_ROOT

    options = {
        "server.address": address,
        "server.port": port,
        "server.baseUrlPath": prefix,
        "server.headless": "true",  # we open the browser ourselves, and nothing prompts for an e-mail address
        "server.fileWatcherType": "none",
        "logger.hideWelcomeMessage": "true",
        "browser.gatherUsageStats": "false",
    }
    return ["run", str(APP_ROOT / "app.py"), *(f"--{name}={value}" for name, value in options.items())]


def _is_free(address: str, port: int) -> bool:
    try:
        with socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET) as probe:
            if os.name != "nt":  # as the server binds it: a port that was just closed is free
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((address, port))
    except (OSError, TypeError) as error:  # TypeError: a name that cannot be a host's
        if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
            return False
        fix = "Use 127.0.0.1 for this machine alone, or 0.0.0.0 for everyone on its network."
        raise InputError(f"{address!r:.60} is not an address of this machine.", fix) from None
    return True


def _wait_for(host: str, port: int) -> None:
    while True:
        with suppress(OSError), socket.create_connection((host, port), timeout=1):
            return
        time.sleep(0.05)


def _url(host: str, port: int, prefix: str) -> str:
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/{prefix}"
