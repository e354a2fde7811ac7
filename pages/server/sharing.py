"""What a job may take of the machine. Jobs call this inside their worker."""

from __future__ import annotations

import threading
from dataclasses import replace
from typing import TypeVar

from sse_core.model import limits
from sse_core.model.settings import Settings

AnySettings = TypeVar("AnySettings", bound=Settings)

ALONE = threading.Event()  # set while the server has no other job


def bounded(settings: AnySettings) -> AnySettings:
    """Settings for one solve on a shared server, by the load of the moment."""
    seconds = min(settings.time_limit or limits.APP_SECONDS, limits.APP_SECONDS)
    return replace(settings, time_limit=seconds, threads=None if ALONE.is_set() else 1)
