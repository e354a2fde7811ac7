import gzip
import json

import pytest

from tests.mibs.instances import AUX, LEVELS, MPS, OPTIMUM


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stall.v2.mps").write_text(MPS, encoding="utf-8")
    return tmp_path


def test_an_instance_is_solved_and_its_doubts_are_said(sse, folder):
    (folder / "stall.v2.txt").write_text(AUX + "@COLOUR", encoding="utf-8")
    run = sse("solve", "stall.v2.mps", "--json")
    assert (run.status, json.loads(run.out)["x"]) == (0, {"sell": 2, "buy": 3})
    assert json.loads(run.out)["objectives"][0] == OPTIMUM and "Note: Unknown words" in run.err


@pytest.mark.parametrize(
    ("mps", "aux", "options"),
    [
        ("a.mps.gz", "a.aux", []),
        ("A.MPS", "A.AUX", []),
        ("a.mps.gz", "a.txt.gz", []),
        ("a.dat", "b", ["--aux", "b"]),
    ],
)
def test_convert_finds_the_auxiliary_file(sse, folder, mps, aux, options):
    for name, text in ((mps, MPS), (aux, AUX)):
        (folder / name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
    run = sse("convert", mps, *options)
    assert (run.status, run.err) == (0, "") and run.out.endswith(LEVELS)


@pytest.mark.parametrize("command", ["solve", "convert"])
def test_a_missing_or_mistaken_file(sse, folder, command):
    def refusal(*arguments):
        run = sse(command, *arguments)
        assert (run.status, run.out) == (2, "")
        return run.err

    assert "Put stall.v2.aux or stall.v2.txt beside it, or give --aux" in refusal("stall.v2.mps")
    assert "There is no file b.aux" in refusal("stall.v2.mps", "--aux", "b.aux")
    assert "There is no file b.mps" in refusal("b.mps")
    (folder / "stall.v2.txt").write_text(AUX, encoding="utf-8")
    assert "Name its MPS file instead: stall.v2.mps" in refusal("stall.v2.txt")


def test_a_problem_in_our_language_may_end_in_txt(sse, folder):
    (folder / "stall.v2.txt").write_text(LEVELS, encoding="utf-8")
    assert sse("solve", "stall.v2.txt").status == 0
    assert "not an MPS file" in sse("convert", "stall.v2.txt").err


def test_params_change_the_members_and_the_tables(sse, folder):
    (folder / "sum.mlp").write_text(
        "param n = 2 in [1, 5] integer\nindex i in 1..n\nindex fuel in {Coal, Gas}\nindex town in {A, B}\n"
        "param cost[fuel, town] = [[1, 2], [3, 4]]\n"
        "level\nvar x[i] in [1, 2]\nmin sum(x[i] for i) sum(cost[fuel, town] for fuel, town)",
        encoding="utf-8",
    )
    data = json.loads(sse("solve", "sum.mlp", "--json", "--param", "n=3", "--param", "cost[Coal, B] = 12").out)
    assert data["x"] == pytest.approx({"x[1]": 1, "x[2]": 1, "x[3]": 1})
    assert data["objectives"] == pytest.approx([3 * 20])
