import datetime
import io
import pickle
import random
import re
import zipfile

import numpy as np
import pytest
from openpyxl import Workbook
from openpyxl.chart import BarChart, Reference

from sse_core import InputError, parse, read_table
from sse_core.model import limits
from sse_core.model.errors import LimitError

PROBLEM = parse("random wind ~ normal(0, 1)\nrandom load ~ normal(0, 1)\nlevel\nvar x in [0, 1]\nmin x")
ROWS = [["case", "wind", "load", "probability"], ["calm", 1.125, 1200, 0.25], ["storm", 0.07, 7, 0.75]]
CLEAN = read_table("\n".join(",".join(map(str, row)) for row in ROWS), PROBLEM)
SHEET = "xl/worksheets/sheet1.xml"


def saved(rows=ROWS, *, cells=(), formats=(), merged=(), others=(), hidden=(), at=(1, 1), change=None):
    book = Workbook()
    sheet = book.active
    sheet.title = "Data"
    for row, values in enumerate(rows, at[0]):
        for column, value in enumerate(values, at[1]):
            sheet.cell(row, column, value)
    for place, value in dict(cells).items():
        sheet[place] = value
    for place, number_format in dict(formats).items():
        sheet[place].number_format = number_format
    for span in merged:
        sheet.merge_cells(span)
    for title, content in dict(others).items():
        other = book.create_sheet(title)
        for row in content:
            other.append(row)
    for title in hidden:
        book[title].sheet_state = "hidden"
    if change:
        change(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", compression, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def edited(data, pattern, new, part=SHEET):
    parts = parts_of(data)
    parts[part], count = re.subn(pattern.encode(), new.encode(), parts[part], count=1)
    assert count
    return zipped(parts)


def computed(value):
    """C2 is a formula with this value."""
    return edited(saved(cells={"C2": "=600*2"}), r"<v ?/>|<v></v>", f"<v>{value}</v>")


def with_chart_sheet(book):
    chart = BarChart()
    chart.add_data(Reference(book["Data"], 2, 1, 2, 3))
    book.create_chartsheet("Chart", 0).add_chart(chart)


READ = {
    "plain": saved,
    "title": lambda: saved([["Wind and load"], [], *ROWS], merged=["A1:D1"]),
    "units": lambda: saved([ROWS[0], [None, "m/s", "MW", "%"], *ROWS[1:]]),
    "heading over two rows": lambda: saved(
        [["case", "Forecast", None, "probability"], [None, "wind", "load"], *ROWS[1:]],
        merged=["A1:A2", "B1:C1", "D1:D2"],
    ),
    "percentages": lambda: saved(formats={"D2": "0%", "D3": "0.0%", "B2": "0%", "B3": "0%"}),
    "a per cent sign that is only shown": lambda: saved(
        cells={"D2": 25, "D3": 75}, formats={"D2": '0"%"', "D3": r"0\%"}
    ),
    "rounded for show": lambda: saved(formats={"B2": "0", "C2": '#,##0.00 "€"'}),
    "text": lambda: saved(cells={"B3": " 0,07", "C2": "1 200", "D2": "25%", "D3": "3/4"}),
    "formula": lambda: computed(1200),
    "trouble in another column": lambda: saved(cells={"A2": datetime.date(2024, 1, 1), "A3": "#REF!", "E2": "=1+1"}),
    "away from A1": lambda: saved(at=(150, 30)),
    "blank rows and columns": lambda: saved(
        [[*row[:2], None, *row[2:]] for row in (ROWS[0], [], ROWS[1], [], ROWS[2])]
    ),
    "notes": lambda: saved(cells={"A5": "Draft", "B6": "ask Bo", "F2": "price", "G2": 60, "F4": "Total", "G4": 9}),
    "total": lambda: saved(cells={"A4": "Total", "D4": 1}),
    "totals never computed": lambda: saved(cells={"A4": "Total", "D4": "=SUM(D2:D3)", "A5": "Mean", "B5": "=B2"}),
    "other sheets": lambda: saved(others={"Legend": [["wind", "load"], ["in m/s", "in MW"]], "Empty": []}),
    "a hidden copy": lambda: saved(others={"Old": [ROWS[0], [0, 1, 2, 1]]}, hidden=["Old"]),
    "a chart's sheet": lambda: saved(change=with_chart_sheet),
    "claims a million rows": lambda: edited(saved(), 'ref="A1:D3"', 'ref="A1:XFD1048576"'),
    "claims one cell": lambda: edited(saved(), 'ref="A1:D3"', 'ref="A1"'),
    "formatted to the last row": lambda: saved(formats={"XFD1048576": "0%"}),
    "all merged below": lambda: edited(saved(merged=["A5:B5"]), "A5:B5", "A5:XFD1048576"),
}


@pytest.mark.parametrize("form", READ)
def test_saved_forms_give_the_clean_table(form):
    assert read_table(READ[form](), PROBLEM) == CLEAN


ENTITIES = '<!DOCTYPE x [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;&a;&a;&a;&a;">]><worksheet'
COMPOUND = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500)
REFUSED = {
    r"Row 3, column C \(load\) of the sheet 'Data': the cell is empty": lambda: saved(cells={"C3": None}),
    r"Row 151, column AE \(wind\) .* 'l.1' is not": lambda: saved(at=(150, 30), cells={"AE151": "l.1"}),
    "Row 2, column B .* the error #DIV/0!": lambda: saved(cells={"B2": "#DIV/0!"}),
    "Row 2, column D .* a date": lambda: saved(cells={"D2": datetime.date(2024, 1, 4)}),
    "Row 3, column B .* true or false": lambda: saved(cells={"B3": True}),
    "Row 2, column C .* never computed": lambda: saved(cells={"C2": "=600*2"}),
    "Row 2, column C .* formula": lambda: computed(0),  # as programs write one that they cannot compute
    "Row 4, column B .* formula": lambda: saved([row[1:3] for row in ROWS], at=(1, 2), cells={"B4": "=1", "C4": "=2"}),
    "Row 3, column C .* merged with C2": lambda: saved(merged=["C2:C3"]),
    "Row 2, column C .* merged with B2": lambda: saved(merged=["B2:C2"]),
    "Row 2, column C .* could mean 1.2 or 1200": lambda: saved(cells={"C2": "1,200"}),
    "Row 2, column B .* no per cent sign": lambda: saved(formats={"B3": "0%"}),
    r"column D \(probability\) of the sheet 'Data' adds up to 0.95": lambda: saved(cells={"D2": 0.2}),
    "Columns B and E of the sheet 'Data' are both headed wind": lambda: saved(cells={"E1": "wind"}),
    "sheet 'Data' has no column headed load. Row 1 has": lambda: saved(cells={"C1": "lode"}, others={"Empty": []}),
    "Every cell is empty": lambda: saved([]),
    "no rows below": lambda: saved(ROWS[:1]),
    r"old Office format, such as .xls.\n.*\.xlsx": lambda: COMPOUND,
    "encrypted": lambda: COMPOUND + "EncryptedPackage".encode("utf-16-le"),
    r"\.ods.*\n.*Save As": lambda: zipped({"mimetype": "", "content.xml": ""}),
    "Numbers.*\n.*Export": lambda: zipped({"Index/Document.iwa": ""}),
    "xlsb": lambda: zipped({"xl/workbook.bin": ""}),
    "ZIP file": lambda: zipped({"days.csv": "wind,load\n1,2"}),
    "cut short": lambda: saved()[:-100],
    "XML entities": lambda: edited(saved(), "<worksheet", ENTITIES),
    "is damaged": lambda: edited(saved(), '<row r="3"', '<row r="2"'),
    "damaged, or": lambda: zipped(parts_of(saved()), zipfile.ZIP_BZIP2),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_is_named(cause):
    with pytest.raises(InputError, match=cause):
        read_table(REFUSED[cause](), PROBLEM)


def test_a_formula_that_a_spreadsheet_computed_may_be_zero():
    data = edited(computed(0), ' fullCalcOnLoad="1"', "", "xl/workbook.xml")
    assert read_table(data, PROBLEM).values[0, 1] == 0


def test_of_several_sheets_the_user_chooses():
    data = saved(others={"Next year": [ROWS[0], ["", 1, 2, 1]], "Old": [ROWS[0], ["", 3, 4, 1]]}, hidden=["Old"])
    with pytest.raises(InputError, match=r"Several sheets .*: 'Data' and 'Next year'.\n.*--sheet") as refusal:
        read_table(data, PROBLEM)
    assert pickle.loads(pickle.dumps(refusal.value)).sheets == ("Data", "Next year")  # as it comes from a worker
    assert read_table(data, PROBLEM, sheet="Data") == CLEAN
    assert read_table(data, PROBLEM, sheet="next YEAR").values.tolist() == [[1, 2]]
    assert read_table(data, PROBLEM, sheet="Old").note.startswith("Read from the hidden sheet 'Old'.")
    with pytest.raises(InputError, match=r"no sheet called 'New'.\nIt has 'Data', 'Next year' and 'Old'"):
        read_table(data, PROBLEM, sheet="New")
    with pytest.raises(InputError, match="no workbook"):
        read_table("wind,load\n1,2", PROBLEM, sheet="Data")


def test_a_hidden_sheet_does_not_stand_in_for_one_with_a_slip():
    with pytest.raises(InputError, match=r"Only hidden sheets .* 'Old'"):
        read_table(saved(cells={"C1": "lode"}, others={"Old": ROWS}, hidden=["Old"]), PROBLEM)


def test_the_note_names_the_sheet_its_hidden_rows_and_what_stands_beside_the_table():
    data = edited(saved(cells={"F2": "a remark"}), '<row r="3"', '<row r="3" hidden="1"')
    assert read_table(data, PROBLEM).note == (
        "Read from the sheet 'Data'. Its 1 hidden or filtered row is read too. "
        "Columns used: wind, load, and probability as the weights. Columns ignored: case, column F."
    )


def test_limits(monkeypatch):
    with pytest.raises(LimitError, match="1,000,000 cells: a sheet reaches to row 1,048,576 and column D"):
        read_table(saved(cells={"A1048576": 1}), PROBLEM)
    with pytest.raises(LimitError, match="too many sheets, styles"):
        read_table(edited(saved(), "</cellXfs>", "<xf/>" * 200_000 + "</cellXfs>", "xl/styles.xml"), PROBLEM)
    monkeypatch.setattr(limits, "MAX_SCENARIOS", 1)
    with pytest.raises(LimitError, match="1 rows"):
        read_table(saved(), PROBLEM)


def mutated(parts, rng):
    """A value, an attribute or a tag of the XML is changed, or a part is lost, or a byte of the archive."""
    name = rng.choice([SHEET, SHEET, SHEET, *parts])
    if rng.random() < 0.1:
        data = bytearray(zipped({other: it for other, it in parts.items() if other != name or rng.random() < 0.5}))
        data[rng.randrange(4, len(data))] = rng.randrange(256)
        return bytes(data)
    spot = rng.choice([*re.finditer(rb'(?<=")[^"<>=]*(?=")|(?<=>)[^<>]+(?=<)|<[^<>]*/>', parts[name])])
    new = rng.choice(["", "0", "-1", "1e999", "nan", "9" * 400, "s", "e", "d", "b", "str", "ZZZ9", "A0", "C3:A1", "%"])
    return zipped(parts | {name: parts[name][: spot.start()] + new.encode() + parts[name][spot.end() :]})


def test_any_damage_gives_a_table_or_our_error():
    rng, read = random.Random(0), 0
    parts = parts_of(saved([["Title"], *ROWS], merged=["A1:D1"], formats={"D3": "0%"}, cells={"E3": "=1"}))
    for _ in range(150):
        try:
            table = read_table(mutated(parts, rng), PROBLEM)
        except InputError:
            continue
        read += 1
        assert np.isfinite(table.values).all() and table.weights.sum() == pytest.approx(1)
    assert 20 < read < 130
