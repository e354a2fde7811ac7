"""What every page shows during the first start."""

import threading

from streamlit.testing.v1 import AppTest

from pages.server import startup
from pages.shared import waiting
from sse_core.search.compiler import progress

SCRIPT = "from pages.shared import waiting; waiting._compiling_banner()"


def test_the_bar_follows_the_compiler_and_goes_when_a_worker_is_ready(monkeypatch):
    is_first_start, is_ready, conditions = threading.Event(), threading.Event(), []
    is_first_start.set()
    monkeypatch.setattr(startup, "_is_first_start", is_first_start)
    monkeypatch.setattr(startup.POOL, "ready", is_ready)
    monkeypatch.setattr(startup.KERNEL, "progress", progress.optimised(19, 19))
    monkeypatch.setattr(waiting, "_LOOK_SECONDS", 0)
    monkeypatch.setattr(waiting, "rerun_when", lambda _, is_due, **__: conditions.append(is_due))
    app = AppTest.from_string(SCRIPT, default_timeout=60).run()
    (bar,), (is_due,) = app.get("progress"), conditions
    assert "Compiling" in app.info[0].value  # the shell's notices are hidden unless one is an alert
    assert (bar.proto.text, bar.proto.value, is_due()) == ("19 of 19 files optimised", 82, False)
    startup.KERNEL.progress = progress.ASSEMBLING
    assert is_due()
    is_ready.set()
    assert not app.run().get("progress") and not app.info
