"""Index sets, what a bound index stands for, and members in messages."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from sse_core.language.source import shorten
from sse_core.model.labels import Member
from sse_core.model.problem import IndexSet

Parts = tuple[Any, ...]  # like a member, but its numbers need not be whole


class Members:
    """An index set, ready for look-ups."""

    def __init__(self, name: str, members: Sequence[Member], is_movable: bool) -> None:
        self.set = IndexSet(name, tuple(members))
        self.is_movable = is_movable  # a param decides them
        self.width = len(members[0]) if members else 1
        self._by_part: dict[int, dict[object, list[Member]]] = {}

    @cached_property
    def positions(self) -> dict[Member, int]:
        return {member: position for position, member in enumerate(self.set.members)}

    def having(self, at: int, part: object) -> Sequence[Member]:
        """Those with this part, such as the roads out of one town."""
        if at not in self._by_part:
            self._by_part[at] = {}
            for member in self.set.members:
                self._by_part[at].setdefault(member[at], []).append(member)
        return self._by_part[at].get(part, ())


class Binding(NamedTuple):
    value: Member
    over: Members
    whole: Member  # more than the value for `u` in `for (u, v) in road`


def shown(member: Parts) -> str:
    text = ", ".join(shorten(part) if isinstance(part, str) else f"{part:.12g}" for part in member)
    return text if len(member) == 1 else f"({text})"


def listed(members: Sequence[Member]) -> str:
    texts = list(map(shown, members if len(members) <= 7 else [*members[:4], ("…",), members[-1]]))
    return ", ".join(texts) or "none"
