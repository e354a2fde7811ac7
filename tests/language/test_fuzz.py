"""Whatever the text, the outcome is a problem that can be typeset, or our own error."""

from contextlib import suppress

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sse_core.language import parse
from sse_core.language.latex import player_latex, problem_latex
from sse_core.language.slips import likely_slips
from sse_core.language.templates import SYNTAX_CARD, TEMPLATES
from sse_core.model.errors import InputError
from sse_core.model.settings import Settings, resolve
from sse_core.scenarios import draw

STARTS = [*TEMPLATES.values(), "\n".join(example for example, _ in SYNTAX_CARD)]
WORDS = (
    "level var recourse min max param let random set known s.t. st in integer binary normal discrete samples "
    "x y w E P Var e α sin 0 1 0,5 1e308 .5 ² ₁ _ + - * / ^ | ( ) [ ] { } , : ~ = <= > # \\ title: "
    "index player sum for if and or dual inf .. ... != ∀ i j q q[i] [i] road A 1..2 (u,v) c: "
    "CVaR Quantile VaR weights: % cov= corr= sd= mean= poisson binomial bernoulli gamma beta weibull -1 1e-300"
)
PIECES = st.sampled_from([*WORDS.split(), " ", "\n", ""]) | st.characters()
HEAD = """random w ~ normal(0, 1)
index i in 1..2
index road in {(A, B), (B, C)}
level
var x, y in [0, 1], q[i], f[road]
min x
"""
LINES = [
    "c [ i ] : sum ( f [ u , v ] for ( u , v ) in road if u = A and v != B ) <= q [ i ] for i if i > 1",
    "param t [ i , road ] = [ [ 1 , 2 ] , { ( A , B ) : 3 , ( B , C ) : 4 } ] in [ 0 , 9 ] integer",
    "let s [ k ] = if ( k = 1 or x > 0 , 0 , max ( q [ j ] for j in i ) ) for k in 1 .. 3",
    "index j , k in { ( a , b ) for a in i , b in { 1 , ... , 3 } if a < b } , e in 1 .. 0",
    "var 0 <= z [ i ] <= 5 integer , v [ k in road ] in ( - inf , 2 ]",
    "P [ q [ i ] >= w for i ] >= 0.5 , sum ( k x for k in 1 .. 0 if k in i ) <= 1",
    "let d = dual ( c [ 1 ] ) \n level \n var z \n min z \n c [ i ] : z >= i",
    "level \n player F [ j in i ] \n var z [ j ] >= 0 \n max z [ j ] \n z [ j ] <= q [ k ] for k in i",
    "random d [ i ] ~ normal ( i , 1 ) \n known q [ 1 ] = 2 , f [ A , B ] = 1",
    "CVaR [ w x , 0.9 ] <= - 2 Quantile [ y - w , alpha ] / CVaR [ x , 1 ]",
    "random a , b ~ normal ( mean = [ 1 , 2 ] , cov = [ [ 1 , 0.5 ] , [ 0.5 , 2 ] ] )",
    "param s [ i , i ] = 1 , m [ i ] = i \n random r [ i ] ~ normal ( m , cov = s )",
    "index j in i \n random r [ i ] , t [ i ] ~ normal ( 0 , sd = [ 1 , i ] , corr = 0.5 ^ | 1 - 2 | )",
    "index j in i \n random r [ i ] ~ normal ( 0 , 1 , corr = 0.5 ^ | i - j | )",
    "random d [ i ] ~ samples ( i k for k in 1 .. 2 ) \n weights : 30 % , 0.7",
    "random a ~ poisson ( 5 ) \n random b ~ binomial ( 9 , 0.5 ) \n random c ~ bernoulli ( 0.5 )",
    "random a ~ gamma ( 2 , rate = 1 ) \n random b ~ beta ( 2 , 5 ) \n random c ~ weibull ( 2 , 1 )",
]
quick = settings(derandomize=True, database=None, deadline=None, max_examples=250)


def check(text):
    try:
        problem = parse(text)
    except InputError as error:
        assert error.cause and error.fix and str(error)
        assert error.line is None or 1 <= error.column <= len(error.excerpt) + 1
    else:
        assert problem_latex(problem, ["#0072B2"]).endswith(r"\end{aligned}")
        assert player_latex(problem, len(problem.players) - 1)
        assert all(note.message for note in likely_slips(problem))
        assert parse(problem.text) == problem
        with suppress(InputError):  # a draw may be too large
            assert np.isfinite(draw(problem, resolve(problem, Settings(n=4))).values).all()


@quick
@given(st.sampled_from(STARTS), st.lists(st.tuples(st.integers(0, 900), st.integers(0, 6), PIECES), max_size=3))
def test_damaged_problems(text, edits):
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    check(text)


@quick
@given(st.lists(PIECES, max_size=12), st.sampled_from(["", " "]))
def test_any_last_line(pieces, gap):
    check(HEAD + gap.join(pieces))


@quick
@given(st.sampled_from(LINES), st.lists(st.tuples(st.integers(0, 30), st.integers(0, 2), PIECES), max_size=2))
def test_damaged_lines(line, edits):
    words = line.split(" ")
    for at, length, piece in edits:
        words[at % len(words) : at % len(words) + length] = [piece]
    check(HEAD + " ".join(words))


@quick
@given(st.binary() | st.text())
def test_anything(data):
    check(data)
