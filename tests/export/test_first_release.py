"""What the first release stored opens whole, and means what it did.

Its own code (commit 21eb660) wrote every file in fixtures/first-release. Never write them again with a later one.
The problems in them use every form of the first language, and as names the words that it has learnt since.
"""

import json
import shutil
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

from sse_core import gallery, solve
from sse_core.analysis.tuning.sweep import Sweep, read_varied
from sse_core.export.answer import answer_html
from sse_core.export.link import read_query, write_query
from sse_core.export.saved import read_run, write_run
from sse_core.export.sweep_file import open_sweep_file

FOLDER = Path(__file__).parent / "fixtures" / "first-release"
RUNS = {path.stem.removeprefix("run-"): path.read_bytes() for path in sorted(FOLDER.glob("run-*.json"))}


def lines(name):
    return (FOLDER / name).read_text(encoding="utf-8").splitlines()


def holds(new, old):
    """Whether JSON data has all that the old had."""
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    return len(new) == len(old) and all(map(holds, new, old)) if isinstance(old, list) else new == old


@pytest.mark.parametrize("name", RUNS)
def test_a_saved_run_opens_whole_and_its_problem_has_the_same_answer(name):
    problem, result = read_run(RUNS[name])
    assert holds(json.loads(write_run(problem, result)), json.loads(RUNS[name]))
    assert result.level_names == tuple(level.name for level in problem.levels)
    assert answer_html(problem, result)
    again = solve(problem, replace(result.settings, prove="off"))
    slack = 2e-3 if result.settings.method == "paper" else 1e-5  # its swarms drew other random numbers then
    assert (again.status, again.objectives) == (result.status, pytest.approx(result.objectives, abs=slack))
    assert [(it.text, it.line) for it in again.constraints] == [(it.text, it.line) for it in result.constraints]


def test_links_open_whole():
    queries = [dict(parse_qsl(urlsplit(link).query)) for link in lines("links.txt")]
    own, with_table, with_all = setups = [read_query(query) for query in queries]
    assert (own.problem, own.settings.params) == (read_run(RUNS["words"])[0], {"player": 4})
    assert with_table.settings.scenarios.values.tolist() == [[48.5], [61], [52]]
    assert (with_table.hidden, with_table.page) == ({"rho", "beta"}, {"view": "price"})
    assert (with_all.settings.sampling, with_all.settings.gamma2) == ("sobol", 0.25)
    for query, setup in zip(queries, setups, strict=True):
        assert query.keys() <= write_query(setup).keys()


def test_every_gallery_key_and_param_that_a_link_may_name_is_still_there():
    for key, *params in map(str.split, lines("gallery.txt")):
        assert set(params) <= {param.name for param in gallery.entry(key).problem.params}


def test_sweep_files_are_taken_up_whole(tmp_path):
    words, random = (read_run(RUNS[name])[0] for name in ("words", "random"))
    varied = read_varied(words, "player", "2,3"), read_varied(words, "rho", "2")
    sweeps = {
        "sweep-words.csv": Sweep(words, varied, seeds=range(1)),
        "sweep-random.csv": Sweep(random, (read_varied(random, "n", "4,8"),), ("refined",), range(1)),
    }
    for name, sweep in sweeps.items():
        with open_sweep_file(Path(shutil.copy(FOLDER / name, tmp_path)), sweep) as file:
            assert sorted(file.scores) == list(range(len(lines(name)) - 1))
            assert file.scores[0].status == "verified"
