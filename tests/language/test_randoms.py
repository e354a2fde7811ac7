import pytest

from sse_core import InputError, Settings, parse
from sse_core.language.latex import problem_latex
from sse_core.language.slips import likely_slips
from sse_core.model.settings import resolve
from sse_core.scenarios import draw

TAIL = "\nlevel\nvar x in [0, 1]\nmin x"
SETS = "index i, j in 1..2\nparam mu[i] = [1, 2]\nparam sd[i] = [2, 3]\n"
COV = "[[4, 3], [3, 9]]"
THREE = "random d ~ samples(1, 2, 3)\n"


def scenarios(lines):
    problem = parse(lines + TAIL)
    assert problem_latex(problem)
    return draw(problem, resolve(problem, Settings(n=8)))


@pytest.mark.parametrize(
    "lines",
    [
        "random a, b ~ normal(mean=[1, 2],\n  cov=[[4, 3],   # a\n       [3, 9],\n])",
        "random a, b ~ normal([1,2], [[4,3],[3,9]])",
        f"random a, b ~ normal(Σ={COV}, μ=(1, 2))",
        "random a, b ~ normal(mean=[1, 2], sd=[2, 3], corr=[[1, 1/2], [1/2, 1]])",
        "random a, b ~ normal([1, 2], [2, 3], corr=0.5)",
        "random a, b ~ normal(mean=[1, 2], var=[4, 9], cov=3)",
        f"{SETS}param s[i, j] = {COV}\nrandom r[i] ~ normal(mean=mu, cov=s)",
        f"{SETS}param s[i, i] = {COV}\nrandom r[i] ~ normal(mu, s)",
        f"{SETS}param s[i, i] = {COV}\nrandom r[i] ~ normal(mean=mu[i], cov=s[i, i])",
        f"{SETS}param s[i, j] = {COV}\nrandom r[k] ~ normal(mean=k, cov=s[i, j]) for k in i",
        f"{SETS}param s[i, j] = {COV}\nrandom a, b ~ normal(mean=mu[i], cov=s)",
        f"{SETS}let s[i, j] = sd[i] sd[j] if(i = j, 1, 0.5)\nrandom r[i] ~ normal(mean=mu, cov=s)",
        f"{SETS}random r[i] ~ normal(mean=mu, sd=sd, corr=0.5^|i - j|)",
        f"{SETS}random r[i] ~ normal(mean=mu[i], sd=sd[i], rho=0.5)",
        f"{SETS}random r[i] ~ normal(mean=[1, 2], cov={COV})",
        "index k in {b, a}\nparam m[k] = [2, 1]\nparam s[k, k] = [[9, 3], [3, 4]]\nrandom a, b ~ normal(m, s)",
        "param n = 2 in [1, 3]\nindex i in 1..n\nrandom r[i] ~ normal([1, 2, 3], [[4, 3, 0], [3, 9, 0], [0, 0, 1]])",
        "random a, b ~ normal([1, 2], cov=[[8, 6], [6, 18]] / 2)",
        f"{SETS}param s[i, i] = [[8, 6], [6, 18]]\nrandom r[i] ~ normal(mean=mu, cov=0.5 s)",
        f"{SETS}index t in 1..1\nparam s[i, i] = {COV}\nrandom d[i, t] ~ normal(mu[i], cov=s) for t",
        f"index t in 1..1\nrandom a[t], b[t] ~ normal(mean=[t, 2 t], cov={COV})",
    ],
)
def test_spellings_of_one_correlated_pair(lines):
    expected = scenarios(f"random a, b ~ normal(mean=[1, 2], cov={COV})").values
    assert scenarios(lines).values == pytest.approx(expected)


@pytest.mark.parametrize(("names", "loop"), [("a[t], b[t]", ""), ("d[i, t]", "for t")])
def test_a_group_for_each_period(names, loop):
    problem = parse(f"index i, t in 1..2\nrandom {names} ~ normal(mean=0, cov={COV}) {loop}" + TAIL)
    first, later, other, _ = problem.randoms
    assert first.covariance(other).value == 3 and first.covariance(later) is None


