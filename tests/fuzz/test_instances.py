"""MibS instances: whole ones keep their numbers whatever their names, and damaged ones get our error."""

import bz2
import gzip
import lzma
import re

import pytest

from sse_core import mibs, parse
from sse_core.language.latex import problem_latex
from sse_core.model.errors import LimitError
from sse_core.model.evaluation import Evaluator
from tests.fuzz.drawing import ODD_NUMBERS, ODD_TEXTS, damaged, draws, only_our_errors
from tests.mibs.instances import AUX, MPS
from tests.scenarios.books import zipped

NAMES = "x x1 x_1 X1 e1 E e pi inf max st level weights source known F1 alpha α λ lambda _ __ 1 1e5 x[1,2] x(1) a#b a:b"
NAMES += " RHS NAME BOUNDS MARKER =1+1 <b> \\input{a} a\u200bb x² x_{1} about: subject recourse dual P CVaR x_v2 row"
SECTIONS = "@NUMVARS\n1\n@VARSBEGIN\nbuy 1\n@VARSEND\n@CONSTRSBEGIN\nshelf\npurse\n@CONSTRSEND\n@OBJSENSE\nMAX\n"
PACKERS = [gzip.compress, bz2.compress, lambda it: lzma.compress(it, preset=0), lambda it: zipped({"a.mps": it})]


def test_an_instance_keeps_its_numbers_whatever_its_names():
    for draw in draws(25):
        columns, rows = draw.sample(NAMES.split(), 4), draw.sample(NAMES.split(), 4)
        matrix = [[draw.choice([1, -1, 2e3, draw.gauss(0, 1), 1e-7]) for _ in columns] for _ in rows]
        lines = ["NAME a", "ROWS", f" N {rows[0]}", *(f" L {row}" for row in rows[1:]), "COLUMNS"]
        lines += [f" {it} {row} {matrix[i][j]}" for j, it in enumerate(columns) for i, row in enumerate(rows)]
        lines += ["RHS", *(f" side {row} {i}" for i, row in enumerate(rows) if i), "ENDATA"]
        aux = f"@VARSBEGIN {columns[2]} 2 {columns[3]} -1 @VARSEND @CONSTRSBEGIN {rows[3]} @CONSTRSEND"
        text = mibs.convert("\n".join(lines).encode(), aux.encode(), draw.choice(ODD_TEXTS) + "level")
        problem, point = parse(text), [draw.random() for _ in columns]
        value = Evaluator(dict(zip((variable.name for variable in problem.variables), point, strict=True)))
        leader, follower = problem.players
        written = [leader.objective, *(it.excess for it in leader.constraints + follower.constraints)]
        meant = [sum(a * x for a, x in zip(row, point, strict=True)) - side for side, row in enumerate(matrix)]
        assert [*map(value, written)] == pytest.approx(meant, rel=1e-12, abs=1e-12), (draw.case, text)
        assert value(follower.objective) == pytest.approx(2 * point[2] - point[3])


def test_damaged_lines_and_bytes_give_a_problem_or_our_error(capfd):
    others = [*ODD_NUMBERS, *ODD_TEXTS, *NAMES.split(), "RANGES\n R cap 1e30", "OBJSENSE MAX", " MI B buy", "IB 1"]
    others += ["RANGES\n R purse 1e19 shelf -2", " FX B buy 1e-320", " UP B sell -1", " E cap", " LO B buy 1e15"]
    read = 0
    for draw in draws(250):
        texts, which = [MPS, draw.choice([AUX, SECTIONS])], draw.choice([0, 0, 1])
        if draw.random() < 0.4:
            texts[which] = "\n".join(damaged(texts[which].split("\n"), draw, others))
        elif draw.random() < 0.8:
            texts[which] = "".join(damaged(re.findall(r"\S+\s*", texts[which]), draw, [f"{it} " for it in others]))
        files = [text.encode(errors="surrogatepass") for text in texts]
        if texts[which] in (MPS, AUX, SECTIONS):
            files[which] = bytes(damaged(draw.choice(PACKERS)(files[which]), draw, range(256)))
        text = None
        with only_our_errors(draw, files):
            mibs.kind_of(files[which])
            text = mibs.convert(*files, "damaged")
        if text:  # whatever is converted can be read
            read += bool(problem_latex(parse(text)))
    assert read > 10 and capfd.readouterr() == ("", "")


def test_a_file_of_countless_empty_streams_is_refused():
    with pytest.raises(LimitError, match="limit of 10,000 compressed parts"):
        mibs.convert(gzip.compress(b"") * 10_001, AUX.encode(), "empty")
