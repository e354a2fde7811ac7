import json
import os
import re
import shlex
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest

from sse_core.cli import watching
from sse_core.model.events import Round
from sse_core.report.records import result_from_dict
from sse_core.search import warmup
from sse_core.solvers.run import events

ROOT = Path(__file__).parents[2]
DUOPOLY = ROOT / "problems/markets/duopoly.mlp"


def test_json_is_all_that_standard_output_holds(sse):
    run = sse("solve", DUOPOLY, "--json", "--param", "a=14", "--param", "c2 = 4")
    data = json.loads(run.out)
    assert (run.status, data["status"], data["stopped"]) == (0, "verified", "finished")
    assert data["x"] == pytest.approx({"q1": 7, "q2": 1.5}, abs=1e-2)
    assert data["objectives"] == pytest.approx([24.5, 2.25], abs=1e-2)
    assert (data["proved"], data["sampled"]) == ("optimal", 0)
    assert (data["bound"], data["named"]["price"]) == pytest.approx((24.5, 5.5), abs=1e-2)
    assert data["seconds"] > 0 and data["evaluations"] > 0
    assert result_from_dict(data).settings.params == {"a": 14, "c1": 2, "c2": 4}


def test_every_option_reaches_its_setting(sse):
    settings = {
        **{"method": "paper", "beta": 2.5, "rho": 3, "q": 2, "pi": 4, "n": 7, "alpha": 0.5, "gamma1": 0.25},
        **{"gamma2": 2, "seed": 9, "recourse": "shared", "ties": "pessimistic", "coupling": "common"},
        **{"sampling": "sobol", "prove": "off", "time_limit": 500, "threads": 1, "confidence": 0.5},
    }
    run = sse("solve", DUOPOLY, "--json", *(f"--{key.replace('_', '-')}={value}" for key, value in settings.items()))
    assert json.loads(run.out)["settings"] == {**settings, "params": {"a": 12, "c1": 2, "c2": 2}}


def test_infeasible_exits_with_1_and_names_the_miss(sse):
    run = sse("solve", "textbook/out_of_reach", "--json")
    data = json.loads(run.out)
    assert (run.status, data["status"], data["x"], data["objectives"]) == (1, "infeasible", None, None)
    assert re.search("Infeasible, proved.*of Ministry misses by 1.", sse("solve", "textbook/out_of_reach").out)
    run = sse("solve", "textbook/out_of_reach", "--prove", "off")
    assert run.status == 1 and "No feasible point found. One may still exist." in run.out


def test_the_terminal_is_green_only_for_a_proved_optimum(sse, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert "32mOptimal, proved." in sse("solve", DUOPOLY).out
    out = sse("solve", DUOPOLY, "--prove", "off").out
    assert "Best found." in out and "32m" not in out


def test_the_table_compares_with_the_known_answer_only_where_it_applies(sse):
    out = sse("solve", DUOPOLY).out
    assert re.search(r"Leader +q1 = [\d.]+ +max 12\.5\b", out)
    assert "Optimal, proved." in out and "price = 4.5" in out and "Known optimum 12.5" in out
    assert "Known" not in sse("solve", DUOPOLY, "--param", "a=14").out


def test_scenarios_come_from_a_file(sse, tmp_path):
    (tmp_path / "days.csv").write_bytes("Day;Shortfall\r\n1;40,5\r\n2;30\r\n".encode("utf-16"))
    run = sse("solve", "uncertainty/reserve_power", "--json", "--scenarios", tmp_path / "days.csv")
    assert json.loads(run.out)["x"]["reserve"] == pytest.approx(40.5, abs=1e-3)


def test_a_workbook_gives_weights_and_a_note_on_its_columns(sse, tmp_path):
    days = pd.DataFrame({"Day": ["mild", "frost"], "Shortfall": [30, 40.5], "Probability": [0.85, 0.15]})
    with pd.ExcelWriter(path := tmp_path / "days.xlsx") as book:
        days.to_excel(book, sheet_name="Winter", index=False)
        days.assign(Shortfall=1).to_excel(book, sheet_name="Summer", index=False)
    arguments = ("solve", "uncertainty/reserve_power", "--json", "--scenarios", path)
    refused, run = sse(*arguments), sse(*arguments, "--sheet", "Winter")
    assert refused.status == 2 and "'Winter' and 'Summer'" in refused.err
    data = json.loads(run.out)
    assert data["x"]["reserve"] == pytest.approx(30, abs=1e-3)  # mild days alone keep a promise of 80%
    assert "and Probability as the weights. Columns ignored: Day." in data["settings"]["scenarios"]["note"]
    assert data["settings"]["scenarios"]["note"] in run.err


def test_text_stays_text(sse, tmp_path):
    title = "[link=x][red]a[/] :smile: \x1b]0;b\x9b2J"
    (tmp_path / "p.mlp").write_text(f"title: {title}\nlevel [bold]A[/bold]\nvar x in [0, 1]\nmin x", encoding="utf-8")
    out = sse("solve", tmp_path / "p.mlp").out
    assert "[link=x][red]a[/] :smile:" in out and "[bold]A[/bold]" in out
    err = sse("solve", tmp_path / "\x1b[2J.mlp").err
    assert "\\x1b[2J.mlp" in err
    assert not re.search("[\x1b\x9b]", out + err)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.mlp"], "no file missing.mlp"),
        ([ROOT / "pyproject.toml"], "Line 1"),
        ([DUOPOLY, "--beta", "nan"], "beta must be a finite number"),
        ([DUOPOLY, "--rho", "many"], "--rho"),
        ([DUOPOLY, "--n", "1000000000"], "past the limit of 100,000"),
        ([DUOPOLY, "--method", "fast"], "refined, paper"),
        ([DUOPOLY, "--param", "a"], "--param cost=2.5"),
        ([DUOPOLY, "--param", "b=1"], "no param called b"),
        ([DUOPOLY, "--sheet", "Winter"], "no workbook"),
        ([DUOPOLY, "--scenarios", "missing.csv"], "Cannot read missing.csv"),
        (["uncertainty/reserve_power", "--param", "spread=-1"], "standard deviation of shortfall is negative"),
        ([], "FILE"),
    ],
)
def test_bad_input_exits_with_2(sse, arguments, cause):
    run = sse("solve", "--json", *arguments)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_a_fault_of_our_own_is_not_taken_for_infeasibility(sse, monkeypatch):
    monkeypatch.setattr("sse_core.solvers.run.events", lambda *_, **__: 1 / 0)
    run = sse("solve", DUOPOLY, "--json")
    assert (run.status, run.out) == (3, "")
    assert "ZeroDivisionError" in run.err


