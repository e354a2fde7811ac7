"""A challenge as a link holds it, under `app.`. docs/teaching.md describes the format, which must always open.

It holds moves and no results: whoever opens it works out what they earn.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from sse_core.model.errors import InputError

MOST_TRIES, MOST_VARIABLES = 20, 6
KEYS = ("challenge", "tries", "finished")
_TERMS = re.compile(r"([1-9][0-9]{0,3})\.([1-9][0-9]{0,3})")
_NUMBER = re.compile(r"-?[0-9]{1,25}(\.[0-9]{1,25})?(e[-+]?[0-9]{1,3})?")

Try = tuple[float, ...]  # a value for each variable of the seat


@dataclass(frozen=True)
class Challenge:
    seat: int  # the player, from 0
    allowed: int
    tries: tuple[Try, ...] = ()
    ended_early: bool = False

    @property
    def is_over(self) -> bool:
        return self.ended_early or len(self.tries) == self.allowed

    def after(self, move: Try) -> Challenge:
        """A move that was tried before costs nothing, so neither does a second press of the button."""
        return self if self.is_over or move in self.tries else replace(self, tries=(*self.tries, move))


def read_challenge(app: Mapping[str, str]) -> Challenge | None:
    if "challenge" not in app:
        return None
    if not (terms := _TERMS.fullmatch(app["challenge"])):
        raise damaged(f"{app['challenge']!r:.40} is not a seat and a number of tries, such as 1.5")
    seat, allowed = map(int, terms.groups())
    if allowed > MOST_TRIES:
        raise damaged(f"it allows {allowed} tries, and the most is {MOST_TRIES}")
    written = app["tries"].split("~") if app.get("tries") else []
    if len(written) > allowed:
        raise damaged(f"it holds {len(written):,} tries, but allows {allowed}")
    return Challenge(seat - 1, allowed, tuple(map(_read_try, written)), app.get("finished") == "1")


def write_challenge(challenge: Challenge) -> dict[str, str]:
    tries = "~".join("_".join(repr(value).removesuffix(".0") for value in move) for move in challenge.tries)
    values = f"{challenge.seat + 1}.{challenge.allowed}", tries.replace("e+", "e"), "1" * challenge.ended_early
    return {key: value for key, value in zip(KEYS, values, strict=True) if value}


def check_fit(challenge: Challenge, variables: int) -> None:
    """`variables` is how many the seat sets, in the problem of the same link."""
    if not 1 <= variables <= MOST_VARIABLES:
        raise damaged(f"this problem has no seat {challenge.seat + 1} with 1 to {MOST_VARIABLES} variables to set")
    for number, move in enumerate(challenge.tries, 1):
        if len(move) != variables:
            raise damaged(f"try {number} sets {len(move)} variables, and the seat has {variables}")


def damaged(why: str) -> InputError:
    return InputError(f"The link's challenge is damaged: {why}.", "Ask for the link again and copy all of it.")


def _read_try(text: str) -> Try:
    parts = text.split("_")
    if len(parts) > MOST_VARIABLES or not all(_NUMBER.fullmatch(it) and math.isfinite(float(it)) for it in parts):
        raise damaged(f"the try {text!r:.40} is not 1 to {MOST_VARIABLES} numbers")
    return tuple(map(float, parts))
