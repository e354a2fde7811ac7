import json

import pytest
from scipy import stats

RESERVE = "uncertainty/reserve_power"


def test_json_gains_a_validation_key(sse):
    answer = json.loads(sse("solve", RESERVE, "--validate", 5000, "--json").out)
    validation = answer["validation"]
    (promise,) = validation["constraints"]
    assert (validation["source"], validation["count"], validation["x"]) == ("fresh", 5000, answer["x"])
    assert promise["low"] < stats.norm.cdf(answer["x"]["reserve"], 50, 15) < promise["high"]
    assert "validation" not in json.loads(sse("solve", RESERVE, "--json").out)


def test_a_table_is_validated_on_held_out_rows(sse, tmp_path):
    (tmp_path / "days.csv").write_text("shortfall\n" + "\n".join(map(str, range(10, 70))), encoding="utf-8")
    run = sse("solve", RESERVE, "--scenarios", tmp_path / "days.csv", "--validate", 1000)
    assert run.status == 0
    assert "On 20 held-out scenarios: price = " in run.out and "95% interval" in run.out and "other 40" in run.out


@pytest.mark.parametrize(
    ("arguments", "status", "reason"),
    [
        (["uncertainty/capacity_game", "--recourse", "committed"], 0, "Committed"),
        ([RESERVE, "--alpha", 1], 1, "No fea"),
    ],
)
def test_a_refusal_keeps_the_result(sse, arguments, status, reason):
    run = sse("solve", *arguments, "--validate", 100, "--json")
    assert run.status == status and json.loads(run.out)["validation"]["refused"].startswith(reason)
    assert f"Not validated. {reason}" in sse("solve", *arguments, "--validate", 100).out


@pytest.mark.parametrize("count", [0, -3, 10**9, "many"])
def test_a_bad_count_is_bad_input(sse, count):
    run = sse("solve", RESERVE, "--validate", count)
    assert (run.status, run.out) == (2, "") and run.err
