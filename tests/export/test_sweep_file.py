import csv
import io
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from sse_core import InputError, Settings, gallery, parse
from sse_core.analysis.tuning.scoring import Score
from sse_core.analysis.tuning.summary import summarise
from sse_core.analysis.tuning.sweep import Sweep, Varied
from sse_core.export.sweep_file import open_sweep_file, sweep_csv

PROBLEM = parse("title: =1+1\nparam π2 = 1\nrandom w ~ normal(0, 1)\nlevel =cmd()\nvar x in [-1, 1]\nmin E[w x]")
SWEEP = Sweep(PROBLEM, (Varied("n", (5, 10**9)),), ("paper",), range(2))
GOOD = Score("verified", "finished", (-0.1,), (("x", 1 / 3),), (0.25,), 0.25, False, 0.0, 0.0, 12, 0.5)
SCORES = {
    2: replace(GOOD, status="unverified", stopped="time-limit", fresh=(0.5,), answered=None, flattered=True),
    1: Score("refused", note='n is "past"; the limit, ≤ 5'),
    0: GOOD,
}


def write(path, sweep=SWEEP):
    with open_sweep_file(path, sweep) as file:
        for run, score in SCORES.items():
            if run not in file.scores:
                file.add(run, score)
    return path.read_bytes()


def test_a_kill_at_any_byte_loses_only_the_row_being_written(tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda descriptor: None)
    path = tmp_path / "sweep.csv"
    whole = write(path)
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        with open_sweep_file(path, SWEEP) as file:
            assert file.scores == dict(list(SCORES.items())[: max(0, whole[:size].count(b"\n") - 1)])
        assert write(path) == whole


def test_finishing_orders_the_rows_and_fills_in_the_errors(tmp_path):
    path = tmp_path / "sweep.csv"
    assert {row["error"] for row in csv.DictReader(io.StringIO(write(path).decode()))} == {""}
    with open_sweep_file(path, SWEEP) as file:
        file.finish()
    rows = list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8"))))
    assert [(row["n"], row["seed"], row["error"]) for row in rows] == [
        ("5", "0", "0.0"),
        ("1000000000", "0", ""),
        ("5", "1", "0.25"),
    ]
    assert list(tmp_path.iterdir()) == [path]
    with open_sweep_file(path, SWEEP) as file:
        assert file.scores == SCORES


def test_no_cell_is_a_formula():
    text = sweep_csv(summarise(SWEEP, SCORES | {3: Score("refused", note="=cmd() has too many cells")}))
    cells = [cell for row in csv.reader(io.StringIO(text), quoting=csv.QUOTE_NONNUMERIC) for cell in row]
    assert "'=cmd() has too many cells" in cells and -0.1 in cells
    assert not [cell for cell in cells if isinstance(cell, str) and cell.startswith(tuple("=+-@"))]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: b"my notes, without a line break", "not a file of this sweep"),
        (lambda data: data.replace(b'"refused"', b'"refu'), "Line 3: This row"),
        (lambda data: data.replace(b"-0.1", b"\xff"), "Line 2: This row"),
        (lambda data: data.replace(b'"v1-', b'"v2-') + b"torn", "holds another sweep"),
    ],
)
def test_a_file_that_is_not_understood_is_left_as_it_is(tmp_path, change, message):
    path = tmp_path / "sweep.csv"
    path.write_bytes(changed := change(write(path)))
    with pytest.raises(InputError, match=message):
        write(path)
    assert path.read_bytes() == changed


def test_two_sweeps_cannot_write_one_file(tmp_path):
    with open_sweep_file(tmp_path / "sweep.csv", SWEEP), pytest.raises(InputError, match="Another sweep is writing"):
        write(tmp_path / "sweep.csv")


def test_a_file_of_version_1_is_taken_up_whole(tmp_path):
    path = Path(shutil.copy(Path(__file__).parent / "fixtures" / "sweep-v1.csv", tmp_path))
    problem = gallery.entry("uncertainty/reserve_power").problem
    with open_sweep_file(path, Sweep(problem, (Varied("rho", (2, 3)),), seeds=range(1), base=Settings(n=20))) as file:
        assert sorted(file.scores) == [0, 1, 2, 3]
        assert file.scores[0].status == "verified"


def test_the_setting_of_proofs_makes_no_other_sweep():
    asked = replace(SWEEP, base=Settings(prove="full"))
    assert (asked.fingerprint, asked.settings(0).prove) == (SWEEP.fingerprint, None)
