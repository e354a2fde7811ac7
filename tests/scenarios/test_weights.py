import json

import pytest

import sse_core
from sse_core import InputError, Settings, parse, read_table
from sse_core.cli import main
from tests.outside import SHARED

PROBLEM = parse("random d ~ normal(0, 1)\nlevel\nvar x in [0, 1]\nmin x")


def table(*weights, heading="probability", below=""):
    rows = "".join(f"case {row};{10 * row};{weight}\n" for row, weight in enumerate(weights, 1))
    return f"case;d;{heading}\n{rows}{below}"


@pytest.mark.parametrize(
    "heading",
    [
        "probability",
        "PROB",
        "Prob.",
        "p",
        "P",
        " Weight ",
        "chance",
        "Probability (%)",
        "p [-]",
        "Chance in %",
        "prob %",
    ],
)
def test_headings(heading):
    found = read_table(table(0.2, 0.5, 0.3, heading=heading), PROBLEM)
    assert found.weights.tolist() == [0.2, 0.5, 0.3]
    assert found.note == f"Columns used: d, and {heading.strip()} as the weights. Columns ignored: case."


@pytest.mark.parametrize(
    "weights",
    [
        (20, 50, 30),
        ("20%", "50 %", "30,0%"),
        ("0,2", ",5", "0,30"),
        ("1/5", "1 / 2", "3/10"),
        ("20%", "1/2", 0.3),
        ("20%", 50, 30),
        ("20,000", "50,000", "30,000"),
        ("2E-01", "5E-01", "3E-01"),
    ],
)
def test_ways_to_write_a_weight(weights):
    assert read_table(table(*weights), PROBLEM).weights.tolist() == [0.2, 0.5, 0.3]


@pytest.mark.parametrize(
    ("weights", "total"),
    [
        ((0.333,) * 3, "0.999"),
        (("33,3%",) * 3, "99.9%"),
        ((33,) * 3, "99%"),
        ((0.17,) * 6, "1.02"),
        ((0.5, 0.167, 0.167, 0.167), "1.001"),
        ((0.583, 0.333, 0.0833), "0.9993"),
    ],
)
def test_rounded_weights_are_scaled_and_the_note_says_so(weights, total):
    found = read_table(table(*weights), PROBLEM)
    assert found.weights.sum() == pytest.approx(1, abs=1e-15)
    assert found.equally_likely == (len(set(weights)) == 1)
    assert f"add up to {total}, which is taken for rounding" in found.note


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table(0.3, 0.4, 0.2), "column probability .* adds up to 0.9,"),
        (table(0.3, 0.3, 0.3, heading="Prob"), "adds up to 0.9,"),
        (table("0.330", "0.330", "0.330"), "adds up to 0.99,"),
        (table(0.5, 0.49), "adds up to 0.99,"),
        (table("30%", "40%", "40%"), "adds up to 110%"),
        (table("0.5%", "0.5%"), "adds up to 1%"),
        (table(3, 4, 3), "adds up to 10,"),
        (table(0, 0), "adds up to 0,"),
        (table(1e308, 1e308), "adds up to inf"),
        (table(0.3, 0.4, 0.2, below="Total;;0.9"), "adds up to 0.9,"),
        (table(0.7, -0.2, 0.5), "Row 3, column probability .* negative"),
        (table(0.5, "", 0.5), "Row 3, column probability .* empty"),
        (table(0.5, "1/0", 0.5), "Row 3, column probability .* not a finite number"),
        (table(0.5, 0.5, 1), "Row 4, column probability .* already add up to 1"),
        (table(0.5, 0.5, ""), "Row 4, column probability .* is empty, and the rows above"),
        ("d,p,weight\n1,0.5,0.4\n2,0.5,0.6", r"Columns 2 \(p\) and 3 \(weight\) .* differ"),
        ("d,prob,weight\n1,0.5,0.4\n2,0.4,0.6", "column prob .* adds up to 0.9"),
    ],
)
def test_what_is_no_distribution_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_table(text, PROBLEM)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (table(70, 85, heading="Weight (kg)"), "Weight (kg) (it adds up to 155, not to 1 or 100%)"),
        (table("low", "high", heading="chance"), "chance (it has no number in row 2)"),
        (table(2, -1, heading="p"), "p (it is negative in row 3)"),
        (table(0.2, 0.8, heading="share"), "share (it adds up like probabilities; for weights, head it probability)"),
    ],
)
def test_another_column_is_ignored_and_the_note_says_why(text, reason):
    found = read_table(text, PROBLEM)
    assert found.weights.tolist() == [0.5, 0.5]
    assert f"Columns ignored: case, {reason}" in found.note and "equally likely" in found.note


