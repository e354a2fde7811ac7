import bz2
import gzip
import io
import lzma
import random
import zipfile

import pytest

import sse_core
from sse_core import mibs
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError
from tests.expectations import assert_optimum
from tests.mibs.instances import AUX, LEVELS, MPS, OPTIMUM

SECTIONS = "@NUMVARS 1\n@NUMCONSTRS 2\n@VARSBEGIN\nbuy 1.\n@VARSEND\n@CONSTRSBEGIN\nshelf\npurse\n@CONSTRSEND\n"
KNAPSACK = """\
ROWS
 N worth
 L weight
COLUMNS
 a worth -6 weight 4
 b worth -5 weight 3
 c worth -2 weight 2
RHS
 B weight 7
BOUNDS
 BV B a
 BV B b 1.
 UI B c 2
ENDATA
"""
STRIKES = "N 3 M 4 LC 3 LC 4 LC 5 LR 1 LR 2 LR 3 LR 4 LO -6 LO -5 LO -2 OS 1 IC 2 IC 3 IC 1 IB 3"


def convert(mps=MPS, aux=AUX):
    text = mibs.convert(*(it.encode() if isinstance(it, str) else it for it in (mps, aux)), "stall.mps.gz")
    sse_core.parse(text)
    return text


def changed(old, new, text=MPS):
    assert old in text
    return text.replace(old, new)


def zipped(*contents):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for at, content in enumerate(contents):
            archive.writestr(f"file{at}", content)
    return stream.getvalue()


def wide(columns, rows, name="c"):
    """Every column is in every row, and the first is the follower's."""
    lines = ["ROWS", " N cost", *(f" L r{row}" for row in range(rows)), "COLUMNS"]
    for column in range(columns):
        lines += [f" {name}{column} {row} 1.5" for row in ("cost", *(f"r{row}" for row in range(rows)))]
    return "\n".join([*lines, "ENDATA"]), "N 1 M 0 LC 0 LO 1"


def test_the_text_and_its_optimum(capfd):
    text = convert()
    assert text == f"title: stall\nsource: An instance in the MibS format\n\n{LEVELS}"
    assert capfd.readouterr() == ("", "")
    assert_optimum(sse_core.solve(sse_core.parse(text)), OPTIMUM)


@pytest.mark.parametrize(
    "aux",
    [
        "N 1 M 2 LC buy LR purse LR shelf LO 1 OS -1",
        "lc 0 lo 1e0 lr 1 lr 2 os -1.0",
        "N 1 M 2 OS -1 @VARSBEGIN buy 1 @CONSTSBEGIN shelf purse",
        "N 1 M 2 @CONSTSBEGIN shelf purse OS -1 @VARSBEGIN buy 1",
        SECTIONS + "@OBJSENSE\nMAX\n@NAME\nstall\n@MPS\nelsewhere.mps",
        "@OBJSENSE MAX @NAME " + SECTIONS.replace("CONSTRS", "CONSTR"),
    ],
)
def test_every_form_of_auxiliary_file_gives_the_same_text(aux):
    assert convert(aux=aux) == convert()


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
        lambda text: text.replace("\n", " \r\n\r\n").encode("utf-16"),
        lambda text: "\n".join("\t".join(line.split()) for line in text.splitlines()).encode(),
        *(lambda text, pack=pack: pack(text.encode()) for pack in (gzip.compress, bz2.compress, lzma.compress, zipped)),
    ],
)
def test_however_the_files_were_saved(saved):
    assert convert(saved(MPS), saved(AUX)) == convert()


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (" G  purse", " E  purse", ["purse: -2 buy - sell = -14"]),
        ("ROWS", "OBJSENSE\n    MAX\nROWS", ["max -3 buy + sell"]),
        ("ROWS", "OBJSENSE MAXIMIZE\nROWS", ["max -3 buy + sell"]),
        ("RHS       purse", "RHS cost 2.5\n purse", ["min -3 buy + sell - 2.5", "sell >= -14"]),
        (
            "BOUNDS",
            "RANGES\n R shelf 4 purse -2\nBOUNDS",
            ["shelf_min: buy - sell >= -3", "purse_max: -2 buy - sell <= -12"],
        ),
        (" N  cost", " N  cost\n N  spare", ["about: N rows after the first are left out, and not counted: spare."]),
        ("cap       3", "cap 1e30", ["min -3 buy + sell\n\n"]),
        ("'INTORG'", "'INTEND'", ["var sell in [0, 9]\n", "var buy in [0, 8]\n"]),
        (" UP BND       sell      9\n", "", ["var sell >= 0 integer", "some programs take them as binary: sell."]),
        ("UP BND       sell      9", "UI BND sell 1e+30", ["var sell >= 0 integer"]),
        ("UP BND       sell      9", "BV BND sell 1.", ["var sell binary"]),
        ("UP BND       sell      9", "FR sell", ["var sell integer"]),
        ("UP BND       sell      9", "FX sell 4", ["var sell in [4, 4] integer"]),
        ("UP BND       sell      9", "LO BND sell -2", ["var sell >= -2 integer"]),
        ("UP BND       sell      9", "UP BND sell -2", ["var sell <= -2 integer", "no lower bound: sell."]),
        ("-3.  ", "-0.12345678901234566", ["min -0.12345678901234566 buy"]),
        ("purse     -2", "purse -2.5D-7", ["purse: -2.5e-07 buy"]),
        ("purse     -2", "purse 1e-17", ["purse: -sell >=", "left out of the rows: buy."]),
        ("sell ", "NAME ", ["shelf: buy - NAME <= 1"]),
        ("sell ", "se l ", ["shelf: buy - se_l <= 1"]),
    ],
)
def test_forms_of_the_mps_file(old, new, expected):
    text = convert(changed(old, new))
    assert [part for part in expected if part not in text] == []


