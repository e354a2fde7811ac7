"""The messages between the server and a worker. Only the two of them hold the pipes, so pickles are safe."""

from __future__ import annotations

import pickle
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from sse_core.model.errors import InputError


class Start(NamedTuple):
    job: int
    work: bytes  # pickled on its own, so that a fault in it costs only this job


class Steer(NamedTuple):
    job: int
    cancelled: bool
    paused: bool


class Alone(NamedTuple):
    """Whether the whole server has just one job, which may then use every core."""

    is_alone: bool


class Ready(NamedTuple):
    """The worker has loaded the solvers."""


class Batch(NamedTuple):
    job: int
    items: list[bytes]
    is_last: bool
    error: InputError | None


Message = Start | Steer | Alone | Ready | Batch


def write(pipe: BinaryIO, message: Message) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def read(pipe: BinaryIO) -> Iterator[Message]:
    """Until the other process ends, which may be in the middle of a message."""
    while True:
        try:
            yield pickle.load(pipe)
        except (EOFError, OSError, pickle.UnpicklingError):
            return
