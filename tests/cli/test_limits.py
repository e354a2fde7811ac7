"""Each limit as a user meets it, in a process with capped memory and time."""

import sys
import zipfile

import pytest

from sse_core.model import limits
from tests.cli.capped import capped_commands

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")

ONE = "level\nvar x in [0, 1]\n"
PLAIN = ONE + "min x\n"
RANDOM = "random w ~ normal(0, 1)\n"


def lines(template, count):
    return "".join(template.format(i=i, j=i + 1) + "\n" for i in range(count))


PAST_A_LIMIT = {
    "MAX_TEXT_BYTES": (PLAIN + "#" * 5_000_000, ""),
    "MAX_UPLOAD_BYTES": (RANDOM + PLAIN, "--scenarios huge.csv"),
    "MAX_WORKBOOK_BYTES": (RANDOM + PLAIN, "--scenarios padded.xlsx"),
    "MAX_WORKBOOK_CELLS": (RANDOM + PLAIN, "--scenarios far.xlsx"),
    "MAX_NESTING": (ONE + "min " + "(" * 90_000 + "x" + ")" * 90_000, ""),
    "MAX_EXPANDED_NESTING": (lines("let a{i} = sin(a{j})", 3000) + "let a3000 = x\n" + ONE + "min a0", ""),
    "MAX_EXPANDED_TERMS": (lines("let a{i} = a{j} + a{j}", 60) + "let a60 = x\n" + ONE + "min a0", ""),
    "MAX_LEVELS": (lines("level\nvar x{i} in [0, 1]\nmin x{i}", 11), ""),
    "MAX_VARIABLES": (RANDOM + PLAIN + "recourse y in [0, 1]", "--recourse committed --n 100000"),
    "MAX_CONSTRAINTS": (PLAIN + "x <= k for k in 1..5001", ""),
    "MAX_PLAYERS": (PLAIN + "level\nplayer Firm[k in 1..9999]\nmin x", ""),
    "MAX_MEMBERS": (PLAIN + "index i in 1..1e12", ""),
    "MAX_SET_MEMBERS": (PLAIN + lines("index i{i} in 1..9999", 5000), ""),
    "MAX_NAME_CHARACTERS": (PLAIN + f"param {'a' * 90_000}[1..9999] = 1", ""),
    "MAX_TABLE_ENTRIES": (PLAIN + "param a[1..9999, 1..9999] = 1", ""),
    "MAX_LOOP_STEPS": (PLAIN + "index i, j, k in 1..9999\nx <= 1 for i, j, k if k < 0", ""),
    "MAX_RANDOM_VARIABLES": (lines("random w{i} ~ normal(0, 1)", 101) + PLAIN, ""),
    "MAX_SHAPE": ("random w ~ gamma(2e6, 1)\n" + PLAIN, ""),
    "MAX_BOUND": ("level\nvar x in [0, 1e16]\nmin x", ""),
    "MAX_SCENARIOS": (RANDOM + PLAIN, "--n 1000000000"),
    "MAX_SCENARIO_VALUES": (RANDOM + ONE + "min " + "+".join(f"sin({i} w + x)" for i in range(2000)), "--n 100000"),
    "MAX_CELLS_PER_AXIS": (PLAIN, "--beta 1e-300"),
    "MAX_PAPER_COMBINATIONS": (PLAIN + "var y, z in [0, 1]", "--method paper --beta 0.001"),
    "MAX_ROUNDS": (PLAIN, "--rho 1000000000"),
    "MAX_PARTICLES": (PLAIN, "--q 1000000000"),
    "MAX_SWARM_STEPS": (PLAIN, "--pi 1000000000"),
    "MAX_SEED": (PLAIN, "--seed 99999999999999999999"),
    "MAX_SECONDS": (PLAIN, "--time-limit 1e9"),
}


def test_every_limit_of_the_solve_command_is_tried():
    elsewhere = {"MAX_SWEEP_RUNS", "MAX_SEARCHED_VARIABLES"}  # sweeps, solvers
    elsewhere |= {name for name in vars(limits) if name.startswith(("MAX_LINK", "MAX_ALGEBRA_", "MAX_ANSWER_"))}
    assert {name for name in vars(limits) if name.startswith("MAX_")} - set(PAST_A_LIMIT) == elsewhere


@pytest.fixture(scope="module")
def capped():
    with capped_commands() as run:
        yield run


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_the_refusal_names_the_limit(name, capped, tmp_path):
    text, options = PAST_A_LIMIT[name]
    (tmp_path / "problem.mlp").write_text(text, encoding="utf-8")
    if "huge.csv" in options:
        with (tmp_path / "huge.csv").open("wb") as table:
            table.truncate(3 << 30)  # sparse, and more than the process may hold
    if options.endswith(".xlsx"):
        sheet = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>' + " " * 60_000_000 * ("padded" in options)
        with zipfile.ZipFile(tmp_path / options.split()[1], "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
            book.writestr("xl/worksheets/sheet1.xml", sheet)
    run = capped(tmp_path, ["solve", "problem.mlp", "--json", *options.split()])
    assert (run.returncode, run.stdout) == (2, ""), run.stderr
    value = getattr(limits, name)
    assert "limit" in run.stderr
    assert any(form in run.stderr for form in (f"{value:,.0f}", f"{value:g}", f"{value / 1e6:g} MB")), run.stderr
