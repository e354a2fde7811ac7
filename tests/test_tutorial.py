"""The tutorial's commands print what it shows, and what it shows is the exercise's solution by hand."""

import re
import shlex
from pathlib import Path

import pytest

from sse_core.cli import main

TEXT = (Path(__file__).parents[1] / "docs" / "tutorial.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r"as `(\w+\.mlp)`\.\s+```mlp\n(.*?)```", TEXT, re.DOTALL))
SHOWN = dict(re.findall(r"```sh\nsse (.*?)\n```.*?```text\n(.*?)```", TEXT, re.DOTALL))


def words(text):
    return f" {' '.join(text.split())} "


@pytest.mark.parametrize("command", SHOWN)
def test_a_command_prints_the_lines_shown(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    with pytest.raises(SystemExit) as exit_:
        main(shlex.split(command))
    printed = words(capsys.readouterr().out)
    assert exit_.value.code == 0
    assert not [line for line in SHOWN[command].splitlines() if line and words(line) not in printed], printed


@pytest.mark.parametrize(
    ("command", "n", "most"), [("mill.mlp", 2, 99), ("mill.mlp --param firms=3", 3, 99), ("harvest.mlp", 2, 5)]
)
def test_the_numbers_are_those_of_the_closed_form(command, n, most):
    # At a price w, n Cournot bakeries bake (20 - w) / (n + 1) each, and earn its square.
    w = max((20 + 2) / 2, 20 - most * (n + 1) / n)
    each, shown = (20 - w) / (n + 1), words(SHOWN[f"solve {command}"])
    assert f" w = {w:g} max {(w - 2) * n * each:g} " in shown and f" q[1] = {each:g} max {each**2:g} " in shown
