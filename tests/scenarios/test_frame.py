import io
import sys
from types import ModuleType

import numpy as np
import pandas as pd
import pytest

import sse_core
from sse_core import InputError, Settings, parse, read_table
from sse_core.export.saved import read_run, write_run
from sse_core.model.settings import resolve

PROBLEM = parse("random d ~ normal(0, 1)\nlevel\nvar x in [0, 20]\nmin E[(x - d)^2]")
FRAME = pd.DataFrame({"case": ["low", "high"], "d": [4, 8.125], "probability": [0.3, 0.7]})
CLEAN = read_table(FRAME.to_csv(index=False), PROBLEM)


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.astype(str),
        FRAME.convert_dtypes(),
        FRAME.astype({"d": "category", "probability": "float32"}),
        FRAME.set_index("case"),
        FRAME.set_index("d")["probability"].to_frame(),
        FRAME.set_index("d", drop=False),
        FRAME.assign(probability=["30%", "7/10"], day=pd.to_datetime(["2024-01-01", None])),
        pd.read_csv(io.StringIO("Forecast,,\n,,\ncase,D,p\n,t,%\nlow,4,30\nhigh,8.125,70\nTotal,,100\n")),
    ],
)
def test_a_frame_is_read_like_its_csv(frame):
    assert read_table(frame, PROBLEM) == CLEAN


def test_two_levels_of_headings_name_members():
    problem = parse("index i in {A, B}\nrandom d[i] ~ normal(0, 1)\nlevel\nvar x in [0, 1]\nmin x")
    columns = pd.MultiIndex.from_tuples([("d", "B"), ("d", "A"), ("p", "")])
    assert read_table(pd.DataFrame([[1, 2, 1]], columns=columns), problem).values.tolist() == [[2, 1]]


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (FRAME.assign(d=[4, np.nan]), "Row 1, column d .* empty"),
        (FRAME.assign(d=[np.inf, 4]).set_index("case"), "Row 'low', column d .* not a finite"),
        (pd.DataFrame({"d": [1, None, 2]}), "Row 1, column d .* empty"),
        (FRAME.assign(d=pd.to_datetime(["2024-01-01"] * 2)), "Row 0, column d .* date"),
        (FRAME.assign(probability=[0.3, 0.6]), "adds up to 0.9,"),
        (FRAME.rename(columns={"d": 0}), "no column headed d. The header has 'case,0,probability'"),
        (FRAME[:0], "no rows"),
        (pd.DataFrame(), "no column headed d"),
    ],
)
def test_a_fault_is_named_by_the_label_of_its_row(frame, cause):
    with pytest.raises(InputError, match=cause):
        sse_core.solve(PROBLEM, Settings(scenarios=frame))


def test_a_run_on_a_frame_is_repeated_and_saved_without_it():
    frame = FRAME.copy()
    result = sse_core.solve(PROBLEM, Settings(scenarios=frame))
    assert result.x["x"] == pytest.approx(0.3 * 4 + 0.7 * 8.125, abs=1e-4)
    assert sse_core.react(PROBLEM, {"x": 4}, Settings(scenarios=frame)).objectives[0] == pytest.approx(0.7 * 4.125**2)
    frame["d"] = 0
    assert (result.settings.scenarios, result.settings.scenarios.note) == (CLEAN, CLEAN.note)
    assert sse_core.solve(PROBLEM, read_run(write_run(PROBLEM, result))[1].settings).x == result.x


def test_settings_resolve_while_another_thread_imports_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", ModuleType("pandas"))
    assert resolve(sse_core.parse("level\nvar x in [0, 1]\nmin x")).scenarios is None
