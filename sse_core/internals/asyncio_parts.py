"""The private parts of asyncio: two faults of the event loop that Windows uses, when a browser drops a connection."""

from __future__ import annotations

import asyncio
import socket
import sys
from asyncio import proactor_events
from contextlib import suppress
from functools import cache
from typing import Any

_NETNAME_DELETED = 64  # Windows' error for a connection that was dropped before it was accepted


@cache
def survive_dropped_connections() -> None:
    if sys.platform == "win32":
        close_quietly(proactor_events._ProactorBasePipeTransport)
        keep_accepting(asyncio.IocpProactor)


def close_quietly(transport: Any) -> None:
    """Shutting such a socket down raises. That prints a traceback, and from Python 3.12 on, Ctrl-C then hangs."""
    lose = transport._call_connection_lost

    def close_first(self: Any, error: BaseException | None) -> None:
        if isinstance(self._sock, socket.socket):
            with suppress(OSError), self._sock:
                self._sock.shutdown(socket.SHUT_RDWR)
        lose(self, error)

    transport._call_connection_lost = close_first


def keep_accepting(proactor: Any) -> None:
    """After any error in accepting, the loop closes the listening socket, and nobody can connect again."""
    accept = proactor.accept

    async def accept_next(self: Any, listener: socket.socket) -> Any:
        while True:
            try:
                return await accept(self, listener)
            except OSError as error:
                if not isinstance(error, ConnectionError) and getattr(error, "winerror", None) != _NETNAME_DELETED:
                    raise

    proactor.accept = lambda self, listener: asyncio.ensure_future(accept_next(self, listener))
