"""Input that takes far more to read than its size suggests. Is each read or refused quickly, within a cap on memory?

python -m tests.bench.swelling [NAME...]

Each is read in a process of its own, with 30 s of the processor and 1 GB of address space more than it starts with.
"""

import bz2
import gzip
import lzma
import multiprocessing
import resource
import sys
import time
from functools import partial

import highspy  # noqa: F401  (imports are no part of the time)
import psutil

import sse_core
from sse_core import mibs
from sse_core.language.answers import parse_answer
from sse_core.language.latex import problem_latex
from sse_core.language.slips import likely_slips
from tests.bench.nasty import series
from tests.mibs.instances import AUX, MPS
from tests.scenarios.books import NAMESPACE, workbook, zipped

ONE = "level\nvar x in [0, 1]\n"
PLAIN = ONE + "min x\n"
WIND = "random w ~ normal(0, 1)\n" + PLAIN
HEADER = '<row><c t="inlineStr"><is><t>w</t></is></c></row>'
CELL = "<c><v>1.5</v></c>"


def problem(text):
    def read():
        parsed = sse_core.parse(text)
        problem_latex(parsed)
        likely_slips(parsed)

    return read


def instance(mps, aux=AUX):
    files = [file.encode() if isinstance(file, str) else file for file in (mps, aux)]
    return lambda: sse_core.parse(mibs.convert(*files, "instance"))


def table(data, text=WIND):
    return partial(sse_core.read_table, data, sse_core.parse(text))


def answer(text, of=PLAIN):
    return partial(parse_answer, sse_core.parse(of), text)


def styles(xml):
    return {"xl/styles.xml": f"<styleSheet {NAMESPACE}>{xml}</styleSheet>"}


