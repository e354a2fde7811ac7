import re
from dataclasses import replace

import numpy as np
import pytest

from sse_core import react
from sse_core.analysis.paper import tables
from sse_core.analysis.paper.reproduction import (
    PERCENT_TABLES,
    TABLES,
    compare,
    earlier_run,
    improvement,
    job_count,
    printed_changes,
    printed_runs,
    reproduce,
)
from sse_core.analysis.tuning.executors import LocalExecutor
from sse_core.charts.reproduction import gaps
from sse_core.model.settings import Settings, resolve
from sse_core.scenarios import draw
from tests.outside import SHARED

PAPER = SHARED / "paper.txt"
RUNS = [run for run in printed_runs([2]) if run.example == 4] + [run for run in printed_runs([8]) if run.example == 7]


@pytest.fixture(scope="module")
def scores():
    return dict(reproduce(RUNS, LocalExecutor()))


def printed_numbers(table):
    text = PAPER.read_text(encoding="utf-8").split(f"**Table {table}.**")[1].split("\n\n")[1]
    text = re.sub(r" ?e ?<sup>(-\d+)</sup>", r"e\1", text)
    return iter(map(float, re.findall(r"-?\d+\.?\d*(?:e-\d+)?", text)))


@pytest.mark.skipif(not PAPER.exists(), reason="The paper's text is not part of the repository")
@pytest.mark.parametrize("table", TABLES)
def test_the_figures_stand_in_the_paper_in_this_order(table):
    figures = []
    for change in printed_changes(table):
        figures += [*change.percent, change.average, *([change.seconds] if table > 3 else [])]
    for run in [] if table in PERCENT_TABLES else printed_runs([table]):
        figures += [*earlier_run(run.example).x, *earlier_run(run.example).F] if table == 2 else []
        figures += [] if table == 2 else [run.n if table == 9 else run.beta]
        figures += [pytest.approx(value, rel=0.005) for value in run.x]  # later tables print fewer digits
        figures += [*run.F, *([] if table in (2, 6) else [run.seconds])]
    numbers = printed_numbers(table)
    assert len(figures) >= 18
    assert [figure for figure in figures if figure not in numbers] == []


def test_the_gallery_quotes_the_same_figures_and_settings():
    for run in printed_runs([2, 6]):
        names = [*(f"F{level + 1}" for level in range(len(run.F))), *run.names]
        assert dict(run.problem.published.values) == dict(zip(names, run.F + run.x, strict=True))
        assert resolve(run.problem).beta == run.beta


def test_the_papers_own_slips_are_found():
    slips = [note.partition(":")[0] for number in PERCENT_TABLES for note in tables.table(number, {}).notes[1:]]
    assert slips == ["Example 2, seconds added", "Example 8, F2", "Example 8, average"]


def test_the_remarks_on_example_8_are_true():
    _, at_2, with_50 = (run for run in printed_runs() if run.example == 8)
    point = react(at_2.problem, dict(zip(at_2.names, at_2.x, strict=True)))
    assert point.objectives[2] == pytest.approx(-at_2.F[2], abs=1e-3)
    reply = react(with_50.problem, dict(zip(with_50.names[:4], with_50.x, strict=False)), Settings(n=50))
    assert reply.x["x5"] > with_50.x[4] + 1


@pytest.mark.parametrize(
    ("before", "after", "percent"), [(4, 3, 25), (-4, -5, 25), (2, 3, -50), (0, 0, 0), (0, 1, None)]
)
def test_a_fall_is_an_improvement(before, after, percent):
    assert improvement(before, after) == percent


def test_example_4_beats_the_printed_figure(scores):
    found = compare(RUNS[0], scores)
    assert len(scores) == job_count(RUNS) == 18
    assert found.true.objectives == (-263.0625, -16.875, -68, -64.5)
    assert found.ours.objectives[0] == min(run.objectives[0] for run in found.runs.values())
    assert "the printed F1 is 43% above the true optimum. Our F1 agrees with the true optimum" in tables.finding(found)


def test_the_best_of_five_on_example_7_is_the_luckiest_sample(scores):
    found = compare(RUNS[1], scores)
    squares = {job: np.mean(draw(job.problem, resolve(job.problem, job.settings)).values ** 2) for job in found.runs}
    assert found.best == min(squares, key=squares.get)
    assert found.on_sample.objectives[0] == pytest.approx(squares[found.best])
    assert found.true.objectives[0] == pytest.approx(13, abs=0.05)
    assert found.ours.fresh[0] == pytest.approx(13, abs=0.6)


def test_a_table_of_percentages_follows_from_the_runs(scores):
    table = tables.table(8, scores)
    row = dict(zip(table.headings, next(row for row in table.rows if row[0].startswith("Example 7")), strict=True))
    wide, narrow = (compare(run, scores).ours.objectives[0] for run in RUNS[1:])
    assert (row["Printed"], row["From the printed values"], row["True optimum"]) == ("17.9", "17.9", "0")
    assert float(row["Ours, best of five"]) == pytest.approx(100 * (1 - narrow / wide), rel=0.01)


def test_nothing_is_called_the_best_of_five_before_all_five_are_in(scores):
    partial = {job: score for job, score in scores.items() if job.seed != 4}
    assert compare(RUNS[0], partial).ours is None
    for number in TABLES:
        table = tables.table(number, partial)
        assert {row[table.headings.index("Ours, best of five")] for row in table.rows} == {""}


def test_a_flattered_best_is_said_to_be(scores):
    flattered = {job: replace(score, flattered=True) for job, score in scores.items()}
    assert "flattered" in tables.finding(compare(RUNS[0], flattered))


def test_the_chart_shows_each_gap_in_percent(scores):
    traces = {trace["name"]: trace for trace in gaps([compare(RUNS[0], scores)])["data"]}
    assert traces["printed"]["y"][-1] == pytest.approx(100 * (263.0625 - 150.3071) / 263.0625)
    assert 0 <= traces["our best"]["y"][-1] <= min(traces["our five runs"]["y"][1:])
