import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sse_core.language import parse
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from sse_core.scenarios import read_table


def problem_with(*names):
    return parse("".join(f"random {name} ~ normal(0, 1)\n" for name in names) + "level\nvar x in [0, 1]\nmin x")


ONE, TWO = problem_with("wind"), problem_with("wind", "load1")
CLEAN = "wind,load1\n1.5,1200\n-0.25,7\n"


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        "\ufeff" + CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r"),
        "Météo\r\nwind;load1\r\n1,5;1200 €\r\n-0,25;7 €".encode("cp1252"),
        "sep=;\nwind;load1\n1,5;1.200\n-0,25;7\n",
        "wind;load1\n1.5;1200\n-0.25;7\n",
        'wind,load1\n1.5,"1,200"\n(0.25),7\n',
        '"wind", "load1"\n"1,5", "1 200"\n"−0,25", "7"\n',
        "wind\tload1\n1,5\t1,2E+03\n-,25\t+7\n",
        "wind   load1\n  1.5   1200\n-0.25      7\n",
        "# wind,load1\n1.5,1200\n-.25,7.\n",
        "Wind, load1 and more, 2024\n\n,,\nwind,load1,\n\n1.5,1200,\n,,\n  \n-0.25,7,\n\n",
        "Wind,Load1\nmeasured at noon\nwind,load1\n1.5,1200\n-0.25,7\n",
        ',LOAD_1,note, Wind (m/s) \n0,1200,"calm,\nthen gusts",1.5\n1,7,,-0.25\n',
        "wind,Wind,load₁\n1.5,9,1200\n-0.25,9,7\n",
        "wind,load1\nm/s,1000 kWh\n1.5,1200\n-0.25,7\n",
        "day;wind;load1\n;[-];(in 10^3 t)\n1;1,5;1200\n2;-0,25;7\n",
        "day,wind,load1\nUnit,Beaufort,\nMonday,1.5,1200\nTuesday,-0.25,7\n",
        "day,wind,load1\n,-,-\nMonday,1.5,1200\nTuesday,-0.25,7\n",
        f"```csv\n{CLEAN}```\n",
        "wind,load1\nknots,lorries\n1.5,1200\n-0.25,7\n",
        "| wind | load1 |\n|---|---:|\n| 1.5 | 1200 |\n| -0.25 | 7 |\n",
        "wind,load1\n150%,1200\n-25 %,7\n",
        "wind,load1,,\n1.5,1200,,ask Bo\n-0.25,7,,\n",
        "day,wind,load1\n1,1.5,1200\n2,-0.25,7\nTotal,1.25,1207\n",
        CLEAN + "Source: the mast, 2024\n",
        CLEAN + "* gusts\nMeasured at noon each day\n",
        CLEAN + "\nDraft\nchecked,yes\n",
    ],
)
def test_saved_forms_give_the_clean_table(data):
    table = read_table(data, TWO)
    assert (table.names, table.values.tolist()) == (("wind", "load1"), [[1.5, 1200], [-0.25, 7]])
    assert (table.weights.tolist(), table.origin) == ([0.5, 0.5], "table")


@pytest.mark.parametrize(
    "text",
    [
        "wind\n1.125\n2\n",
        "Wind\n\nwind\n1,1250\n\n2\n",
        "Wind speeds\nday;wind\n1;1,125\n2;2\n",
        "Wind\nday;wind\n1;1,125\n2;2\n",
        "wind;\n1,125;\n2;\n",
        "remark,wind\n,1.125\nNote: a gust,2\n",
        "day wind\n1 1.125\n2 2\n",
    ],
)
def test_one_variable(text):
    assert read_table(text, ONE).values.tolist() == [[1.125], [2]]


