"""How long the paper's tables take. With --write, it also puts them into docs/paper-tables.md.

python -m tests.bench.reproduce_time [--write]
"""

import os
import sys
import time
from pathlib import Path

from sse_core.analysis.paper.reproduction import TABLES, job_count, printed_runs, reproduce
from sse_core.analysis.paper.tables import table
from sse_core.analysis.tuning.executors import on_this_machine
from sse_core.export.markdown import table_markdown
from sse_core.search.warmup import ensure_kernel

PAGE = Path(__file__).resolve().parents[2] / "docs" / "paper-tables.md"


def main():
    ensure_kernel()
    executor, started, used = on_this_machine(job_count(printed_runs())), time.perf_counter(), sum(os.times()[:4])
    scores = dict(reproduce(printed_runs(), executor))
    wall, used = time.perf_counter() - started, sum(os.times()[:4]) - used
    ours = sum(score.seconds for job, score in scores.items() if job.kind == "paper") / 5
    printed = sum(run.seconds for run in printed_runs())
    print(f"{len(scores)} runs on {executor.cores} cores: {wall:.0f} s of wall time, {used:.0f} s of processor time")
    print(f"One run of each printed row: {ours:.1f} s of processor time, against {printed:,.0f} s printed")
    if "--write" in sys.argv:
        opening = PAGE.read_text(encoding="utf-8").partition("### Table 2.")[0]
        PAGE.write_text(opening + "\n".join(table_markdown(table(it, scores)) for it in TABLES), encoding="utf-8")


if __name__ == "__main__":
    main()
