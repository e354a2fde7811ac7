"""Seeded cases for the readers. For a longer run on other seeds: SSE_FUZZ=100 pytest tests/fuzz"""

import os
import random
from contextlib import contextmanager

from sse_core import InputError

TIMES = int(os.environ.get("SSE_FUZZ", 1))
ODD_NUMBERS = ["0", "-0", "-1", "0.5", "1e-320", "1e15", "1e19", "1e30", "-1e30", "1e308", "1e999", "nan", "9" * 400]
ODD_TEXTS = ["", " ", "\n", "\t", "\x00", '"', "'", "\\", "²", "٣", "\ud800", "\u2028", "\x85", "<b>", "=1", "é" * 300]


def draws(count):
    """A generator of its own for each case, so that one which fails can be repeated from its `case`."""
    for number in range(count * TIMES):
        draw = random.Random(case := f"{TIMES}.{number}")
        draw.case = case
        yield draw


@contextmanager
def only_our_errors(draw, given):
    try:
        yield
    except InputError as error:
        assert error.cause and error.fix and len(str(error)) < 2_000, (draw.case, given)
    except Exception as error:
        error.add_note(f"Case {draw.case}: {given!r:.3000}")
        raise


def damaged(pieces, draw, others):
    """One to three are replaced, lost, doubled or swapped."""
    pieces = list(pieces)
    for _ in range(draw.choice([1, 1, 2, 3])):
        at, other = draw.randrange(len(pieces)), draw.randrange(len(pieces))
        match draw.randrange(6):
            case 0 if len(pieces) > 1:
                del pieces[at]
            case 1:
                pieces.insert(at, pieces[other])
            case 2:
                pieces[at], pieces[other] = pieces[other], pieces[at]
            case _:
                pieces[at] = draw.choice(others)
    return pieces
