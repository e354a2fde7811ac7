from dataclasses import replace

import pytest

from sse_core.language import load, parse
from sse_core.language.decoding import decode
from sse_core.model import limits
from sse_core.model.errors import InputError, LimitError

TEXT = "title: Café – 5 €\nlevel\n  var x in [0,\u00a05]\n  min –x² + 2 × x · 3\n"
WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"), [("", "cp1252"), *((mark, name) for mark in ("", "\ufeff") for name in ["utf-8", *WIDE])]
)
def test_every_way_of_saving_gives_the_same_problem(tmp_path, mark, encoding, line_end):
    path = tmp_path / "saved.mlp"
    path.write_bytes((mark + TEXT.replace("\n", line_end)).encode(encoding))
    assert load(path) == parse(TEXT)


def test_one_stray_byte_leaves_utf8_as_it_is():
    assert decode("x ≤ α # caf".encode() + b"\xe9") == "x ≤ α # café"


def test_another_code_page_gets_a_note():
    problem = parse("level Лидер\nvar x binary\nmin x".encode("cp1251"))
    assert "Windows-1252" in problem.notes[0].message


def test_soft_line_breaks_end_lines():
    assert replace(parse(TEXT.replace("\n", "\x0b")), text=TEXT) == parse(TEXT)


def test_a_dos_end_mark_is_dropped():
    assert decode(b"a,b\r\n1,2\r\n\x1a") == "a,b\n1,2\n"


def test_half_a_character_does_not_reach_the_problem():
    assert parse(TEXT.replace("€", "\ud83d")).title == "Café – 5 \ufffd"


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b"\xff\xfe", "empty"),
        (bytes(range(256)), "binary"),
        (b"%PDF-1.7", "PDF"),
        (b"PK\x03\x04", "Word"),
        (b"{\\rtf1 level}", "rich text"),
    ],
)
def test_what_is_no_problem_file_says_so(data, words):
    with pytest.raises(InputError, match=words):
        parse(data)


@pytest.mark.parametrize(("name", "words"), [("absent.mlp", "no file"), ("", "folder"), ("a" * 999, "cannot be read")])
def test_a_path_that_cannot_be_read(tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path / name)


def test_a_path_is_not_text(tmp_path):
    with pytest.raises(InputError, match="load"):
        parse(tmp_path)


def test_a_huge_file_is_refused_unread(tmp_path):
    path = tmp_path / "huge.mlp"
    with path.open("wb") as file:
        file.truncate(2**40)  # sparse, and more than any memory
    with pytest.raises(LimitError, match=f"{limits.MAX_TEXT_BYTES:,} bytes"):
        load(path)


def test_the_size_limit_does_not_depend_on_the_encoding():
    text = TEXT + "#" * (limits.MAX_TEXT_BYTES - len(TEXT.encode()))
    assert parse(text.encode("utf-32")).levels == parse(TEXT).levels
    with pytest.raises(LimitError):
        parse(text + "#")
