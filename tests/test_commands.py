"""The manual's commands mean the same in PowerShell 5, cmd, interactive zsh and bash."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Quoted are commas, which make a list in PowerShell, and brackets, which are a pattern in zsh.
WORD = r'(?:[\w./:=+-]+|"[\w ./:=+,\[\]-]+")'
SHARED_SYNTAX = re.compile(rf"[a-z]+(?: +{WORD})*(?: > {WORD})?")


def commands(page):
    blocks = re.findall(r"^```(?:console|sh)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    return "".join(blocks).splitlines()


def test_every_command_keeps_to_the_syntax_that_all_shells_share():
    lines = [line for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")) for line in commands(page)]
    assert lines and [line for line in lines if not SHARED_SYNTAX.fullmatch(line)] == []


@pytest.mark.parametrize(
    "line", ["a && b", "a  # why", "X=1 a", "a &", "a --vary b=1,2", "a .[dask]", "a 'b c'", 'a "$B"', "a \\", "a %B%"]
)
def test_what_one_of_them_misreads_is_seen(line):
    assert not SHARED_SYNTAX.fullmatch(line)


def test_running_installs_no_tools_and_ci_runs_the_readmes_tests():
    run, test, *examples = commands(ROOT / "README.md")
    assert all(line.startswith("uv run --no-dev sse") for line in (run, *examples))
    assert re.search(rf"^CI=true {re.escape(test)} ", (ROOT / ".ci/run").read_text(encoding="utf-8"), re.MULTILINE)
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["uv"]
    assert not {"compile-bytecode", "default-groups"} & set(settings)


def test_bytecode_is_written_against_orders_only_in_a_checkouts_own_environment(tmp_path):
    program = "import sys; sys.prefix = sys.argv[1]; import sse_core; print(sys.dont_write_bytecode)"
    for prefix, is_obeyed in ((ROOT / ".venv", False), (tmp_path, True)):
        printed = subprocess.check_output([sys.executable, "-Bc", program, prefix], cwd=ROOT, encoding="utf-8")
        assert printed.strip() == str(is_obeyed)