@pytest.mark.parametrize(
    ("buy", "sell"),
    [
        *(("x_1", "x1"), ("x[1,2]", "x(1,2)"), ("e", "pi"), ("in", "integer"), ("level", "Max"), ("1", "2e3")),
        *(("sum", "for"), ("cap", "shelf"), ("é", "ü"), ("E", "sqrt"), ("#", "<b>"), ("a" * 99, "a" * 98), ("N", "LO")),
    ],
)
def test_any_names_keep_the_meaning(buy, sell):
    mps, aux = (text.replace("buy", buy).replace("sell", sell) for text in (MPS, SECTIONS + "@OBJSENSE MAX"))
    assert_optimum(sse_core.solve(sse_core.parse(convert(mps, aux)), sse_core.Settings(prove="off")), OPTIMUM)


def test_a_name_that_is_fine_keeps_its_place():
    assert "shelf: x1_v2 - x1 <= 1" in convert(MPS.replace("buy", "x_1").replace("sell", "x1"))


def test_numbers_that_could_be_names():
    mps = MPS.replace("buy", "1").replace("sell", "0").replace("shelf", "7").replace("purse", "8")
    assert "max x1\n  row7:" in convert(mps, "LC 1 LO 1 LR 7 LR 8 OS -1")
    text = convert(mps, "LC 1 LO 1 OS -1")
    assert "max x0" in text and "read as positions" in text


def test_a_misspelt_sense_is_skipped_aloud():
    text = convert(aux=SECTIONS + "@OBJESENSE MAX")
    assert "min buy" in text and "@OBJESENSE, MAX. So the follower minimises" in text


@pytest.mark.parametrize(("aux", "optimum"), [("N 0 M 0", -9), ("LC 0 LC 1 LO 0 LO 0 LR 0 LR 1 LR 2", OPTIMUM)])
def test_a_level_may_have_no_variable(aux, optimum):
    mps = MPS if optimum == OPTIMUM else changed("cap       3              shelf     1", "cap 3 shelf 5")
    assert_optimum(sse_core.solve(sse_core.parse(convert(mps, aux))), optimum)


@pytest.mark.parametrize("mps", [KNAPSACK, "OBJSENSE MAX\n" + KNAPSACK.replace("worth -", "worth ")])
def test_the_interdiction_form(mps):
    """Striking a and c leaves 5. Striking b leaves a with one c, and striking a alone leaves b with two."""
    text = convert(mps, STRIKES)
    assert "struck_c: 2 strike_c + c <= 2" in text
    assert_optimum(sse_core.solve(sse_core.parse(text)), 5)


