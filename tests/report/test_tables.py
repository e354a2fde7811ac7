from dataclasses import replace

import pytest

from sse_core.cli.answer import print_answer
from sse_core.model.result import ConstraintState
from sse_core.report.binding import binding
from sse_core.report.tables import Answer, equilibria_table
from tests.report.examples import GAME, VERIFIED, answered

FIRMS = """index i in 1..3
let price = 9 - sum(q[k] for k in i)
{more}
level Firms
  player Firm[i]
    var q[i] >= 0
    max price q[i]"""
SHIPPING = """index p in 1..{plants}
index t in 1..{towns}
level Shipper
  var ship[p, t] >= 0
  min sum(ship[p, t] for p, t)
  most[p, t]: ship[p, t] <= 900 for p, t"""


def texts(table):
    return [[cell.text for cell in row] for row in (table.headings, *table.rows)]


def shipping(plants, towns, value=lambda label: 10 * label.index[0] + label.index[1]):
    return answered(SHIPPING.format(plants=plants, towns=towns), value)


def test_a_players_one_number_stays_in_its_row_and_joins_a_table_over_its_set():
    answer = Answer(*answered(FIRMS.format(more=""), lambda label: label.index[0], named={"price": 3.0}))
    assert (answer.move(1), answer.named, answer.tables()) == (({"q[2]": 2.0}, []), {"price": 3.0}, [])

    named = {"price": 3.0, "sales[1]": 3.0, "sales[2]": 6.0, "sales[3]": 9.0}
    text = FIRMS.format(more="let sales[i] = price q[i]")
    answer = Answer(*answered(text, lambda label: label.index[0], named=named))
    (table,) = answer.tables()
    assert texts(table) == [["i", "q", "sales"], ["1", "1", "3"], ["2", "2", "6"], ["3", "3", "9"]]
    assert ([row[1].player for row in table.rows], answer.named) == ([0, 1, 2], {"price": 3.0})


def test_two_indices_are_a_matrix_with_the_long_side_down():
    answer = Answer(*shipping(2, 3))
    assert answer.move(0) == ({}, ["ship[p, t]"])
    assert texts(*answer.tables()) == [["", "1", "2", "3"], ["1", "11", "12", "13"], ["2", "21", "22", "23"]]
    turned = texts(*Answer(*shipping(2, 20)).tables())
    assert (turned[0], turned[3], len(turned)) == (["", "1", "2"], ["3", "13", "23"], 21)


@pytest.mark.parametrize(
    ("value", "rows", "note"),
    [
        (lambda label: 0, 0, "All 400 rows are 0."),
        (lambda label: label.index[0] == label.index[1], 20, "The other 380 of 400 rows are 0."),
        (lambda label: label.index[0] % 2, 120, "The first 120 of 200 rows that are not 0, out of 400."),
        (lambda label: 1, 120, "The first 120 of 400 rows."),
    ],
)
def test_a_large_family_lists_what_is_not_zero_and_says_what_is_left_out(value, rows, note):
    (table,) = Answer(*shipping(20, 20, value)).tables()
    assert (texts(table)[0], len(table.rows), table.note) == (["p", "t", "ship"], rows, note)
    assert all(row[2].text == "1" for row in table.rows)


def test_many_constraints_and_bounds_are_counted(capsys):
    problem, result = shipping(20, 20, lambda label: 900 * (label.index[0] == 7))
    rules = zip(problem.players[0].constraints, result.x.values(), strict=True)
    result = replace(result, constraints=tuple(ConstraintState(0, 0, it.text, it.line, 900 - x) for it, x in rules))
    assert binding(problem, result) == [["most[7,1] (and 19 like it)", "ship[1,1] >= 0 (and 379 like it)"]]
    print_answer(problem, result)
    printed = capsys.readouterr().out
    assert "most[7,1], the tightest of 400" in printed and "holds: 380, binding: 20" in printed
    assert printed.count("\n") < 45


def test_a_wide_matrix_goes_on_below_in_the_terminal_with_no_number_cut(capsys):
    problem, result = shipping(14, 14, lambda label: 1000 + label.index[0] + label.index[1] / 100)
    print_answer(problem, result)
    assert {f"{value:g}" for value in result.x.values()} <= set(capsys.readouterr().out.split())


def test_equilibria_are_listed_by_the_moves_in_which_they_differ():
    game = replace(GAME, equilibria=(replace(GAME.equilibria[0], x={"a": 1.0, "b": 0.0}),))
    assert texts(equilibria_table(game)) == [
        ["Equilibrium", "Moves", "Ann", "Bob"],
        ["1, reported", "b = 1", "2", "1"],
        ["2", "b = 0", "1", "2"],
    ]
    assert equilibria_table(VERIFIED) is None