@pytest.mark.parametrize(
    "header",
    [
        '"ship[Coal,1]","ship[Gas,1]"',
        "ship[Coal,1],ship[Gas, 1]",
        '"Ship[coal, 1] (t)","SHIP[GAS,1] [t]"',
        "ship_Coal_1,Ship Gas 1 (t)",
    ],
)
def test_members_of_an_indexed_variable(header):
    problem = parse(
        "index i in {Gas, Coal}\nindex j in 1..1\nrandom ship[i, j] ~ normal(0, 1)\nlevel\nvar x in [0, 1]\nmin x"
    )
    table = read_table(f"{header}\n1,2\n", problem)
    assert (table.names, table.values.tolist()) == (("ship[Gas,1]", "ship[Coal,1]"), [[2, 1]])


def test_an_average_year_is_a_scenario():
    assert read_table("year,wind\ngood,3\naverage,2\nbad,1\n", ONE).values.tolist() == [[3], [2], [1]]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("wind\n1\n", "Columns used: wind. Columns ignored: none. The rows are equally likely."),
        (",day,Wind (m/s)\n0,a,1\n", "Columns used: Wind (m/s) as wind. Columns ignored: column 1, day."),
        ("wind\nm/s\n1\n", "Row 2 is left out, as units."),
        ("wind\n1\n2\n\nby Bo\nDraft\n", "Row 5 to row 6 are left out, as text below the table."),
        ("day,wind\n1,4\n2,5\nSum,9\n", "Row 4 is left out, as a summary."),
        ("wind\n4\n5\n3\n12\n", "Row 5 is the sum of the rows above it"),
        ("day,wind\n1,4\n2,5\n3,6\nMedian,5\n", "Row 5 is labelled 'Median'"),
        ("day,wind\n1,4\n2,5\n\nPrice,60\n", "Row 5 follows a blank row"),
        ("wind\n5.7%\n0\n", "In wind, '5.7%' is read as 0.057."),
        ("day\twind\n1\t1.200\n", "In wind, '1.200' is read as 1.2."),
    ],
)
def test_the_note_tells_what_was_used_and_what_was_not(text, note):
    assert note in read_table(text, ONE).note


def test_the_note_is_no_part_of_equality():
    plain, labelled = read_table("wind\n1\n", ONE), read_table("day,wind\nMonday,1\n", ONE)
    assert plain.note != labelled.note and plain == labelled and hash(plain) == hash(labelled)


def test_names_that_differ_only_in_case_stay_apart():
    assert read_table("D,d\n1,2", problem_with("d", "D")).values.tolist() == [[2, 1]]
    with pytest.raises(InputError, match="no column headed D"):
        read_table("d\n1", problem_with("d", "D"))


