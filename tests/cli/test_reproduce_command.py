import pytest

from sse_core.analysis.paper import reproduction


@pytest.mark.parametrize("options", [[], ["--markdown"]])
def test_it_prints_the_tables_asked_for(sse, monkeypatch, options):
    monkeypatch.setattr(
        reproduction, "reproduce", lambda runs, *rest, real=reproduction.reproduce: real(runs[:1], *rest)
    )
    run = sse("reproduce", "--table", 3, "--table", 2, *options)
    assert run.status == 0
    assert run.out.index("Table 2.") < run.out.index("-150.3071") < run.out.index("Table 3.")
    assert "β = 0.1: the printed F1 agrees with the true optimum. Our F1 agrees with the true optimum." in run.out
    assert "Table 4" not in run.out
    assert ("| --- |" in run.out) == bool(options)


def test_a_table_without_runs_is_refused(sse):
    run = sse("reproduce", "--table", 1)
    assert (run.status, run.out) == (2, "")
    assert "from 2 to 10" in run.err
