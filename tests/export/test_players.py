"""Links, saved runs, snippets, tables and the handout of a game whose players a slider has changed."""

import csv
import io
import runpy
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

import sse_core
from sse_core.charts.palette import player_text
from sse_core.charts.record import Run
from sse_core.export.answer import answer_html, tables_html
from sse_core.export.handout import handout
from sse_core.export.link import Setup, read_query, write_query
from sse_core.export.saved import read_run, write_run
from sse_core.export.snippet import python_snippet
from sse_core.export.tables import answer_csv, samples_csv
from sse_core.model.settings import resolve
from tests.report.examples import answered

FIXTURES = Path(__file__).parent / "fixtures"
NAMES = ("Leader", "Firm[1]", "Firm[2]", "Firm[3]")
# With costs 0, 0 and 2 the price is (26 - lead) / 4, so the leader takes 13, and each firm the price less its cost.
MOVES = {"lead": 13, "q[1]": 3.25, "q[2]": 3.25, "q[3]": 1.25}


@pytest.fixture(scope="module")
def saved():
    return read_run((FIXTURES / "run-v1-players.json").read_bytes())


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_a_saved_run_with_players_always_opens(saved):
    problem, result = saved
    assert (tuple(player.name for player in problem.players), result.player_names) == (NAMES, NAMES)
    assert (result.x, result.named) == (pytest.approx(MOVES, abs=1e-4), pytest.approx({"price": 3.25}, abs=1e-4))
    assert [(it.level, it.player) for it in result.regrets] == [(1, 1), (1, 2), (1, 3)]
    assert [it.text for it in result.constraints] == ["cap[1]", "cap[2]", "cap[3]"]
    assert read_run(write_run(*saved)) == saved


def test_a_link_with_players_always_opens():
    setup = read_query(
        dict(parse_qsl(urlsplit((FIXTURES / "link-v1-players.txt").read_text(encoding="utf-8").strip()).query))
    )
    assert tuple(player.name for player in setup.problem.players) == NAMES
    assert (setup.settings.params, setup.page) == ({"n": 3, "cost[3]": 2}, {"players": "0.3"})


def test_only_the_moved_entries_of_a_table_are_in_a_link_or_a_snippet():
    problem = sse_core.parse("index i in 1..500\nparam c[i] = 1\nlevel\nvar x in [0, 1]\nmin sum(c[i] for i) x")
    settings = resolve(problem, sse_core.Settings(params={"c[7]": 2}))
    assert [key for key in write_query(Setup(problem, settings)) if key.startswith("param.")] == ["param.c[7]"]
    assert "params={'c[7]': 2.0}," in python_snippet(problem, settings)


def test_the_snippet_repeats_the_game(saved, tmp_path):
    script = tmp_path / "run.py"
    script.write_text(python_snippet(saved[0], saved[1].settings), encoding="utf-8")
    assert runpy.run_path(str(script))["result"].x == pytest.approx(MOVES, abs=1e-4)


def test_the_answers_table_has_every_value_with_its_player_and_member(saved):
    table = {row["name"]: row for row in rows(answer_csv(*saved))}
    assert list(table) == ["F1", "F2", "F3", "F4", *MOVES, "price"]
    assert [table["q[3]"][column] for column in ("kind", "player", "family", "index 1")] == [
        *("variable", "Firm[3]", "q", "3")
    ]
    assert [float(table[name]["value"]) for name in ("F1", "q[3]")] == pytest.approx([42.25, 1.25], abs=1e-4)


def test_the_handout_and_the_samples_follow_the_slider(saved):
    problem, result = saved
    events = list(sse_core.stream(problem, result.settings))
    page = handout(Run.of(sse_core.parse(problem.text), events))  # as it is written, with two followers
    assert "Followers: 3 players at once" in page and "n = 3, cost[3] = 2, optimistic" in page
    assert f'style="color:{player_text(3)}">Firm[3]<' in page
    samples = [row for row in rows(samples_csv(Run.of(problem, events))) if row["player"] == "Firm[3]"]
    assert {(row["level"], row["level name"], row["q[1]"], bool(row["q[3]"])) for row in samples} == {
        ("2", "Followers", "", True)
    }


def test_a_dual_stands_above_the_players_and_a_family_of_them_in_a_table():
    text = """index g in {Coal, Gas}
    level Owner
      var bid in [0, 9]
      max dual(balance) + dual(cap[Coal])
    level Market
      var power[g] >= 0
      min bid power[Coal] + 5 power[Gas]
      cap[g]: power[g] <= 3 for g
      balance: sum(power[g] for g) = 4"""
    duals = {"dual(balance)": 5.0, "dual(cap[Coal])": -1.5}
    problem, result = answered(text, lambda label: 2, duals=duals, named=duals)
    assert "dual(balance) = <b>5</b>" in answer_html(problem, result)
    assert ">dual(cap)<" in tables_html(problem, result) and ">-1.5<" in tables_html(problem, result)
