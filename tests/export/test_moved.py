from sse_core import Settings, gallery, parse
from sse_core.export.moved import text_in_use
from sse_core.language import shaped
from sse_core.language.latex import problem_latex

TABLE = "index i in 1..2\nparam c[i] = [1, 2] in [0, 9]\nlevel\nvar x in [0, 1]\nmin sum(c[i] for i) x"


def test_the_text_of_every_gallery_problem_holds_its_moved_params_and_no_stated_value():
    for entry in gallery.entries():
        for param in [param for param in entry.problem.params if param.range][:1]:
            value = next(end for end in param.range if end != param.value)
            moved = {param.name: value}
            text = text_in_use(shaped(entry.problem, Settings(params=moved)), moved)
            again = parse(text)
            assert (again.known, again.published) == (None, None)
            assert moved.items() <= {it.name: it.value for it in again.params}.items() or "[" in param.name, entry.key


def test_a_text_is_left_alone_until_something_moves_and_a_tables_entry_is_named():
    problem = parse(TABLE)
    assert text_in_use(problem, {"c[2]": 2}) == TABLE
    assert "[0, 9]  # in use: c[2] = 7.5\n" in text_in_use(problem, {"c[2]": 7.5})


def test_latex_shows_a_moved_param_however_many_there_are():
    problem = parse("".join(f"param a{n} = 1 in [0, 99]\n" for n in range(60)) + "level\nvar x in [0, 1]\nmin x")
    assert "= 77" in problem_latex(problem, moved={"a59": 77})
    assert "= 77" in problem_latex(parse(TABLE), moved={"c[2]": 77})
