import threading

import pytest

from sse_core import Control, parse, solve
from sse_core.model.checkpoints import Abandoned, obeying

TEXT = "level\nvar x in [0, 1]\nmin (x - 0.5)^2"


def test_parsing_and_set_up_are_abandoned_only_for_a_caller_that_asks_for_it():
    problem, control = parse(TEXT), Control()
    control.cancel()
    with obeying(control):
        with pytest.raises(Abandoned):
            parse(TEXT)
        with pytest.raises(Abandoned):
            solve(problem, control=control)
    assert solve(parse(TEXT), control=control).stopped == "cancelled"


def test_parsing_waits_while_it_is_paused():
    control, resumed = Control(), threading.Event()
    control.pause()
    threading.Timer(0.2, lambda: (resumed.set(), control.resume())).start()
    with obeying(control):
        assert parse(TEXT).text == TEXT
    assert resumed.is_set()