MANY_WINDS = "random w[1..100] ~ normal(0, 1)\n" + PLAIN
LONG = "n" * 90_000
INPUTS = {
    "range": lambda: problem(PLAIN + "index i in 1..1e15"),
    "many-ranges": lambda: problem(PLAIN + series("index i{i} in 1..9999", 5000, "\n")),
    "listed-ranges": lambda: problem(PLAIN + "index i in {" + series("{i}0000..{i}9999", 3000, ", ") + "}"),
    "dotted-ranges": lambda: problem(PLAIN + "index i in {" + series("{j}0000, ..., {j}9999", 3000, ", ") + "}"),
    "pairs": lambda: problem(PLAIN + "index i, j in 1..700\nindex p in {(i, j) for i, j}"),
    "nested-sums": lambda: problem(f"index i, j, k in 1..999\n{ONE}min sum(sum(sum(x for i) for j) for k)"),
    "long-summand": lambda: problem(f"index i in 1..9999\n{ONE}min sum({series('sin({i} x)', 5000)} for i)"),
    "long-filter": lambda: problem(f"index i in 1..9999\n{ONE}min sum(x for i if {series('sin({i} i)', 5000)} > 1e9)"),
    "long-subscript": lambda: problem(
        f"index i in 1..9999\nparam a[0..1] = 1\n{ONE}min sum(a[0 {series('sin(i)', 5000, ' ')}] x for i)"
    ),
    "long-formula": lambda: problem(f"{PLAIN}param a[i in 1..9999] = {series('sin({i} i)', 5000)}"),
    "held-pairs": lambda: problem(
        f"index i, j in 1..300\nindex p in {{(i, j) for i, j}}\n{ONE}"
        "min sum(sum(x for (u, v) in p) for u in 1000..9999)"
    ),
    "long-member": lambda: problem(f"index i in 1..9999\nindex k in {{{LONG}}}\nparam a[i, k, k, k] = 1\n{PLAIN}"),
    "long-stem": lambda: problem(f"param {LONG}[1..9999, 1..5] = 1\n{PLAIN}"),
    "many-subscripts": lambda: problem(f"index k in 1..1\nparam a[1..9999, {series('k', 100, ', ')}] = 1\n{PLAIN}"),
    "doubled-pairs": lambda: problem(
        PLAIN + "index s0 in {1}\n" + series("index s{j} in {{(s{i}, s{i}) for s{i}}}", 40, "\n")
    ),
    "chained-lets": lambda: problem(f"let s[0] = x\nlet s[t] = s[t - 1] + x for t in 1..9999\n{ONE}min s[9999]"),
    "sliders": lambda: problem(f"param a[1..9999, 1..5] = 1 in [0, 2]\n{PLAIN}"),
    "samples": lambda: problem(f"random w[1..100] ~ samples(k for k in 1..9999)\n{PLAIN}"),
    "long-constraints": lambda: problem(f"{PLAIN}x <= {LONG} + k for k in 1..5000\nparam {LONG} = 1"),
    "many-lets": lambda: problem(f"let s = sum(x k for k in 1..9999)\nlet t[i in 1..9999] = s + i\n{WIND}"),
    "long-text": lambda: problem(f"{PLAIN}sum({series('x', 40_000)} for j in 1..0) <= k for k in 1..5000"),
    "players": lambda: problem(f"{PLAIN}level\nplayer F[i in 1..1e4, j in 1..1e4]\nmin x"),
    "long-players": lambda: problem(f"{PLAIN}level\nplayer F[i in 1..99]\nvar y[i]\nmin {series('y[i]', 20_000)}"),
    "coupled-players": lambda: problem(
        f"index i in 1..99\nlet t = sum(y[i, k]^2 for i, k in 1..20)\n{PLAIN}level\nplayer F[i]\nvar y[i, 1..20]\nmin t"
    ),
    "mps-gzip": lambda: instance(gzip.compress(b" " * 10_000_000) * 1000),
    "mps-bzip2": lambda: instance(bz2.compress(b" " * 10_000_000) * 100_000),
    "mps-xz": lambda: instance(lzma.compress(b" " * 10_000_000, preset=0) * 10_000),
    "mps-empty-gzips": lambda: instance(gzip.compress(b"") * 990_000),
    "mps-empty-bzip2s": lambda: instance(bz2.compress(b"") * 1_400_000),
    "mps-empty-xzs": lambda: instance(lzma.compress(b"") * 600_000),
    "mps-zip-of-many": lambda: instance(zipped({str(number): "" for number in range(200_000)})),
    "mps-blank-lines": lambda: instance(" \n" * 9_900_000 + MPS),
    "mps-one-word": lambda: instance(MPS.replace("-14", "1" * 19_000_000 + "x")),
    "mps-zeros": lambda: instance(MPS.replace("RHS\n", "    sell cap 0\n" * 130_000 + "RHS\n")),
    "mps-not-ascii": lambda: instance(MPS.replace("A comment", "é\u200b" * 3_900_000)),
    "aux-words": lambda: instance(MPS, AUX + "word\n" * 399_000),
    "csv-blank-lines": lambda: table("w\n" + "\n" * 1_990_000 + "1"),
    "csv-commas": lambda: table("w,a\n1,2" + "," * 19_000_000),
    "csv-wide-header": lambda: table("w" + ",a" * 90_000 + "\n" + "1\n" * 100_000),
    "csv-wide-rows": lambda: table("w" + ",a" * 99 + "\n" + ("1" + ",1" * 99 + "\n") * 99_000),
    "csv-100-variables": lambda: table(
        series("w[{j}]", 100, ",") + "\n" + ("1" + ",1" * 99 + "\n") * 99_000, MANY_WINDS
    ),
    "csv-100-percentages": lambda: table(
        series("w[{j}]", 100, ",") + "\n" + ("1%" + ",1%" * 99 + "\n") * 66_000, MANY_WINDS
    ),
    "csv-zero-columns": lambda: table("w" + ",a" * 49 + "\n" + ("1" + ",0" * 49 + "\n") * 99_000),
    "csv-weight-columns": lambda: table("w" + ",p" * 10 + "\n" + ("1" + ",0" * 10 + "\n") * 99_000 + "Mean\n" * 10),
    "csv-remarks": lambda: table("w\n1\n\n" + "some words here\n" * 99_000),
    "csv-long-cells": lambda: table("w,a\n" + ("1 " * 60_000 + ",1\n") * 160),
    "xlsx-padding": lambda: table(workbook(HEADER + " " * 60_000_000)),
    "xlsx-far-cell": lambda: table(workbook('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>')),
    "xlsx-100000-rows": lambda: table(workbook(HEADER + f"<row>{CELL * 3}</row>" * 100_000)),
    "xlsx-most-cells": lambda: table(workbook(HEADER + f"<row>{CELL * 10}</row>" * 99_000)),
    "xlsx-too-many-rows": lambda: table(workbook(HEADER + f"<row>{CELL}</row>" * 990_000)),
    "xlsx-empty-cells": lambda: table(workbook(HEADER + f"<row>{CELL}{'<c/>' * 16_000}</row>" * 700)),
    "xlsx-strings": lambda: table(workbook(HEADER + f"<row>{CELL}</row>", strings="<si><t>a</t></si>" * 1_400_000)),
    "xlsx-long-string": lambda: table(
        workbook(HEADER + '<row><c t="s"><v>0</v></c></row>' * 99_000, strings=f"<si><t>{'1' * 20_000_000}</t></si>")
    ),
    "xlsx-sheets": lambda: table(workbook(HEADER + f"<row>{CELL * 5}</row>" * 99, sheets=1900)),
    "xlsx-styles": lambda: table(
        workbook(HEADER + f"<row>{CELL}</row>", others=styles(f"<cellXfs>{'<xf/>' * 190_000}</cellXfs>"))
    ),
    "xlsx-merged": lambda: table(
        workbook(
            HEADER + f"<row>{CELL * 16_000}</row>" * 11,
            "<mergeCells>" + series('<mergeCell ref="A{j}:XFD1048576"/>', 190_000, "") + "</mergeCells>",
        )
    ),
    "xlsx-zip-of-many": lambda: table(zipped({f"xl/{number}": "" for number in range(200_000)})),
    "answer-sums": lambda: answer("sum(sum(sum(x for i in 1..999) for j in 1..999) for k in 1..999)"),
    "answer-filter": lambda: answer(f"sum(x for i in 1..700, j in 1..700 if {'sin(i) ' * 60} > 9)"),
    "answer-powers": lambda: answer("9^" * 140 + "9"),
    "answer-to-a-large-problem": lambda: answer("x", f"param a[1..9999, 1..5] = 1\n{PLAIN}"),
}


def attempt(name):
    read, process = INPUTS[name](), psutil.Process()
    resource.setrlimit(resource.RLIMIT_AS, (process.memory_info().vms + (1 << 30),) * 2)
    started, before = time.process_time(), process.memory_info().rss
    resource.setrlimit(resource.RLIMIT_CPU, (int(started) + 30,) * 2)
    try:
        read()
        ending = "read"
    except sse_core.InputError as error:
        ending = error.cause
    megabytes = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 - before) / 1e6
    print(f"{time.process_time() - started:5.1f} s {megabytes:4.0f} MB  {ending:.120}", flush=True)


def main(names):
    for name in [name for name in INPUTS if name.startswith((*names,) or "")]:
        print(f"{name:27}", end="", flush=True)
        child = multiprocessing.get_context("fork").Process(target=attempt, args=(name,))
        child.start()
        child.join()
        if child.exitcode:
            print(f"PAST THE CAP, or crashed: status {child.exitcode}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
