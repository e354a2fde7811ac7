"""Users of the Explore page for the load benchmark: one that speaks the app's websocket, and one in a real tab."""

import asyncio
import html
import json
import re
import time
from collections import deque
from contextlib import suppress

from streamlit.components.v2.bidi_component.main import _make_trigger_id
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosed

PATIENCE_SECONDS = 30


class SocketUser:
    """Sends what a browser would, message cache included, follows the feed, and keeps what the page would show.

    It also polls when it is told to, as the first release's server tells it.
    """

    def __init__(self, port, query):
        self._port, self._query, self._page = port, query, ""
        self._moved, self._polls, self._cached, self._fragments = {}, {}, {}, {}
        self._follower, self._card = None, ""
        self._changed = asyncio.Event()
        self._recent = deque(maxlen=30)  # to explain a move that got no chart
        self.sliders = {}  # by the name of the setting, or `param_NAME`
        self.titles, self.errors = set(), []
        self.chart = None  # the id of the last run of which rounds have come
        self._left = None  # and of the run that the last move left behind
        self._finished = False  # whether that run has ended
        self.told_to_wait = self.is_drawn = False

    async def __aenter__(self):
        self._socket = await self._connect("_stcore/stream", subprotocols=["streamlit"])
        self._reader = asyncio.create_task(self._read())
        await self._rerun()
        return self

    async def __aexit__(self, *_):
        self._reader.cancel()
        self._stop_polling()
        if self._follower:
            self._follower.cancel()
        await self._socket.close()

    def _connect(self, path, **more):
        options = {"max_size": None, "proxy": None, "open_timeout": PATIENCE_SECONDS, "ping_interval": None}
        return connect(f"ws://127.0.0.1:{self._port}/{path}", **options, **more)

    async def _follow(self, key, topic):
        run = {}
        try:
            async with self._connect("feed") as feed:
                await feed.send(key)
                async for message in feed:
                    if news := json.loads(message).get(topic):
                        run |= news
                        self._recent.append(f"pushed {', '.join(news)}")
                        if news.get("frames"):
                            self.chart = run["header"]["id"]
                        self._show_html(news.get("panel", ""))
                        self._finished = run["done"] and self.chart != self._left
                        self._changed.set()
            self.errors.append("The server closed the feed")
        except Exception as error:
            self.errors.append(repr(error))
        self._changed.set()

    @property
    def answer(self):
        """What the page shows now, if the run has ended."""
        return self._card if self._finished else None

    async def until(self, condition):
        async with asyncio.timeout(PATIENCE_SECONDS):
            while not condition():
                assert not self.errors, self.errors
                self._changed.clear()
                await self._changed.wait()

    async def move(self, name, option):
        """The seconds until the first rounds of another run have come."""
        before, started = self.chart, time.perf_counter()
        self._moved[self.sliders[name].id], self._finished = option, False
        self._left = before
        self._recent.append(f"move {name} to {option} from {self._query}")
        await self._rerun(self._fragments[name])
        try:
            await self.until(lambda: self.chart != before)
        except TimeoutError:
            print("No chart:", *self._recent, self._query, self._card[:200], sep="\n  ", flush=True)
        return time.perf_counter() - started

    def position(self, name):
        slider = self.sliders[name]
        return self._moved.get(slider.id) or slider.options[int(slider.default[0])]

    async def _rerun(self, fragment="", resend_to="", is_poll=False):
        message = BackMsg()
        state = message.rerun_script
        state.query_string, state.page_script_hash = self._query, self._page
        state.fragment_id, state.is_auto_rerun = fragment, is_poll
        if resend_to:
            trigger = state.widget_states.widgets.add(id=_make_trigger_id(resend_to, "events"))
            trigger.json_trigger_value = json.dumps([{"event": "resend", "value": True}])
        state.cached_message_hashes.extend(self._cached)
        for key, option in self._moved.items():
            state.widget_states.widgets.add(id=key).string_array_value.data.append(option)
        await self._socket.send(message.SerializeToString())

    async def _poll(self, fragment, seconds):
        with suppress(ConnectionClosed):
            while True:
                await asyncio.sleep(seconds)
                await self._rerun(fragment, is_poll=True)

    def _stop_polling(self, fragments=None):
        for fragment in set(self._polls) & set(self._polls if fragments is None else fragments):
            self._polls.pop(fragment).cancel()

    async def _read(self):
        try:
            async for data in self._socket:
                self._receive(ForwardMsg.FromString(data))
                self._changed.set()
            self.errors.append("The server closed the connection")
        except Exception as error:
            self.errors.append(repr(error))
        self._changed.set()

    def _receive(self, message):
        if message.ref_hash:
            message = self._cached[message.ref_hash]
        elif message.metadata.cacheable:
            self._cached = dict([*self._cached.items(), (message.hash, message)][-20:])
        if (kind := message.WhichOneof("type")) != "delta":
            self._recent.append(f"{kind} {'fragment' * bool(message.metadata.run.fragment_ids)}")
        match kind:
            case "new_session" if not message.metadata.run.fragment_ids:
                self._stop_polling()
            case "script_finished":
                self.is_drawn = True
            case "navigation":
                self._page = message.navigation.page_script_hash
            case "page_info_changed":
                self._query = message.page_info_changed.query_string
            case "auto_rerun":
                fragment = message.auto_rerun.fragment_id
                self._stop_polling([fragment])
                self._polls[fragment] = asyncio.create_task(self._poll(fragment, message.auto_rerun.interval))
            case "stop_auto_rerun":
                self._stop_polling(message.stop_auto_rerun.fragment_ids)
            case "delta":
                self._show(message.delta.new_element, message.delta.fragment_id)

    def _show(self, element, fragment):
        match element.WhichOneof("type"):
            case "exception":
                self.errors.append(element.exception.message)
            case "slider":
                name = re.search(r"-sse_(\w+)_-?[0-9a-f]+$", element.slider.id)[1]
                if name in self.sliders and self.sliders[name].id != element.slider.id:
                    self._moved.pop(self.sliders[name].id, None)  # a browser forgets a widget that has left the page
                self.sliders[name], self._fragments[name] = element.slider, fragment
                if element.slider.set_value:
                    self._recent.append(f"{name} is set to {element.slider.raw_value[0]}")
                    self._moved[element.slider.id] = element.slider.raw_value[0]
            case "html":
                self._show_html(element.html.body)
            case "bidi_component" if element.bidi_component.component_name in ("sse_playback", "sse_player"):
                data = json.loads(element.bidi_component.json)
                if "run" in data:
                    self._show_polled(json.loads(data["run"]), fragment, element.bidi_component.id)
                elif not self._follower:
                    self._follower = asyncio.create_task(self._follow(data["key"], data["topic"]))

    def _show_polled(self, run, fragment, component):
        if run["start"] and run["header"]["id"] != self.chart:  # its first rounds never came
            self._asking = asyncio.create_task(self._rerun(fragment, component))
        elif run["frames"]:
            self.chart, self._finished = run["header"]["id"], False  # the run before may have answered late
        if run["done"] and run["header"] and self.chart == run["header"]["id"]:
            self._finished = True

    def _show_html(self, body):
        if title := re.search("<h1>(.*)</h1>", body):
            self.titles.add(html.unescape(title[1]))
        elif body.startswith('<div class="sse-error"'):
            self.errors.append(body)
        elif body.startswith('<div class="sse-answer"'):
            self._card = body
            self.told_to_wait |= "The server is busy" in body


class TabUser:
    """Moves the slider of the rounds with the keyboard, and waits for Plotly to draw another run."""

    _DRAWN = """() => {
      const element = document.querySelector(".sse-playback");
      return element?.querySelector(".js-plotly-plot") && element.dataset.run;
    }"""

    def __init__(self, page):
        self.page, self.errors, self._moves = page, [], 0
        page.set_default_timeout(PATIENCE_SECONDS * 1000)
        page.on("pageerror", lambda error: self.errors.append(str(error)))

    async def open(self, url):
        await self.page.goto(url)
        await self.page.wait_for_function(self._DRAWN)

    async def move(self):
        slider = self.page.get_by_role("slider", name=("Rounds", "Particles")[self._moves % 2])
        key = "ArrowRight" if self._moves // 6 % 2 == 0 else "ArrowLeft"
        self._moves += 1
        before, started = await self.page.evaluate(self._DRAWN), time.perf_counter()
        await slider.press(key)
        await self.page.wait_for_function(f"before => (({self._DRAWN})() || before) !== before", arg=before)
        seconds = time.perf_counter() - started
        self.errors += await self.page.locator('[data-testid="stException"], .sse-error').all_inner_texts()
        return seconds
