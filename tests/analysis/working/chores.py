"""Functions for the process that sympy runs in."""

import os
import time

from sse_core import InputError


def prepare():
    time.sleep(0.4)


def pid(control):
    return os.getpid()


def homes(control):
    import random

    import sympy

    return random.__file__, sympy.__file__


def stuck(control):
    """In one operation, which holds the interpreter lock."""
    yield os.getpid()
    yield 7**10**10


def slow(control):
    while True:
        yield os.getpid()
        time.sleep(0.02)


def greedy(control):
    yield os.getpid()
    held = []
    while len(held) < 30:
        held.append(b"x" * 10_000_000)
        time.sleep(0.02)


def dying(control):
    yield os.getpid()
    os._exit(3)


def raising(is_input, control):
    raise InputError("No such thing.", "Try another.", 3) if is_input else KeyError("ours")
