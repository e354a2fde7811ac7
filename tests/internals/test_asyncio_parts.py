"""asyncio's own code for Windows, on sockets that fail as they do there. Each fault is also shown without its mend."""

import asyncio
import socket
from asyncio import proactor_events
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from unittest.mock import MagicMock

import pytest

from sse_core.internals import asyncio_parts


@pytest.mark.parametrize("is_mended", [True, False])
def test_a_dropped_connection_is_let_go(is_mended):
    class Transport(proactor_events._ProactorBasePipeTransport):
        pass

    if is_mended:
        asyncio_parts.close_quietly(Transport)
    server, protocol = MagicMock(), MagicMock()
    with socket.socket() as unconnected, suppress(OSError):  # which cannot be shut down either
        Transport(MagicMock(), unconnected, protocol, server=server)._call_connection_lost(None)
    assert (protocol.connection_lost.call_count, server._detach.called) == (1, is_mended)


@pytest.mark.parametrize(("is_mended", "code", "served"), [(True, 64, 1), (False, 64, 0), (True, 8, 0)])
def test_a_connection_dropped_before_it_is_accepted_does_not_end_the_server(is_mended, code, served):
    dropped = OSError()
    dropped.winerror = code
    outcomes = [dropped, ("connection", "address"), OSError("the end")]

    class Proactor:
        def accept(self, listener):
            future, outcome = asyncio.get_running_loop().create_future(), outcomes.pop(0)
            (future.set_exception if isinstance(outcome, OSError) else future.set_result)(outcome)
            return future

    async def serve():
        loop.call_soon, closed = asyncio.get_running_loop().call_soon, asyncio.Event()
        proactor_events.BaseProactorEventLoop._start_serving(loop, MagicMock(), MagicMock(close=closed.set))
        await asyncio.wait_for(closed.wait(), 60)

    if is_mended:
        asyncio_parts.keep_accepting(Proactor)
    loop = MagicMock(_proactor=Proactor(), _debug=False, is_closed=lambda: False)
    with ThreadPoolExecutor() as pool:  # after the browser tests, this thread has an event loop already
        pool.submit(asyncio.run, serve()).result()
    assert loop._make_socket_transport.call_count == served
