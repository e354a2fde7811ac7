import json

import pytest

import sse_core
from sse_core.analysis.working import asking
from sse_core.analysis.working.apart import Stopped
from sse_core.analysis.working.model import Step, Working


def pasted(formula, **values):
    """Its value when it is pasted into a problem."""
    params = "".join(f"param {name} = {value}\n" for name, value in values.items())
    return sse_core.react(sse_core.parse(f"{params}level\nvar x in [0, 1]\nmin {formula}"), {"x": 0}).objectives[0]


def test_the_json_has_formulas_that_can_be_pasted(sse):
    run = sse("explain", "markets/duopoly", "--param", "a=15", "--json")
    data, at = json.loads(run.out), {"a": 19, "c1": 3, "c2": 5}
    assert (run.status, data["solved"], data["reason"], data["caveat"]) == (0, True, None, None)
    assert pasted(data["reactions"]["q2"], q1=4, **at) == pytest.approx(5)
    found = {name: pasted(formula, **at) for name, formula in data["solution"].items()}
    assert found == pytest.approx({"q1": 9, "q2": 2.5, "F1": 40.5, "F2": 6.25})
    assert all(pasted(f"if({condition}, 1, 0)", **at) for condition in data["conditions"])
    assert not all(pasted(f"if({condition}, 1, 0)", a=10, c1=0, c2=9) for condition in data["conditions"])
    assert data["values"]["q1"] == pytest.approx((15 + 2 - 2 * 2) / 2)
    assert all(step["words"] and isinstance(step["latex"], str) for step in data["steps"])


def test_the_text_and_the_document_have_the_reaction(sse):
    assert "q2 = (a - c2 - q1)/2" in sse("explain", "markets/duopoly").out
    document = sse("explain", "markets/duopoly", "--latex").out
    assert document.startswith(r"\documentclass") and r"\frac{a - c_{2} - q_{1}}{2}" in document


def test_no_closed_form_is_no_failure(sse, tmp_path):
    (tmp_path / "p.mlp").write_text("param a = 1\nlevel\nvar x in [0, 3]\nmin x^2 / 2 - a sin(x)", encoding="utf-8")
    run = sse("explain", tmp_path / "p.mlp", "--json")
    data = json.loads(run.out)
    assert (run.status, data["solved"], data["solution"]) == (0, False, {}) and data["reason"]


def test_the_steps_before_the_time_limit_are_kept(sse, monkeypatch):
    def cut_off(*arguments, control, seconds):
        yield Working(steps=(Step("problem", "First", "It holds."),))
        raise Stopped("time", f"Stopped after {seconds:g}.")

    monkeypatch.setattr(asking, "run_apart", cut_off)
    data = json.loads(sse("explain", "markets/duopoly", "--json", "--time-limit", 3).out)
    assert data["reason"] == "Stopped after 3."
    assert [step["words"] for step in data["steps"]] == ["It holds.", "Stopped after 3."]


@pytest.mark.parametrize(
    "arguments", [("missing.mlp",), ("markets/duopoly", "--param", "z=1"), ("x", "--json", "--latex")]
)
def test_bad_input_is_refused(sse, arguments):
    run = sse("explain", *arguments)
    assert (run.status, run.out) == (2, "") and run.err
