from sse_core.model.references import relative_error
from sse_core.report.verdict import verdict


def assert_optimum(result, value, tolerance=1e-5, factor=1):
    """`value` is the leader's true objective, or None if the problem is infeasible."""
    assert result.status == ("infeasible" if value is None else "verified"), verdict(result)
    if value is not None:
        assert relative_error(result.objectives[0] / factor, value) <= tolerance, (result.objectives, result.x)
