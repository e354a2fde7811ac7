"""What a server under test prints. A fault there need not show in any page, so a traceback fails the test."""

import re

import pytest

TRACEBACK = re.compile(r"Traceback \(most recent call last\)|Fatal Python error")


class ServerLog:
    def __init__(self, path):
        self.path, self._read = path, 0
        path.touch()

    def news(self):
        """The whole lines that were written since the last call."""
        lines, end, _ = self.path.read_bytes()[self._read :].rpartition(b"\n")
        self._read += len(lines + end)
        return lines.decode("utf-8", errors="replace")

    def assert_no_new_traceback(self):
        news = self.news()
        if TRACEBACK.search(news):
            pytest.fail(f"The server logged a traceback:\n{news}", pytrace=False)
        print(news)
