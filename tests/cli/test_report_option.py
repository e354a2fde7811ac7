import json
import re

import pytest

TEXT = "title: A & B\nlevel\nvar x in [0, 4]\nmin (x - 1)^2 + 7\n"


@pytest.fixture(autouse=True)
def in_a_folder_with_a_problem(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "problem.txt").write_text(TEXT, encoding="utf-8")


def test_the_handout_has_the_answer_and_every_round(sse, tmp_path):
    run = sse("solve", "problem.txt", "--json", "--method", "paper", "--rho", 6, "--report", "out.html")
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    frames = json.loads(re.search('id="run">(.*?)</script>', page)[1])["frames"]
    searched, result = [frame for frame in frames if frame["phase"] != "proof"], json.loads(run.out)
    assert (run.status, len(searched)) == (0, 6)
    assert searched[-1]["best"]["F"] == pytest.approx(result["objectives"])
    assert frames[-1]["bound"] == pytest.approx(result["bound"]) == pytest.approx(7, abs=1e-4)
    assert "<h1>A &amp; B</h1>" in page and "<h2>The working</h2>" in page
    assert "the first-order condition" in page


@pytest.mark.parametrize("place", ["missing/out.html", ".", "", "./problem.txt", "other.mlp"])
def test_a_bad_place_is_refused_and_nothing_is_overwritten(sse, tmp_path, place):
    run = sse("solve", "problem.txt", "--report", place)
    assert (run.status, run.out) == (2, "")
    assert "handout" in run.err
    assert (tmp_path / "problem.txt").read_text(encoding="utf-8") == TEXT
