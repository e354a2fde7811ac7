"""Whatever the text, the outcome is a problem that can be typeset, or our own error."""

from hypothesis import given, settings
from hypothesis import strategies as st

from sse_core.language import parse
from sse_core.language.latex import problem_latex
from sse_core.language.slips import likely_slips
from sse_core.language.templates import SYNTAX_CARD, TEMPLATES
from sse_core.model.errors import InputError

STARTS = [*TEMPLATES.values(), "\n".join(example for example, _ in SYNTAX_CARD)]
WORDS = (
    "level var recourse min max param let random set known s.t. st in integer binary normal discrete samples "
    "x y w E P Var e α sin 0 1 0,5 1e308 .5 ² ₁ _ + - * / ^ | ( ) [ ] { } , : ~ = <= > # \\ title:"
)
PIECES = st.sampled_from([*WORDS.split(), " ", "\n", ""]) | st.characters()
quick = settings(derandomize=True, database=None, deadline=None, max_examples=250)


def check(text):
    try:
        problem = parse(text)
    except InputError as error:
        assert error.cause and error.fix and str(error)
        assert error.line is None or 1 <= error.column <= len(error.excerpt) + 1
    else:
        assert problem_latex(problem, ["#0072B2"]).endswith(r"\end{aligned}")
        assert all(note.message for note in likely_slips(problem))
        assert parse(problem.text) == problem


@quick
@given(st.sampled_from(STARTS), st.lists(st.tuples(st.integers(0, 500), st.integers(0, 6), PIECES), max_size=3))
def test_damaged_problems(text, edits):
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    check(text)


@quick
@given(st.lists(PIECES, max_size=12), st.sampled_from(["", " "]))
def test_any_last_line(pieces, gap):
    check("random w ~ normal(0, 1)\nlevel\nvar x, y in [0, 1]\nmin x\n" + gap.join(pieces))


@quick
@given(st.binary() | st.text())
def test_anything(data):
    check(data)
