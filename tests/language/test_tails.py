import pytest

from sse_core import InputError, Settings, parse
from sse_core.language.latex import problem_latex
from sse_core.model.expression import Builtin, Call, Name, Number
from sse_core.model.settings import resolve
from sse_core.scenarios import draw

HEAD = "param k = 0.5 in [-1, 2]\nrandom w ~ normal(1, 1)\nlet gain = w x\nlevel\nvar x in [0, 1]\n"


def objective(text):
    return parse(HEAD + text).players[0].objective


@pytest.mark.parametrize("spelling", ["CVaR[gain, 0.9]", "cvar(gain, 0.9)", "CVAR [gain, .9]"])
def test_cvar_is_read(spelling):
    assert objective(f"min {spelling}") == Call("CVaR", (Name("gain"), Number(0.9)))


def test_a_level_may_be_a_slider():
    assert objective("min Quantile[gain, alpha]") == Call("Quantile", (Name("gain"), Builtin("alpha")))
    problem = parse(HEAD + "min CVaR[gain, k]")
    assert r"\mathrm{CVaR}_{k}[" in problem_latex(problem)
    with pytest.raises(InputError, match=r"Line 6: The level of CVaR is 1\.5"):
        draw(problem, resolve(problem, Settings(params={"k": 1.5})))


def test_the_words_stay_free():
    assert objective("var CVaR\nmin CVaR[x + 1]").op == "mul"
    assert objective("min sum(quantile (x + 1) for quantile in 1..2)").op == "add"
    assert objective("index i in 1..2\nvar CVaR[i, i]\nmin CVaR[1, 2]") == Name("CVaR[1,2]")
    assert dict(parse(HEAD + "let CVaR = CVaR[gain, 0.9]\nmin CVaR").lets)["CVaR"].op == "CVaR"


@pytest.mark.parametrize(
    ("line", "at", "words"),
    [
        ("min CVaR[gain, 95]", "95", "95% is 0.95"),
        ("min Quantile[gain, -k]", "-k", "not between 0 and 1"),
        ("min CVaR[gain, x]", "x]", "cannot depend on 'x'"),
        ("min CVaR[gain, E[w]]", "E[", "cannot depend on 'w'"),
        ("min CVaR[gain, 0/0]", "0/0", "undefined"),
        ("min CVaR[gain]", "CVaR", "needs a level"),
        ("min CVaR[0.9, gain]", "gain", "cannot depend on"),
        ("min CVaR[gain, 0,9]", ",9", "decimal comma"),
        ("min CVaR[gain, 0.9, 2]", "CVaR", "not 3 arguments"),
        ("min CVaR[gain, level=0.9]", "=", "no names"),
        ("min CVaR_0.9[gain]", "CVaR", "CVaR[loss, 0.9]"),
        ("min CVaR_alpha[gain]", "CVaR", "CVaR[loss, 0.9]"),
        ("min ES[gain, 0.9]", "ES", "CVaR[loss, 0.9]"),
        ("AVaR(gain, 0.9) <= 1\nmin x", "AVaR", "CVaR[loss, 0.9]"),
        ("min VaR[gain, 0.9]", "VaR", "Quantile[loss, 0.95]"),
        ("VaR[gain, 0.9] <= 1\nmin x", "VaR", "Quantile[loss, 0.95]"),
        ("min Percentile[gain, 90]", "Perc", "Quantile[x, 0.9]"),
        ("min median(gain)", "median", "0.5"),
    ],
)
def test_mistakes_are_located(line, at, words):
    with pytest.raises(InputError) as caught:
        parse(HEAD + line)
    assert (caught.value.line, caught.value.column) == (6, line.index(at) + 1)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("lines", "warns"),
    [
        ("max CVaR[gain, .9]", True),
        ("min -CVaR[gain, .9]", True),
        ("let tail = CVaR[gain, .9] / 2\nmax (1 - k) E[gain] + k tail", True),
        ("min (k - 1) CVaR[gain, .9]", True),
        ("min x\nCVaR[gain, .9] >= 5", True),
        ("min x\n5 <= CVaR[gain, .9]", True),
        ("min CVaR[gain, .9]", False),
        ("max -CVaR[-gain, .9]", False),
        ("max E[gain] - k CVaR[-gain, .9]", False),
        ("min x\n-CVaR[-gain, .9] >= 5", False),
        ("max x\nx <= CVaR[w, .9]", False),
        ("max Quantile[gain, .1]", False),
    ],
)
def test_a_cvar_that_is_pushed_up_gets_a_warning(lines, warns):
    assert any("-CVaR[-profit" in note.message for note in parse(HEAD + lines).notes) == warns


def test_a_level_that_looks_like_the_share_of_the_tail_gets_a_note():
    (note,) = parse(HEAD + "min CVaR[gain, 0.05] + Quantile[gain, 0.01]").notes
    assert note.message.endswith("largest 95%. For the largest 5%, write 0.95.")