def test_of_two_candidates_the_one_that_adds_up_is_taken():
    found = read_table("d,weight,p,Chance\n1,70,0.25,25%\n2,85,0.75,75%", PROBLEM)
    assert found.weights.tolist() == [0.25, 0.75]
    assert "ignored: weight (it adds up to 155, not to 1 or 100%), Chance (it repeats p)." in found.note


def test_a_variable_called_p_gives_no_weights():
    random = read_table("p\n0.25\n0.75", parse("random p ~ normal(0, 1)\nlevel\nvar x in [0, 1]\nmin x"))
    assert (random.values.tolist(), random.weights.tolist()) == ([[0.25], [0.75]], [0.5, 0.5])
    priced = parse("random d ~ normal(0, 1)\nlevel\nvar p in [0, 1]\nmin p")
    found = read_table(table(0.25, 0.75, heading="p"), priced)
    assert found.equally_likely and "p (it is a variable of the problem" in found.note
    assert read_table("d,p,prob\n1,0.5,0.1\n2,0.5,0.9", priced).weights.tolist() == [0.1, 0.9]


def test_a_row_without_weight_is_left_out():
    found = read_table(table(0.25, 0, 0.75), PROBLEM)
    assert (found.values.tolist(), found.weights.tolist()) == ([[10], [30]], [0.25, 0.75])
    assert "Row 3 has weight 0" in found.note


@pytest.mark.parametrize(
    "below",
    [
        "Total;;1",
        "Total;60;100%",
        ";;1",
        ";60;1",
        "\nSum:;21;1",
        "Expected value;21;",
        "Total;60;1\nMean;20;\nStd dev;10;\n\nSource: a guess",
    ],
)
@pytest.mark.parametrize("heading", ["probability", "weight"])
def test_totals_below_the_table_are_left_out(below, heading):
    found = read_table(table(0.2, 0.5, 0.3, heading=heading, below=below), PROBLEM)
    assert (found.values.tolist(), found.weights.tolist()) == ([[10], [20], [30]], [0.2, 0.5, 0.3])
    assert "left out, as a summary" in found.note


def test_a_row_with_a_share_of_the_weight_is_a_scenario_whatever_its_label():
    found = read_table("loss,d,p\nnone,0,0.5\naverage,5,0.49\ntotal,9,0.01", PROBLEM)
    assert found.weights.tolist() == [0.5, 0.49, 0.01]


def test_the_weights_show_the_decimal_mark():
    assert read_table("d\tp\n1.200\t0,5\n900\t0,5", PROBLEM).values.tolist() == [[1200], [900]]


@pytest.mark.skipif(not (SHARED / "problems").exists(), reason="the outside test sets in ../shared/problems are absent")
def test_the_workshop_with_three_weighted_forecasts(capsys):
    text, forecasts = (SHARED / "problems" / "users" / f"furniture.{suffix}" for suffix in ("mlp", "csv"))
    problem = sse_core.load(text)
    result = sse_core.solve(problem, Settings(scenarios=read_table(forecasts.read_bytes(), problem)))
    assert result.objectives[0] == pytest.approx(problem.known.objective(0), rel=1e-6)
    with pytest.raises(SystemExit):
        main(["solve", str(text), "--scenarios", str(forecasts), "--json"])
    assert json.loads(capsys.readouterr().out)["objectives"] == pytest.approx(result.objectives)
