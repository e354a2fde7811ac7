from dataclasses import replace

import pytest

from sse_core import Result, gallery, parse
from sse_core.analysis.stated import references, stale_notes
from sse_core.export.answer import answer_html
from sse_core.model.problem import Reference
from sse_core.model.settings import resolve

DUOPOLY = gallery.entry("markets/duopoly").text
EDITED = DUOPOLY.replace("param c1 = 2", "param c1 = 1")
OWN = "known {}\nlevel\nvar x in [0, 9]\nmax x"


def known_of(text):
    problem = parse(text)
    return references(problem, resolve(problem))[0].objective(0)


def test_every_gallery_problem_loses_its_stated_values_to_an_edit_but_not_to_new_words():
    for entry in gallery.entries():
        stated = entry.problem.known or Reference(), entry.problem.published or Reference()
        reworded = replace(entry.problem, text=f"about: Mine.\n{entry.text}\n# a remark\n".replace("\n", "\r\n"))
        edited = replace(entry.problem, text=f"{entry.text}\n  1 <= 2\n")
        assert references(reworded, resolve(reworded)) == stated, entry.key
        assert references(edited, resolve(edited)) == (Reference(), Reference()), entry.key


def test_a_line_that_was_left_behind_is_pointed_at_and_counts_again_once_it_is_changed():
    (note,) = stale_notes(parse(EDITED))
    assert EDITED.splitlines()[note.line - 1].startswith("known")
    assert known_of(EDITED) is known_of(EDITED[EDITED.index("known F1") :]) is None
    assert known_of(EDITED.replace("F1 = 12.5", "F1 = 18")) == 18
    assert known_of(EDITED.replace("q2 = 2.5", "q2 = 2.5  # still")) == 12.5


def test_a_set_line_is_an_edit_only_if_it_changes_the_game():
    assert known_of(DUOPOLY + "set rho = 5\n") == 12.5
    assert known_of(DUOPOLY + "set ties = pessimistic\n") is None


def test_a_line_that_happens_to_read_as_the_gallerys_is_the_users():
    problem = parse(OWN.format("infeasible"))
    assert references(problem, resolve(problem))[0].infeasible


@pytest.mark.parametrize(
    ("stated", "changes", "is_drawn", "words"),
    [
        ("F1 = 5", {}, True, "Matches the leader's known optimum"),
        ("F1 = 7", {}, True, "from the leader's known optimum"),  # the search may have missed it
        ("F1 = 7", {"bound": 8.0}, True, "from the leader's known optimum"),
        ("F1 = 7", {"bound": 6.0}, False, "cannot be the optimum"),
        ("F1 = 3", {}, False, "cannot be the optimum"),
        ("F1 = 4.999", {}, True, "Within 0.001 of the stated value"),
        ("F1 = 3", {"status": "unverified"}, True, "from the stated value"),
        ("F1 = 3", {"sampled": 25}, True, "from the stated value"),
        ("F1 = 3", {"status": "infeasible", "objectives": None, "x": None, "proved": "infeasible"}, False, "cannot be"),
        ("infeasible", {}, False, "that is wrong"),
    ],
)
def test_a_stated_value_is_not_called_the_optimum_against_the_result(stated, changes, is_drawn, words):
    problem = parse(OWN.format(stated))
    found = Result("verified", "finished", {"x": 5.0}, (5.0,), 0.1, 9, ("A",), ("A",), resolve(problem))
    result = replace(found, **changes)
    assert (references(problem, result.settings, result)[0] == problem.known) == is_drawn
    assert words in answer_html(problem, result)
