import threading
from unittest.mock import Mock

import pytest

from sse_core.exact import dispatch
from sse_core.model.control import Control


@pytest.mark.parametrize(("patience", "interrupts"), [(600, 0), (0, 1)])
def test_only_a_long_pause_interrupts_the_solver_and_so_changes_its_path(monkeypatch, patience, interrupts):
    monkeypatch.setattr(dispatch, "PAUSE_PATIENCE", patience)
    control = Control()
    control.pause()
    backend = Mock(interrupt=Mock(side_effect=control.resume))
    if not interrupts:
        threading.Timer(0.05, control.resume).start()
    dispatch._sit_out_a_pause(backend, control)
    assert (backend.interrupt.call_count, control.paused) == (interrupts, False)
