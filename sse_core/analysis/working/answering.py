"""Inside the process that sympy runs in: answers one question at a time. `apart.py` is its parent's side."""

from __future__ import annotations

import faulthandler
import gc
import os
import pickle
import threading
import traceback
from collections.abc import Callable, Iterator
from importlib import import_module
from queue import SimpleQueue
from typing import Any, BinaryIO, NamedTuple

from sse_core.model.checkpoints import Abandoned, obeying
from sse_core.model.children import pipes_to_parent, received, send
from sse_core.model.control import Control
from sse_core.model.errors import InputError

_OVERTIME_SECONDS = 2.0  # after which a process that its parent has not ended ends itself


class Ask(NamedTuple):
    function: str  # as "module:name", so that the parent need not import it
    arguments: bytes
    seconds: float


class Report(NamedTuple):
    """What the parent hears: `ready` once, and for each question `began`, any `item`s and an ending."""

    kind: str  # the endings are "done", "refused" with an InputError, "memory", and "failed" with a traceback
    content: Any = None


def main() -> None:
    incoming, outgoing = pipes_to_parent()
    questions: SimpleQueue[tuple[Ask, Control]] = SimpleQueue()
    preparation = next(received(incoming))
    threading.Thread(target=_listen, args=(incoming, questions), daemon=True).start()
    try:
        _prepare(preparation)
        send(outgoing, Report("ready"))
        while True:
            ask, control = questions.get()
            send(outgoing, _answer(ask, control, outgoing))
            faulthandler.cancel_dump_traceback_later()
    except Exception:
        send(outgoing, Report("gone", traceback.format_exc()))
    finally:
        os._exit(1)


def _listen(incoming: BinaryIO, questions: SimpleQueue[tuple[Ask, Control]]) -> None:
    """Any message but a question cancels the last one."""
    control = Control()
    try:
        for message in received(incoming):
            if isinstance(message, Ask):
                questions.put((message, control := Control()))
            else:
                control.cancel()
    finally:
        os._exit(0)


def _prepare(function: str) -> None:
    gc.disable()  # the libraries stay for good, so looking for garbage among them only takes time
    _named(function)()
    gc.freeze()
    gc.enable()


def _named(function: str) -> Callable[..., Any]:
    module, _, name = function.partition(":")
    return getattr(import_module(module), name)


def _answer(ask: Ask, control: Control, outgoing: BinaryIO) -> Report:
    try:
        function, arguments = _named(ask.function), pickle.loads(ask.arguments)
        # Arithmetic on huge numbers holds the interpreter lock, and then `_listen` cannot see that the parent is gone.
        faulthandler.dump_traceback_later(ask.seconds + _OVERTIME_SECONDS, exit=True)
        send(outgoing, Report("began"))
        with obeying(control):
            answer = function(*arguments, control)
            for item in answer if isinstance(answer, Iterator) else [answer]:
                if control.cancelled:
                    break
                send(outgoing, Report("item", pickle.dumps(item)))
    except Abandoned:
        pass
    except InputError as error:
        return Report("refused", error)
    except MemoryError:
        return Report("memory")
    except Exception:
        return Report("failed", traceback.format_exc())
    return Report("done")
