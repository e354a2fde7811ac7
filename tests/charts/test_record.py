import json
from dataclasses import replace

import numpy as np

from sse_core.charts import record
from sse_core.language import parse
from sse_core.model.events import Axis, Finished, Outcomes, Round, Samples, Started
from sse_core.model.labels import Label
from sse_core.model.settings import Settings, resolve
from tests.report.examples import VERIFIED

PROBLEM = parse("param c = 1 in [0, 2]\nknown F1 = 0\npublished F1 = 0.1\nlevel <b>A\nvar x in [0, 1]\nmin c x")


def started(**chosen):
    return Started(resolve(PROBLEM, Settings(**chosen)), (Axis(Label("x"), 0, 0, 0.0, 1.0, (0.0, 0.5, 1.0)),), 1)


def round_of(points, particles):
    points = np.array(points, dtype=float)[:, None]
    feasible = np.isfinite(points[:, 0])
    moves = Outcomes(points, 2 * points, feasible, feasible[:, None])
    best = Outcomes(points[:1], 2 * points[:1], feasible[:1], feasible[:1, None])
    return Round(1, "sample", moves, (Samples(points, feasible, particles),), best, best, 5, 0.1, 0.5)


def test_a_frame_is_strict_json_and_keeps_the_best_in_full():
    frame = json.loads(
        json.dumps(record.frame(round_of([1 / 3, np.nan], np.zeros((0, 0, 1))), started()), allow_nan=False)
    )
    moves = frame["moves"]
    assert (moves["x"], moves["F"], moves["feasible"]) == ([[0.3333333], [None]], [[0.6666667], [None]], [1, 0])
    assert (frame["best"], frame["thinned"], frame["samples"][0]["swarm"]) == ({"x": [1 / 3], "F": [2 / 3]}, False, [])


def test_a_crowded_round_is_thinned_but_keeps_rows_whole_and_the_swarms_last_step():
    steps = np.arange(1000.0)[:, None, None] * np.ones((1, 200, 1))
    frame = record.frame(round_of(range(10_000), steps), started())
    assert frame["thinned"]
    assert len(json.dumps(frame)) < 10_000
    assert (2 * np.array(frame["moves"]["x"])).tolist() == frame["moves"]["F"]
    assert frame["samples"][0]["swarm"][-1][0] == [999]


def test_reference_lines_are_for_the_problem_as_written():
    player = record.header(PROBLEM, started(beta=0.5, seed=3))["players"][0]
    assert (player["known"], player["published"], player["label"]) == (0, 0.1, "&lt;b&gt;A")
    player = record.header(PROBLEM, started(params={"c": 2}))["players"][0]
    assert (player["known"], player["published"]) == (None, None)


def test_the_proofs_frames_hold_only_what_has_changed():
    search, better = (round_of([move], np.zeros((0, 0, 1))) for move in (0.5, 0.25))
    proof = replace(search, standing=VERIFIED)
    bounded = replace(proof, bound=-9.0)
    events = [search, proof, bounded, bounded, better, replace(better, bound=-9.0, standing=VERIFIED)]
    first, *rest = map(record.Recorder(started()).frame, [*events, Finished(replace(VERIFIED, bound=0.5))])
    assert first["phase"] == "sample"
    assert rest == [
        {"phase": "proof", "bound": None, "best": {"x": [0.5], "F": [1.0]}},
        {"phase": "proof", "bound": -9.0},
        None,
        None,
        {"phase": "proof", "best": {"x": [0.25], "F": [0.5]}},
        {"phase": "proof", "bound": 0.5},
    ]


def test_the_answer_stays_while_the_search_goes_on_within_the_proof():
    search = round_of([0.5], np.zeros((0, 0, 1)))
    assert record.Run.of(PROBLEM, [started(), search]).answer is None
    assert record.Run.of(PROBLEM, [started(), search, replace(search, standing=VERIFIED), search]).answer is VERIFIED


def test_a_problem_too_large_to_search_sends_only_its_objectives():
    axes = tuple(Axis(Label("x", (index,)), 0, 0, 0.0, 1.0, (0.0, 1.0)) for index in range(2000))
    large, search = replace(started(), axes=axes), round_of([0.5], np.zeros((0, 0, 1)))
    proof = replace(search, best=replace(search.best, points=np.ones((1, 2000))), standing=VERIFIED)
    assert record.header(PROBLEM, large)["axes"] == []
    assert record.Recorder(large).frame(proof) == {"phase": "proof", "bound": None, "best": {"x": [], "F": [1.0]}}
