"""The server's side of the browser's history. `history.js` has the other.

Every address that the server writes has one more key, the mark, which the script takes off before anyone sees it. It
reads `visit.count.page`. A visit is a stay with one problem, and the script adds an entry when it or the page changes.
After Back or Forward the script reports the entry's address under a higher count, which tells it from the old address
of a browser that lags.
"""

from __future__ import annotations

import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field

from sse_core.export.link import Setup

KEY = "sse_mark"
_MARK = re.compile(r"(\w{1,20})\.([0-9]{1,15})(?:\.\w+)?")
_MOST_UNLINKED = 3  # each may hold a large table


def token() -> str:
    return secrets.token_hex(4)


@dataclass
class Trail:
    visit: str = field(default_factory=token)
    count: int = field(default_factory=lambda: secrets.randbelow(10**9))  # so the script can tell a restarted server
    returning: dict[str, str] | None = None  # the query that Back or Forward has led to, until it is read
    unlinked: dict[str, Setup] = field(default_factory=dict)  # by visit, those that do not fit in a link

    @classmethod
    def of(cls, query: Mapping[str, str]) -> Trail:
        """A tab that has outlived its server goes on where it was."""
        mark = _MARK.fullmatch(query.get(KEY, ""))
        return cls(mark[1], int(mark[2])) if mark else cls()

    @property
    def mark(self) -> str:
        return f"{self.visit}.{self.count}"

    def hear(self, query: Mapping[str, str]) -> None:
        if (mark := _MARK.fullmatch(query.get(KEY, ""))) and int(mark[2]) > self.count:
            self.visit, self.count, self.returning = mark[1], int(mark[2]), dict(query)

    def hold(self, setup: Setup) -> None:
        others = [(visit, held) for visit, held in self.unlinked.items() if visit != self.visit]
        self.unlinked = dict([*others, (self.visit, setup)][-_MOST_UNLINKED:])
