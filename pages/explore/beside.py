"""The two jobs that go with a run: the other method, and the leader's landscape. Both wait for the run's answer."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from pages.explore import tasks
from pages.explore.tasks import Drawn
from pages.server import jobs
from pages.server.ticket import Ticket
from sse_core.analysis.comparison import Attempt, Comparison, rival_settings
from sse_core.analysis.relief import Relief, relief_settings
from sse_core.charts.record import Run
from sse_core.model.problem import Problem
from sse_core.model.settings import Resolved

RIVAL, LANDSCAPE = "rival", "landscape"  # the names of the jobs, and of their fields in the feed


@dataclass(frozen=True)
class Beside:
    method: str  # of the run
    rival: Ticket[Drawn[Attempt]]
    landscape: Ticket[Drawn[list[Relief]]]

    @classmethod
    def start(cls, problem: Problem, settings: Resolved) -> Beside:
        """Anew. What has been finished before comes from the server's cache."""
        for name in (RIVAL, LANDSCAPE):
            jobs.forget(name)
        return cls(
            settings.method,
            jobs.start(RIVAL, partial(tasks.rival, problem, rival_settings(settings)), is_extra=True),
            jobs.start(LANDSCAPE, partial(tasks.landscape, problem, relief_settings(problem, settings)), is_extra=True),
        )

    @property
    def done(self) -> bool:
        return self.rival.done and self.landscape.done

    def cancel(self) -> None:
        self.rival.cancel()
        self.landscape.cancel()

    def drawn(self) -> dict[str, str]:
        """The playback's JSON for each."""
        return {
            RIVAL: next((item.json for item in self.rival.items), "null"),
            LANDSCAPE: next((item.json for item in self.landscape.items), "null"),
        }

    def attempt(self) -> Attempt | None:
        """None while it is to come."""
        done, items = self.rival.done, self.rival.items
        return items[0].value if items else Attempt(was_cut_short=True) if done else None

    def reliefs(self) -> list[Relief]:
        return next((item.value for item in self.landscape.items), [])

    def comparison(self, run: Run) -> Comparison:
        return Comparison(self.method, Attempt.of(run.events()), self.attempt() or Attempt())
