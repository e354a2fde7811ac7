"""One websocket for each tab, over which the server pushes what has changed. `feed.js` is its other end.

The tab's first message is its feed's key, which only its own page was told. After that it only listens.
"""

from __future__ import annotations

import asyncio
import json
import math
import secrets
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple
from weakref import WeakValueDictionary

from starlette.routing import WebSocketRoute
from starlette.websockets import WebSocket, WebSocketDisconnect

UNKNOWN_KEY = 4404  # closes the socket; the tab then waits for another key
_KEY_SECONDS = 30


class News(NamedTuple):
    text: str = ""  # JSON, if there is anything to send
    again: float = math.inf  # seconds after which to ask again, even if no ticket has changed


# Called for each connection, so that one that comes back gets everything again. It runs on the event loop: be brief.
Source = Callable[[], Iterator[News]]

_FEEDS: WeakValueDictionary[str, Feed] = WeakValueDictionary()


class Feed:
    def __init__(self) -> None:
        self.key = secrets.token_urlsafe(24)
        self.sources: dict[str, Source] = {}  # by topic; replaced and never changed, as other threads read it
        self.on_change: Callable[[], object] | None = None  # of the latest connection
        _FEEDS[self.key] = self

    def publish(self, topic: str, source: Source) -> None:
        if self.sources.get(topic) != source:
            self.sources = {**self.sources, topic: source}
            self.notify()

    def withdraw(self, prefix: str = "") -> None:
        """Every topic that starts so."""
        if any(topic.startswith(prefix) for topic in self.sources):
            self.sources = {topic: source for topic, source in self.sources.items() if not topic.startswith(prefix)}
            self.notify()

    def notify(self) -> None:
        if on_change := self.on_change:
            with suppress(RuntimeError):  # the loop has closed
                on_change()


async def _serve(socket: WebSocket) -> None:
    with suppress(WebSocketDisconnect, TimeoutError):
        await socket.accept()
        first = await asyncio.wait_for(socket.receive(), _KEY_SECONDS)
        if first["type"] == "websocket.disconnect":
            return
        if (feed := _FEEDS.get(first.get("text") or "")) is None:
            await socket.close(UNKNOWN_KEY)
            return
        tasks = [asyncio.create_task(_push(feed, socket)), asyncio.create_task(socket.receive())]
        try:
            for task in (await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED))[0]:
                task.result()
        finally:
            for task in tasks:
                task.cancel()


async def _push(feed: Feed, socket: WebSocket) -> None:
    loop, changed = asyncio.get_running_loop(), asyncio.Event()
    feed.notify()  # an earlier connection then sees that it is replaced
    feed.on_change = own = lambda: changed.is_set() or loop.call_soon_threadsafe(changed.set)
    readers: dict[str, tuple[Source, Iterator[News]]] = {}
    while feed.on_change is own:
        changed.clear()
        sources, again = feed.sources, math.inf
        parts = {topic: "null" for topic in readers if topic not in sources}
        readers = {
            topic: readers[topic] if topic in readers and readers[topic][0] == source else (source, source())
            for topic, source in sources.items()
        }
        for topic, (_, reader) in readers.items():
            news = next(reader, News())
            again = min(again, news.again)
            if news.text:
                parts[topic] = news.text
        if parts:
            await socket.send_text("{" + ",".join(f"{json.dumps(topic)}:{text}" for topic, text in parts.items()) + "}")
        timer = loop.call_later(again, changed.set) if again < math.inf else None
        await changed.wait()
        if timer:
            timer.cancel()


ROUTES = [WebSocketRoute(f"{prefix}/feed", _serve) for prefix in ("", "/{prefix:path}")]
