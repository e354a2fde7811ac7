import re
from pathlib import Path

import numpy as np
import pytest

from sse_core import Settings, parse, solve

ROOT = Path(__file__).resolve().parents[3]
TEXT = (ROOT / "docs" / "uncertainty.md").read_text(encoding="utf-8")


def block(language):
    return re.search(rf"```{language}\n(.*?)```", TEXT, re.DOTALL)[1]


@pytest.mark.parametrize("mode", ["adaptive", "shared", "committed"])
def test_the_three_readings_give_the_printed_figures(mode):
    printed = re.search(rf"^\| `{mode}` \| ([\d |]+) \|$", TEXT, re.MULTILINE)[1].split("|")
    result = solve(parse(block("mlp")), Settings(recourse=mode))
    found = [*np.broadcast_to(result.x["sales"], 2), result.x["entry"], *result.objectives]
    assert result.status == "verified" and found == pytest.approx([float(cell) for cell in printed], abs=1e-4)


def test_the_python_example_prints_what_it_says(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(block("python"), {})  # noqa: S102
    assert capsys.readouterr().out == block("python").rpartition("# ")[2]