@pytest.mark.parametrize(
    ("mps", "aux", "line", "message"),
    [
        (changed("sell      purse", "sell      pures"), AUX, 13, "no row is called 'pures'"),
        (changed("-14", "-1,4").replace("\n", "\r\r\n"), AUX, 17, "'-1,4' stands where a number belongs"),
        (changed("BND       buy", "BND       bye"), AUX, 20, "no column is called 'bye'"),
        (changed("sell      purse", "sell      shelf"), AUX, 13, "'sell' stands twice in the row 'shelf'"),
        (changed("BND       buy", "BND       sell"), AUX, 20, "second upper bound"),
        (changed("L  shelf", "L  cap"), AUX, 5, "two rows are called"),
        (changed("UP BND       buy", "SC BND       buy"), AUX, 20, "no kind of bound"),
        (changed("ENDATA", "QUADOBJ\n buy buy 2\nENDATA"), AUX, 21, "Only linear"),
        (changed("-14", "1e30"), AUX, 17, "counts as infinite"),
        (changed("ENDATA", "LO BND buy 9\nENDATA"), AUX, None, "no value of 'buy'"),
        (changed("ENDATA", ""), AUX, None, "cut short"),
        ("ROWS" + "\n" * 90_000 + "x", AUX, 90_001, "starts no section"),
        ("Minimize\n obj: x\nEnd", AUX, 1, "An LP file"),
        (AUX, MPS, None, "given as the MPS file is an auxiliary file"),
        (gzip.compress(MPS.encode())[:-20], AUX, None, "cannot be uncompressed"),
        (zipped(MPS, AUX), AUX, None, "holds 2 files"),
        (MPS, "", None, "auxiliary file is empty"),
        (MPS, "Notes on the stall", None, "gives the follower no variable"),
        (MPS, changed("LC 0", "LC 2", AUX), 3, "no column 2: the instance has 2"),
        (MPS, changed("LR 2", "LR 1", AUX), 5, "listed twice"),
        (MPS, changed("LR 2", "RL 2", AUX), 2, "is 2, but the file lists 1(.|\n)*RL"),
        (MPS, changed("LO 1", "", AUX), None, "1 LC and 0 LO"),
        (MPS, changed("OS -1", "OS -1.05", AUX), 7, "sense cannot be"),
        (MPS, changed("buy", "bye", SECTIONS), 4, "'bye' is the name of no column"),
        (KNAPSACK, changed(" IB 3", "", STRIKES), None, "3 IC and no IB"),
        (KNAPSACK, changed("LC 3", "LC 0", STRIKES), None, "Let LC run from 3 to 5"),
        (changed("c 2", "c 1e30", KNAPSACK), STRIKES, None, "'c' has none"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_a_mistake_has_its_place_cause_and_fix(mps, aux, line, message):
    with pytest.raises(InputError, match=message) as caught:
        convert(mps, aux)
    assert caught.value.line == line and caught.value.fix


def test_long_lines_are_wrapped():
    text = convert(*wide(60, 2))
    assert max(map(len, text.splitlines())) <= 100 and len(sse_core.parse(text).variables) == 60


def test_long_names_give_way_to_short_ones(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TEXT_BYTES", 2000)
    text = convert(*wide(20, 4, "a_long_name_of_a_column"))
    assert "1.5 y1 + 1.5 x1 + 1.5 x2" in text and "To keep the text short" in text
    for rows in (15, 50):
        with pytest.raises(LimitError, match="2,000 bytes"):
            convert(*wide(20, rows))


@pytest.mark.parametrize(
    ("files", "limit"),
    [
        (lambda: wide(limits.MAX_VARIABLES + 1, 0), "variables"),
        (lambda: wide(1, limits.MAX_CONSTRAINTS + 1), "constraints"),
        (lambda: (gzip.compress(b" " * (limits.MAX_UPLOAD_BYTES + 1), 1), AUX), "uncompressed"),
        (lambda: (MPS, "LC 0 " * (limits.MAX_TEXT_BYTES + 1)), "words"),
    ],
)
def test_limits(files, limit):
    with pytest.raises(LimitError, match=limit):
        convert(*files())


def test_damaged_files_give_a_problem_or_a_message(capfd):
    rng, read = random.Random(0), 0
    pairs = [(MPS, AUX), (MPS, SECTIONS), (KNAPSACK, STRIKES)]
    words = sorted({word for pair in pairs for text in pair for word in text.split()})
    words += [
        "",
        "\n",
        "1e30",
        "-1e30",
        "1e19",
        "nan",
        "0",
        "0.5",
        "\nRANGES\n",
        "MI",
        "FX",
        "E",
        "\x00",
        "²",
        "9" * 400,
    ]
    for _ in range(600):
        files = [text.split(" ") for text in rng.choice(pairs)]
        for _ in range(rng.randint(1, 2)):
            file = rng.choice(files)
            at = rng.choice([at for at, word in enumerate(file) if word])
            file[at] = rng.choice(words) + "".join(file[at].partition("\n")[1:])
        try:
            text = mibs.convert(*(" ".join(file).encode() for file in files), "damaged")
        except InputError as error:
            assert error.fix
        else:
            read += bool(sse_core.parse(text))
    assert read > 30 and capfd.readouterr() == ("", "")