def test_compiling_is_announced_on_standard_error(sse, monkeypatch):
    warmup.ensure_kernel()
    monkeypatch.setattr(warmup.KERNEL, "is_compiled", iter([False, True]).__next__)
    run = sse("solve", DUOPOLY, "--json")
    assert "happens once" in run.err and json.loads(run.out)["status"] == "verified"


@pytest.mark.skipif(os.name == "nt", reason="sends itself a POSIX signal")
def test_ctrl_c_reports_the_best_so_far(sse, monkeypatch):
    def interrupted_after_a_round(problem, settings, control, drawn):
        for event in events(problem, settings, control, drawn=drawn):
            yield event
            if isinstance(event, Round) and len(event.best) and not control.cancelled:
                control.pause()
                os.kill(os.getpid(), signal.SIGINT)
                control.wait_while_paused()

    monkeypatch.setattr("sse_core.solvers.run.events", interrupted_after_a_round)
    run = sse("solve", DUOPOLY, "--json", "--rho", 500)
    data = json.loads(run.out)
    assert (run.status, data["stopped"], set(data["x"])) == (0, "cancelled", {"q1", "q2"})


@pytest.mark.skipif(os.name == "nt", reason="sends itself a POSIX signal")
def test_a_long_proof_shows_the_searchs_answer_and_ctrl_c_keeps_it(sse, monkeypatch):
    def stuck_in_the_proof(problem, settings, control, drawn):
        for event in events(problem, settings, control, drawn=drawn):
            yield event
            if isinstance(event, Round) and event.standing and not control.cancelled:
                control.pause()
                has_paused.set()
                control.wait_while_paused()

    def interrupt_once_told(message):
        told.append(message)
        has_paused.wait()
        os.kill(os.getpid(), signal.SIGINT)

    told, has_paused = [], threading.Event()
    monkeypatch.setattr("sse_core.solvers.run.events", stuck_in_the_proof)
    monkeypatch.setattr(watching, "_LONG_PROOF_SECONDS", 0)
    monkeypatch.setattr(watching, "say", interrupt_once_told)
    run = sse("solve", DUOPOLY)
    assert len(told) == 1 and told[0].startswith("Best found so far (verified): F1 = 12.5 at q1 = 5")
    assert run.status == 0 and "max 12.5" in run.out and re.search("Best found.*The run was cancelled", run.out)


def test_solving_imports_no_heavy_library(tmp_path):
    script = (
        "import atexit, sys; from sse_core.cli import main;"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr));"
        "main(['solve', 'uncertainty/reserve_power'])"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=600
    )
    assert (run.returncode, "Optimal, proved" in run.stdout, "numpy" in run.stderr.split()) == (0, True, True)
    assert not {"streamlit", "pandas", "plotly", "scipy.stats"} & set(run.stderr.split())


def test_version(sse):
    run = sse("--version")
    assert run.status == 0 and re.fullmatch(r"sse \d+\.\d+\.\d+\n", run.out)


def test_the_manuals_examples_run(sse, monkeypatch):
    monkeypatch.chdir(ROOT)
    manual = (ROOT / "docs/cli.md").read_text(encoding="utf-8")
    examples = re.findall(r"^sse ((?:solve|explain) (?!FILE)[^#\n]*)", manual, re.MULTILINE)
    assert examples
    for example in examples:
        assert sse(*shlex.split(example)).status == 0, example


def test_unbounded_exits_with_1_and_names_the_direction(sse, tmp_path):
    file, report = tmp_path / "open.mlp", tmp_path / "open.html"
    file.write_text("level Seller\nvar x >= 0\nmax x", encoding="utf-8")
    run = sse("solve", file, "--json", "--report", report)
    data = json.loads(run.out)
    assert (run.status, data["status"], data["x"], data["objectives"]) == (1, "unbounded", None, None)
    assert data["runaway"] == {"player": 0, "direction": {"x": 1}}
    assert "Seller can improve without end as x rises" in report.read_text(encoding="utf-8")
    assert sse("solve", file).out.startswith("Unbounded. Seller can improve without end as x rises")
