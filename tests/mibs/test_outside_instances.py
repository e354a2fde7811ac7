import pytest

import sse_core
from sse_core import mibs
from tests.expectations import assert_optimum
from tests.outside import mibs_instances, or_skipped

INSTANCES = mibs_instances()
QUICK = 20  # variables; larger ones are for the benchmark


@pytest.mark.parametrize("name", or_skipped(INSTANCES))
def test_each_is_read_and_the_small_ones_reach_their_optima(name):
    mps, aux, optimum = INSTANCES[name]
    problem = sse_core.parse(mibs.convert(mps.read_bytes(), aux.read_bytes(), mps.name))
    assert problem.title == name and len(problem.levels) == 2
    if len(problem.variables) < QUICK:
        assert_optimum(sse_core.solve(problem), optimum)
