"""Jobs for the tests of the pool, which its workers must be able to import."""

import os
import time

import numpy as np

from pages.server.sharing import bounded
from sse_core.model.errors import InputError
from sse_core.model.settings import Settings

PATIENCE = 120


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def endless(control):
    while True:
        time.sleep(0.005)
        yield os.getpid(), bounded(Settings()).threads


def talkative(control):
    os.write(1, b"as a solver's own library may\n")
    yield 1
    raise InputError("No.", "Try this.", 3)


def faulty(control):
    yield 1 / 0


def fatal(control):
    os._exit(9)


def deaf(control):
    yield os.getpid()
    time.sleep(10 * PATIENCE)


def greedy(control):
    held = []
    while True:
        held.append(np.ones(1_000_000))
        time.sleep(0.02)
        yield len(held)