@pytest.mark.parametrize(
    ("lines", "plain"),
    [
        ("random d ~ gamma(rate=1/2, α=3)", "random d ~ gamma(3, 2)"),
        ("random d ~ Beta(beta=5, alpha=2)", "random d ~ beta(2, 5)"),
        ("random d ~ weibull(scale=9, shape=2)", "random d ~ weibull(2, 9)"),
        ("random d ~ poisson(rate=4)", "random d ~ poisson(λ=4)"),
        ("random d ~ binomial(p=0.3, n=1)", "random d ~ bernoulli(0.3)"),
        ("random d ~ bernoulli(p=0.25)", "random d ~ discrete(0: 0.75, 1: 0.25)"),
        (f"{SETS}random d[i] ~ poisson(mu)", "random a ~ poisson(1)\nrandom b ~ poisson(2)"),
        (f"{SETS}random d[i] ~ gamma(mu[i], 2)", "random a, b ~ gamma([1, 2], 2)"),
        (f"{SETS}random d ~ discrete(sd[i]: mu[i] / 3 for i)", "random d ~ discrete(2: 1/3, 3: 2/3)"),
        (f"{SETS}random d ~ samples(sd)\nweights: mu[i] / 3 for i", "random d ~ discrete(2: 1/3, 3: 2/3)"),
        (
            f"{SETS}param y[i, j] = [[1, 2], [3, 4]]\nparam p[j] = [0.2, 0.8]\n"
            "random d[i] ~ samples(y[i, j] for j)\nweights: p",
            "random a ~ samples([1, 2])\nrandom b ~ samples(3, 4)\nweights: 0.2, 0.8",
        ),
        ("param gamma = 2, poisson = 3\nrandom beta ~ gamma(gamma, poisson)", "random d ~ gamma(2, 3)"),
    ],
)
def test_spellings_of_other_distributions(lines, plain):
    found, expected = scenarios(lines), scenarios(plain)
    assert found.values == pytest.approx(expected.values) and found.weights == pytest.approx(expected.weights)


@pytest.mark.parametrize(
    "line",
    [
        "1/4,1/2,1/4",
        "25%, 50 %, 25%",
        "25, 50, 25",
        "[0.25, 0.5, 0.25]",
        "\n p,\n 1 - 2 p, p\nparam p = 0.25 in [0, 1]",
    ],
)
def test_spellings_of_weights(line):
    assert list(scenarios(f"{THREE}Weights: {line}").weights) == [0.25, 0.5, 0.25]


def test_weights_stays_free_as_a_name():
    problem = parse(f"{THREE}weights: 0, 0, 1\nlevel\nvar weights, x\nmin x\nweights: weights + x = 1\nweights >= d")
    assert [each.text for each in problem.players[0].constraints] == ["weights", "weights >= d"]


def test_matrices_and_weights_are_typeset_and_count_as_uses():
    lines = f"param p = 0.5\nparam c = 0.3\n{THREE}weights: p, 0, 1 - p\nrandom a, b ~ normal(0, sd=[1, 2], corr=c)"
    problem = parse(lines + TAIL + " (a + b + d)")
    assert not likely_slips(problem)
    assert r"\text{corr} = \begin{pmatrix} 1 & c \\ c & 1 \end{pmatrix}" in problem_latex(problem)
    assert r"weighted } p," in problem_latex(problem)


def test_tables_and_loops_are_typeset_as_written():
    lines = f"{SETS}random r[i] ~ normal(mu, sd=sd, corr=0.5)\nrandom d ~ discrete(mu[j]: 1/2 for j)"
    latex = problem_latex(parse(lines + TAIL))
    assert r"\text{sd} = \mathit{sd}" in latex and r"\forall j" in latex


