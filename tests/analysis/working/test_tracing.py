import numpy as np
import pytest

from sse_core import gallery
from sse_core.analysis.working.asking import cut_short
from sse_core.analysis.working.model import Working
from sse_core.analysis.working.tracing import with_a_curve
from sse_core.model.settings import resolve


def test_a_working_that_was_cut_short_goes_on_with_the_leaders_curve():
    problem = gallery.entry("markets/duopoly").problem
    (step,) = with_a_curve(problem, resolve(problem), cut_short(Working(), "Time ran out.")).steps
    (curve,), (mark,) = step.sketch.curves, step.sketch.marks
    q1, profit = np.transpose(curve.points)
    assert profit == pytest.approx(q1 * (10 - q1) / 2, abs=1e-3)
    assert (step.words, mark.x, mark.y) == ("Time ran out.", pytest.approx(5, abs=1e-4), pytest.approx(12.5))