@pytest.mark.parametrize(
    ("problem", "data", "cause"),
    [
        (TWO, "title\n\nwind,load1\n1,2\n3,\n", "Row 5, column load1 .* empty"),
        (TWO, "wind,load1\n1,2\n3\n", "Row 3, column load1 .* empty"),
        (ONE, 'wind\n1\n""\n2\n', "Row 3, column wind .* empty"),
        (ONE, "day,wind\n1,4\n2,\n", "Row 3, column wind .* empty"),
        *((TWO, f"wind,load1\n{cell},2\n", "Row 2, column wind .* not a finite") for cell in ("nan", "1e999", "#N/A")),
        *(
            (ONE, f"wind\n{cell}\n", "Row 2, column wind .* not a finite")
            for cell in ("1_0", "5%%", "1/3", "10²", "1.2.3")
        ),
        (TWO, "wind,load1\n?,?\n1,2\nwind,load1\n3,4\n", "Row 2, column wind"),
        (TWO, "wind,load1\n1,2\nwind,load1\n3,4\n", "Row 3, column wind"),
        (TWO, "wind,load1\n1,5,2,5\n", "Row 2 .* 4 cells, but the header has 2"),
        (ONE, "wind,\n1,5\n", "Row 2 .* 2 cells, but the header has 1"),
        (TWO, "wind;load1\n1,5;1\n2.5;1\n", "Row 3, column wind .* decimal comma"),
        (TWO, "wind;load1\n1.200;1\n", "could mean 1.2 or 1200"),
        (ONE, "wind\n7\n1,200\n", "Row 3, column wind .* could mean 1.2 or 1200"),
        (ONE, "day,wind\n1,4\n2,5\nTotal,7\n", "Row 4 .* summary"),
        (ONE, "day,wind\n1,4\n2,5\nSubtotal,9\n3,1\n", "Row 4 .* summary"),
        (ONE, "day,wind\n1,4\n2,6\nMean,5\n", "Row 4 .* summary"),
        (ONE, "day,wind\n1,4\n2,6\nMean,5\n3,1\n", "Row 4 .* summary"),
        (ONE, "wind\n5%\n3\n", "Row 3, column wind .* no per cent sign"),
        # A first scenario with a slip is no row of units, and a last one no remark.
        (TWO, "wind,load1\nl.5,1200\n1,2\n", "Row 2, column wind"),
        (TWO, "wind,load1\nl.5,12OO\n1,2\n", "Row 2, column wind"),
        (TWO, "wind,load1\nm/s,1200\n1,2\n", "Row 2, column wind"),
        (TWO, "wind,load1\nn/a,n/a\n1,2\n", "Row 2, column wind"),
        (TWO, "day,wind,load1\nMonday,calm,low\nTuesday,1,2\n", "Row 2, column wind"),
        *(
            (ONE, f"wind\n{cell}\n1\n", "Row 2, column wind .*\n.* gives units")
            for cell in ("ten", "5O", "1 2", "-", "l")
        ),
        *((ONE, f"wind\n1\n2\n{cell}\n", "Row 4, column wind") for cell in ("ten", "n/a", "#N/A", "5O")),
        (ONE, "day,wind\nMonday,1\nTuesday,\n", "Row 3, column wind .* empty"),
        (ONE, "day,wind\nMonday,1\nthe day after,calm\n", "Row 3, column wind"),
        (ONE, "day,wind\nthe day before,1\nthe day after,\n", "Row 3, column wind .* empty"),
        (ONE, "wind\n1\n2\n\nn/a\n", "Row 5, column wind"),
        (ONE, "wind\n1\n2\n\nAnother table\n3\n", "Row 5, column wind"),
        (TWO, "wind,1,2\nload1,3,4\n", "no column headed .*\n.* turn the table"),
        (ONE, "days.csv", "name of a file"),
        (ONE, [1, 2], "a list, not a table"),
        (ONE, 'wind,note\n1,"open\n2,b\n', "Row 2 .* quotation mark"),
        (TWO, "wind,lode\n1,2\n", "no column headed load1. Row 1 has 'wind,lode'"),
        (TWO, "1,2\n3,4\n", "no column headed wind, load1"),
        (ONE, "wind,wind\n1,2\n", "Columns 1 and 2 .* both headed wind"),
        (ONE, "wind\n", "no rows"),
        (ONE, b" \n", "empty"),
        (ONE, b"PK\x03\x04", "Excel"),
        (problem_with(), CLEAN, "no random variable"),
    ],
)
def test_what_is_missing_or_ambiguous_is_named(problem, data, cause):
    with pytest.raises(InputError, match=cause):
        read_table(data, problem)


def test_limits(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SCENARIOS", 3)
    assert len(read_table("wind" + "\n1" * 3, ONE)) == 3
    with pytest.raises(LimitError, match="3 rows"):
        read_table("wind" + "\n1" * 4, ONE)
    with pytest.raises(LimitError, match="bytes"):
        read_table(b"1" * (limits.MAX_UPLOAD_BYTES + 1), ONE)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from([("wind", ONE), ("wind,load1", TWO), ("wind,p", ONE), ("day;wind;prob", ONE)]),
    st.lists(st.sampled_from([*"0112,,;.%/\n\n\t \"'-e()\0٣", "wind", "load1", "000", "Total", "e999"]), max_size=14),
)
def test_any_text_gives_a_table_or_our_error(start, pieces):
    header, problem = start
    try:
        table = read_table(header + "\n" + "".join(pieces), problem)
    except InputError:
        return
    assert len(table) and np.isfinite(table.values).all() and table.weights.sum() == pytest.approx(1)
