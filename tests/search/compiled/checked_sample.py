"""Solves a seeded sample of problems, and prints each answer. `test_checked.py` runs it with every index checked.

SSE_CHECK_INDICES=1 python -m tests.search.compiled.checked_sample [SEED]
"""

import sys
from unittest.mock import patch

import numpy as np

import sse_core
from sse_core import gallery
from tests.solvers.generated import integer_game, linear_bilevel, quadratic_chain
from tests.solvers.test_hard_cases import CASES, game

SLOW = ("paper/example5", "paper/example6", "paper/example8")
LATTICE = game(
    "x in [0, 5] integer; min (x - 2)^2 + a - b",
    "a, b, c, d in [0, 60] integer; min (a - 7 x)^2 + (b - a + c)^2 + |c - d - 3| + d; a + b <= 50",
)
SHELLS = game(
    "x in [0.6, 1]; min x + u",
    "u, v, w in [-3, 4]; min u^2 + v^2 + 2 (w - x)^2; u^2 + v^2 + w^2 >= floor(u^2 + v^2 + w^2 + 0.5)",
)
RIVALS = (
    "level\nvar w in [0, 9]\nmax w (9 - u)\nlevel\n"
    "player A\nvar u in [0, 9]\nmax if(u <= v, u - w, 0)\nplayer B\nvar v in [0, 9]\nmax if(v <= u, v - w, 0)",
    "level\nvar x in [0, 1]\nmax x + a\nlevel\n"
    "player A\nvar a binary\nmin (a - b)^2\nplayer B\nvar b binary\nmax x (a - b)^2",
    "level\nvar x >= 0\nmax x\nlevel\nvar y >= 0\nvar k >= 0 integer\nmax (x - 3) (y + k)\nk <= y",
)


def answers(seed=0):
    rng = np.random.default_rng(seed)
    texts = [entry.text for entry in gallery.entries() if entry.key not in SLOW]
    texts += [*(text for text, _ in CASES.values()), LATTICE, SHELLS, *RIVALS]
    texts += [
        integer_game(seed, (1, 2, 2))[0],
        linear_bilevel(seed, (3, 3), 5, 1)[0],
        quadratic_chain(seed, (1, 3, 3))[0],
    ]
    for text in texts:
        # The sizes of the arrays follow these, so they go down to their least.
        sizes = {"q": rng.integers(1, 7), "pi": rng.integers(4), "rho": rng.integers(1, 6), "n": rng.integers(1, 30)}
        for method in ("refined", "paper"):
            settings = sse_core.Settings(method=method, seed=rng.integers(1000), **sizes)
            try:
                # A proof that is cut short leaves another count of evaluations, and some take most of their second.
                with patch.multiple("sse_core.solvers.proof", OTHER_SECONDS=20.0, HOPELESS_SECONDS=4.0):
                    *_, last = sse_core.stream(sse_core.parse(text), settings)
                yield repr((last.result.status, last.result.x, last.result.objectives, last.result.evaluations))
            except sse_core.InputError as error:
                yield error.cause


if __name__ == "__main__":
    for answer in answers(*map(int, sys.argv[1:])):
        print(answer)