@pytest.mark.parametrize(
    ("lines", "at", "words"),
    [
        ("random a, b ~ normal([0, 0], [[1, 0.5],\n [0.4, 1]])", "0.4", "a and b is 0.5 in row 1, but 0.4 in row 2"),
        (f"{SETS}param s[i, j] = [[1, 0], [0.2, 1]]\nrandom r[i] ~ normal(mu, s)", "0.2", "not symmetric"),
        ("random a, b ~ normal(0, cov=[[1, 3], [3, 4]])", "3", "at most ±2"),
        ("random a, b ~ normal(0, cov=[[0, 3], [3, 4]])", "3", "at most ±0"),
        ("random a, b ~ normal(0, cov=[[1, 0], [0, -4]])", "-4", "variance of b is negative"),
        ("random a, b ~ normal(0, 1, corr=1.5)", "1.5", "between -1 and 1"),
        ("random a, b ~ normal(0, 1, corr=[[2, 0], [0, 1]])", "2", "with itself"),
        ("random a, b, c ~ normal(0, 1, corr=-0.6)", "-0.6", "correlations of c, in row 3"),
        (f"random a, b ~ normal([1, 2, 3], {COV})", "[1", "3 values, for 2 random variables"),
        (f"random a, b, c ~ normal(0, {COV})", "[[", "2 rows, for 3"),
        ("random a, b ~ normal(0, [[1, 0], [0]])", "[0]", "Row 2"),
        ("random a, b ~ normal(0, cov=[1, 2])", "[1", "not a list of rows"),
        (f"{SETS}random r[i] ~ normal(mean=mu, cov=sd)", "sd)", "needs two indices"),
        (f"random a, b ~ normal(0, sd=1, cov={COV})", "sd", "mean alone"),
        (f"random a, b ~ normal(cov={COV})", "normal", "no mean"),
        ("random a, b ~ normal(0, corr=0.5)", "normal", "its sd"),
        ("random a ~ normal(0, 1, corr=0.5)", "corr", "share one line"),
        ("random a, b ~ lognormal(0, 1, corr=0.5)", "corr", "exp(z)"),
        ("random a, b ~ normal(0, 1, corr=x)", "x", "cannot depend on 'x'"),
        (f"random a, b ~ mvnormal(0, {COV})", "mv", "cov="),
        ("random a, b ~ normal(0, cov=[[1, 0]\n[0, 1]])", "[[", "commas between the rows"),
        ("param s = [[1,0.5],[0.5,1]]", "[[", "has no index"),
        ("random (a, b) ~ normal(0, 1)", "(a", "no brackets"),
        (f"{SETS}param y[i, j] = 1\nrandom d[i] ~ samples(y)", "y", "y[i, s] for s"),
        (f"{SETS}random d ~ samples(mu[i])", "i]", "'for i'"),
        ("random a, b ~ samples((1,2),(3,4))", "(1", "a line of its own"),
        ("random d ~ 100 beta(2, 5)", "100", "let d"),
        ("random d ~ weibull(2, 5) + 1", "+", "let d"),
        (f"{SETS}param s[i, j] = 1\nrandom d[i, j] ~ normal(0, s) for j", "s)", "Write cov="),
        (f"{SETS}index k in {{A, B}}\nrandom d[k] ~ poisson(mu)", "mu", "other members than d: 1, 2"),
        (f"{SETS}random d[i] ~ poisson(mu[j])", "j", "which member j"),
        (f"{SETS}random a[i], b[i] ~ poisson(mu)", "mu", "no subscript"),
        ("random d ~ poisson(-1)", "-1", "negative"),
        ("random d ~ poisson(1e16)", "1e16", "limit"),
        ("random d ~ binomial(0.9, 20)", "20", "trials comes first"),
        ("random d ~ binomial(2.5, 0.5)", "2.5", "whole number"),
        ("random d ~ binomial(x, 0.5)", "x", "cannot depend on 'x'"),
        ("random d ~ bernoulli(30)", "30", "between 0 and 1"),
        ("random d ~ gamma(2, 0)", "0", "scale of d"),
        ("random d ~ gamma(alpha=2, beta=3)", "beta", "gamma(shape, scale)"),
        ("random d ~ beta(1e-9, 1)", "1e-9", "limit"),
        ("random d ~ poison(2)", "poison", "poisson"),
        (f"{THREE}weights: 0.5, 0.5", "0.5", "2 against 3"),
        (f"{THREE}weights: 0.3, 0.3, 0.3", "0.3", "add up to 0.9"),
        (f"{THREE}weights: 0.6, 0.6, -0.2", "-0.2", "Weight 3"),
        (f"{THREE}weights: 0,3, 0,4, 0,3", ",3", "decimal comma"),
        (f"{THREE}weights: 0.3 0.4 0.3", "0.4", "operator is missing"),
        (f"{THREE}weights: x, 0, 1", "x", "cannot depend on 'x'"),
        (f"{THREE}weights = 0.3, 0.4, 0.3", "weights", "weights: 0.3"),
        (f"{THREE}probabilities: 0.3, 0.4, 0.3", "prob", "weights: 0.3"),
        (f"{THREE}weights: 1, 0, 0\nweights: 0, 0, 1", "weights: 0", "twice"),
        ("random d ~ normal(0, 1)\nweights: 0.5, 0.5", "weights", "no samples line"),
    ],
)
def test_mistakes_are_located(lines, at, words):
    with pytest.raises(InputError) as caught:
        parse(lines + TAIL)
    assert words in f"{caught.value.cause} {caught.value.fix}"
    assert caught.value.excerpt[caught.value.column - 1 :].startswith(at)
