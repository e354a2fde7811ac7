"""Run in a child by `test_children.py`."""

import importlib
from contextlib import suppress


def import_all():
    for name in input().split():
        with suppress(ImportError):
            print(importlib.import_module(name).__name__)
