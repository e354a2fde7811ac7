"""Tables as files, pasted cells, workbooks and data frames."""

import csv
import io
import re

import numpy as np
import pandas as pd
import pytest

from sse_core import parse, read_table
from tests.fuzz.drawing import ODD_NUMBERS, ODD_TEXTS, damaged, draws, only_our_errors
from tests.scenarios.books import cells_xml, parts_of, workbook, zipped

PROBLEM = parse("index t in {A}\nrandom wind, load[t, 1..1] ~ normal(0, 1)\nlevel\nvar x in [0, 1]\nmin x")
HEADER = ["case", "wind", "load[A,1]", "probability"]
ROWS = [HEADER, ["calm", 1.5, 1200, 0.25], ["gusty", 2, 3, 0.25], ["storm", 0.07, -7, 0.5]]
CELLS = [*ODD_NUMBERS, *ODD_TEXTS, *HEADER, "Total", "mean", "p", "(MW)", "25%", "1/4", "1/0", "1e308/1e-308", "1,200"]
CELLS += ["1e-320%", "(3)", "1 200,5", "---", "Source: us", "#N/A", "0" * 5000, 1e308, 10**400, 5e-324, True, None]


def as_text(rows, delimiter):
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    return text.getvalue()


def assert_usable(table):
    assert np.isfinite(table.values).all() and (table.weights > 0).all() and table.weights.sum() == pytest.approx(1)
    assert len(table.note) < 20_000 and "\n" not in table.note


def test_one_table_is_read_alike_from_every_source():
    for draw in draws(12):
        counts = [draw.randint(1, 9) for _ in range(draw.randint(1, 9))]
        values = [[round(draw.gauss(0, 1), 4) * 10.0 ** draw.randint(-9, 20) for _ in range(2)] for _ in counts]
        rows = [["a, b; c", *row, count / sum(counts)] for row, count in zip(values, counts, strict=True)]
        order = draw.sample(range(4), 4)
        rows = [[row[at] for at in order] for row in (HEADER, *rows)]
        sources = [as_text(rows, "\t"), as_text(rows, ",").encode("utf-16"), as_text(rows, ";").replace(".", ",")]
        sources += [workbook(cells_xml(rows)), pd.DataFrame(rows[1:], columns=rows[0])]
        for source in sources:
            table = read_table(source, PROBLEM)
            assert table.values.tolist() == values, (draw.case, source)
            assert table.weights == pytest.approx(np.array(counts) / sum(counts))


@pytest.mark.parametrize(("source", "count"), [("pasted", 250), ("workbook", 40), ("frame", 60)])
def test_any_cells_give_a_table_or_our_error(source, count):
    read = 0
    for draw in draws(count):
        width = draw.choice([3, 4])
        rows = [damaged(row[:width], draw, CELLS) if draw.random() < 0.25 else row[:width] for row in ROWS]
        for _ in range(draw.randrange(3)):
            rows.insert(draw.choice([0, 1, len(rows)]), draw.choices(CELLS, k=draw.randrange(5)))
        if source == "pasted":
            delimiter = draw.choice("\t\t,;| ")
            given = "\n".join(delimiter.join(map(str, row)) for row in rows)
        elif source == "workbook":
            given = workbook(cells_xml(rows))
        else:
            given = pd.DataFrame([[*row, *[None] * (8 - len(row))] for row in rows], dtype=object)
        with only_our_errors(draw, rows):
            assert_usable(read_table(given, PROBLEM))
            read += 1
    assert read > count / 20


def test_any_xml_gives_a_table_or_our_error():
    merged = '<mergeCells><mergeCell ref="A2:A3"/></mergeCells>'
    last = '<row r="9" hidden="1"><c r="A9" t="s"><v>0</v></c><c r="E9" s="0"><f>1</f><v>0</v></c></row>'
    parts, read = parts_of(workbook(cells_xml(ROWS) + last, merged, "<si><r><t>Note: a</t></r></si>")), 0
    words = [*ODD_NUMBERS, "s", "e", "d", "b", "str", "A1:XFD1048576", "C3:A1", "<c/>", "<row/>", "<f/>", "<si/>"]
    for draw in draws(60):
        name = draw.choice([*parts, *["xl/worksheets/sheet1.xml"] * 10])
        pieces = re.split(r'((?<==")[^"]*|(?<=>)[^<>]+|<c>.*?</c>)', parts[name].decode())
        pieces[1::2] = [*damaged(pieces[1::2], draw, words), "", "", ""][: len(pieces) // 2]
        with only_our_errors(draw, xml := "".join(pieces)):
            assert_usable(read_table(zipped(parts | {name: xml}), PROBLEM))
            read += 1
    assert read > 5
