"""Indices and players beyond the parser: whatever is read can be solved, shown and stored, with its names as text."""

import csv
import io
import re
from html.parser import HTMLParser

import sse_core
from sse_core.charts.record import Run
from sse_core.export.answer import answer_html, tables_html
from sse_core.export.link import Setup, read_query, write_query
from sse_core.export.saved import read_run, write_run
from sse_core.export.tables import answer_csv, samples_csv
from sse_core.language import shaped
from sse_core.language.latex import player_latex, problem_latex
from tests.fuzz.drawing import draws, only_our_errors

GAMES = [
    """param n = 2 in [0, 3] integer
    index i in 1..n
    index g in {Coal, Gas}
    param c[i] = i in [0, 5]
    let price = 9 - lead - sum(q[k] for k in i)
    level LEVEL
      var lead in [0, 4]
      max price lead
    level LEVEL
      player PLAYER[i]
        var q[i] in [0, 4]
        max (price - c[i]) q[i]
        cap[i]: q[i] <= 3""",
    """index town in {S, A, T}
    index road in {(S, A), (A, T), (S, T)}
    param km[road] = [1, 2, 4]
    param net[town] = [1, 0, -1]
    level
      player PLAYER
        var toll in [0, 2]
        max toll f[S, A] + 0 dual(balance[S])
    level LEVEL
      var f[road] in [0, 1]
      min sum(km[road] f[road] for road) + toll f[S, A]
      balance[town]: sum(f[u, v] for (u, v) in road if u = town) -
                     sum(f[u, v] for (u, v) in road if v = town) = net[town]""",
    """index t in 0..1
    index s in {Low, High}
    param d[t, s] = [[1, 2], [2, 3]]
    random w[t] ~ samples(d[t, s] for s)
    weights: 0.25, 0.75
    level LEVEL
      player PLAYER[t]
        var k[t] in [0, 2] integer
        recourse r[t] in [0, 4]
        min k[t] + E[2 r[t]] + if(t = 0, 0, k[t - 1] / 2)
        k[t] + r[t] >= w[t]""",
]
TOKEN = r"\w+|\.\.|[<>!]="
SWAPS = [["0", "1", "2", "3", "-1"], ["Low", "_", "α", "S", "A_1", "北", "i"], ["=", "<=", ">="], ["min", "max"]]
NAMES = ["=trap()", "@trap", "-1+trap", "<trap>", '"><trap a="', r"\trap{a}", r"}$\trap", "&lt;", "a;=trap", "Firm"]


class Tags(HTMLParser):
    def handle_starttag(self, tag, attributes):
        assert tag != "trap" and all(name not in ("a", "trap") for name, _ in attributes)


def changed(text, draw):
    """So that it mostly stays a problem: a line goes, or a number, a member, a sign or a sense gives way to another."""
    lines = text.split("\n")
    if draw.random() < 0.2:
        del lines[draw.randrange(len(lines))]
    text = "\n".join(lines)
    for swaps in draw.choices(SWAPS, [4, 1, 1, 1], k=draw.randint(1, 3)):
        if spots := [it for it in re.finditer(f"{TOKEN}|=", text) if it[0] in swaps]:
            spot, new = draw.choice(spots), draw.choice(swaps)
            is_member = swaps is SWAPS[1]
            text = (
                re.sub(rf"\b{spot[0]}\b", new, text) if is_member else text[: spot.start()] + new + text[spot.end() :]
            )
    return re.sub("LEVEL|PLAYER", lambda _: draw.choice(NAMES), text)


def test_a_changed_game_is_solved_shown_and_stored_or_gets_our_error():
    solved = 0
    for draw in draws(18):
        text, result = changed(draw.choice(GAMES), draw), None
        with only_our_errors(draw, text):
            problem = sse_core.parse(text)
            params = {it.name: draw.choice(it.range) for it in problem.params if it.range and draw.random() < 0.5}
            settings = sse_core.Settings(params=params, rho=1, pi=1, prove="off", threads=1, time_limit=2)
            problem = shaped(problem, settings)
            events = list(sse_core.stream(problem, settings))
            result = events[-1].result
        if result:
            solved += 1
            print(draw.case, text, params, sep="\n")  # shown if it fails
            assert_stays_text(problem, result, Run.of(problem, events))
            assert read_run(saved := write_run(problem, result))[0] == problem
            assert write_run(*read_run(saved)) == saved
            assert read_query(write_query(Setup(problem, settings))).problem == problem
    assert solved > 5


def assert_stays_text(problem, result, run):
    for html in (answer_html(problem, result), tables_html(problem, result), result._repr_html_()):
        Tags().feed(html)
    for latex in (problem_latex(problem), player_latex(problem, len(problem.players) - 1)):
        plain = re.sub(r"\\[\\{}$]", "", latex)
        assert r"\trap" not in plain and "$" not in plain and plain.count("{") == plain.count("}")
    for table in (answer_csv(problem, result), samples_csv(run)):
        cells = [cell for row in csv.reader(io.StringIO(table)) for cell in row]
        assert not [cell for cell in cells if "trap" in cell and cell.startswith(tuple("=@-+"))]
