"""A table's weights go wherever its run does."""

import csv
import io
import runpy
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

import sse_core
from sse_core import InputError, Settings
from sse_core.analysis.tuning.sweep import Sweep, Varied
from sse_core.charts.record import Run
from sse_core.cli import main
from sse_core.export.handout import handout
from sse_core.export.link import Setup, read_query, write_query
from sse_core.export.saved import read_run, write_run
from sse_core.export.snippet import python_snippet
from sse_core.export.tables import answer_csv

FIXTURES = Path(__file__).parent / "fixtures"
PROBLEM = sse_core.parse("""title: Loaves
param cost = 1 in [0, 4]
random demand ~ normal(20, 5)
let spent = cost bake
level Baker
  var bake in [0, 40]
  recourse sell in [0, 40]
  max E[4 sell] - spent
  sell <= bake, sell <= demand
""")
CSV = "<i>day</i>,demand,probability\nwet,10,0.5\ndull,20,0.3\nfine,30,0.2\n"
TABLE = sse_core.read_table(CSV, PROBLEM)
NOTE = "Columns used: demand, and probability as the weights. Columns ignored: <i>day</i>."
# The 21st loaf sells with chance 0.2, which at a price of 4 is not worth its cost. With equal weights it would be.
BAKE, PROFIT = 20, 4 * (0.5 * 10 + 0.5 * 20) - 20


@pytest.fixture(scope="module")
def run():
    return Run.of(PROBLEM, sse_core.stream(PROBLEM, Settings(scenarios=TABLE)))


def test_a_link_with_weights_and_a_note_always_opens():
    address = (FIXTURES / "link-v1-weights.txt").read_text(encoding="utf-8").strip()
    for query in (dict(parse_qsl(urlsplit(address).query)), write_query(Setup(PROBLEM, Settings(scenarios=TABLE)))):
        table = read_query(query).settings.scenarios
        assert (table, table.weights.tolist(), table.note) == (TABLE, [0.5, 0.3, 0.2], NOTE)


def test_a_saved_run_with_weights_and_a_note_always_opens(run):
    for saved in ((FIXTURES / "run-v1-weights.json").read_bytes(), write_run(PROBLEM, run.result)):
        result = read_run(saved)[1]
        assert (result.settings.scenarios, result.settings.scenarios.note) == (TABLE, NOTE)
        assert (result.weights, result.objectives[0]) == ((0.5, 0.3, 0.2), pytest.approx(PROFIT))


def test_the_snippet_repeats_the_run(run, tmp_path):
    (script := tmp_path / "run.py").write_text(python_snippet(PROBLEM, run.result.settings), encoding="utf-8")
    assert runpy.run_path(str(script))["result"].x["bake"] == pytest.approx(BAKE)


def test_the_handout_lists_the_table(run):
    page = handout(run)
    assert "3 weighted scenarios" in page and ">0.3<" in page
    assert "Columns ignored: &lt;i&gt;day" in page


def test_the_answer_as_csv_and_as_a_frame_has_the_weights(run):
    rows = [row for row in csv.DictReader(io.StringIO(answer_csv(PROBLEM, run.result))) if row["name"] == "sell"]
    assert [row["weight"] for row in rows] == ["0.5", "0.3", "0.2"]
    frame = run.result.to_frame()
    assert frame[["kind", "name"]].drop_duplicates().to_numpy().tolist() == [
        *(["objective", "F1"], ["variable", "bake"], ["variable", "sell"], ["let", "spent"])
    ]
    sold = frame[frame["name"] == "sell"]
    assert (sold["scenario"].tolist(), sold["weight"] @ sold["value"]) == ([1, 2, 3], pytest.approx(15))
    empty = replace(run.result, x=None, objectives=None, named={}).to_frame()
    assert empty.empty and list(empty) == list(frame)


def test_a_validation_as_a_frame():
    result = sse_core.solve(PROBLEM, Settings(n=5, prove="off"))
    validation = sse_core.validate(PROBLEM, result, 50)
    frame = validation.to_frame().set_index("name")
    assert frame["kind"].tolist() == ["objective", *["constraint"] * len(validation.constraints)]
    assert frame.loc["F1", ["in_sample", "value"]].tolist() == pytest.approx(
        [result.objectives[0], validation.objectives[0].value]
    )
    assert frame.loc["sell <= demand", "verdict"] == validation.constraints[-1].verdict


def test_a_sweep_in_python_has_the_rows_of_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("loaves.mlp").write_text(PROBLEM.text, encoding="utf-8")
    Path("days.csv").write_text(CSV, encoding="utf-8")
    with pytest.raises(SystemExit):
        options = "--scenarios days.csv --vary cost=1,3 --method refined --seeds 1 --seed 4 --out runs.csv"
        main(["sweep", "loaves.mlp", *options.split()])
    settings = Settings(method="refined", seed=4, scenarios=pd.read_csv("days.csv"))
    frame, written = sse_core.sweep(PROBLEM, {"cost": (1, 3)}, settings, seeds=1).to_frame(), pd.read_csv("runs.csv")
    assert frame["F1"].tolist() == pytest.approx([PROFIT, 10], abs=1e-4)
    assert list(frame) == list(written)
    for column in ("sweep", "seed", "param.cost", "status", "evaluations"):
        assert frame[column].tolist() == written[column].tolist()


def test_a_cancelled_sweep_has_no_rows_and_a_bad_one_says_why():
    (control := sse_core.Control()).cancel()
    assert sse_core.sweep(PROBLEM, {"rho": [2]}, control=control).to_frame().empty
    for vary, cause in (({"rho": 2}, "a list of values"), ({"price": [1]}, "no setting or param"), ({}, "varies one")):
        with pytest.raises(InputError, match=cause):
            sse_core.sweep(PROBLEM, vary)


def test_a_sweep_file_is_known_by_the_weights_and_not_by_the_note():
    def fingerprint(table):
        return Sweep(PROBLEM, (Varied("rho", (2,)),), base=Settings(scenarios=table)).fingerprint

    assert fingerprint(TABLE) == fingerprint(replace(TABLE, note=""))
    assert fingerprint(TABLE) != fingerprint(replace(TABLE, weights=TABLE.weights[::-1]))
