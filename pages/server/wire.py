"""The messages between the server and a worker."""

from __future__ import annotations

from typing import NamedTuple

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
