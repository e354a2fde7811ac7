"""Text that names no encoding is UTF-8 here and cp1252 on Windows. ruff's rule for this misses most `Path`s."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FILES = [ROOT / "app.py", *(path for it in (".ci", "pages", "sse_core", "tests") for path in (ROOT / it).rglob("*.py"))]
ALWAYS_TEXT = {"read_text": 0, "write_text": 1, "TextIOWrapper": 1}  # with the count of arguments before the encoding
# The mode that each has if it is given none. Many other things have an `open`, so that one is judged by its arguments.
MODES = {"open": "r", "fdopen": "r", "TemporaryFile": "b", "NamedTemporaryFile": "b"}


def lacks_an_encoding(call):
    name = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
    keywords = {keyword.arg: keyword.value for keyword in call.keywords}
    if "encoding" in keywords:
        return False
    if any(getattr(keywords.get(flag), "value", None) is True for flag in ("text", "universal_newlines")):
        return True
    if name not in MODES:
        return name in ALWAYS_TEXT and len(call.args) <= ALWAYS_TEXT[name]
    takes_a_file = name == "fdopen" or (name == "open" and isinstance(call.func, ast.Name))
    mode = keywords.get("mode") or next(iter(call.args[takes_a_file:]), ast.Constant(MODES[name]))
    return isinstance(mode, ast.Constant) and set(str(mode.value)) <= set("rwaxt+")


def calls_without_an_encoding(source):
    return [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call) and lacks_an_encoding(node)]


def test_all_text_is_read_and_written_in_a_named_encoding():
    sources = {path.relative_to(ROOT): path.read_bytes() for path in FILES if not path.name.startswith("._")}
    words = [f"{name}(".encode() for name in (*ALWAYS_TEXT, *MODES)] + [b"text=True", b"universal_newlines"]
    suspects = {path: source for path, source in sources.items() if any(word in source for word in words)}
    assert [f"{path}:{call.lineno}" for path in suspects for call in calls_without_an_encoding(suspects[path])] == []


@pytest.mark.parametrize(
    "call",
    [
        *("open(name)", "open(name, 'w')", "path.open()", "path.open('a+')", "path.open(newline='')"),
        *("(folder / 'a').read_text()", "path.write_text(text)", "os.fdopen(3, mode='w')", "TemporaryFile('w')"),
        *("io.TextIOWrapper(stream)", "subprocess.run(command, text=True)"),
    ],
)
def test_a_call_is_found_until_it_names_one(call):
    assert calls_without_an_encoding(call)
    assert not calls_without_an_encoding(f"{call[:-1]}, encoding='utf-8')".replace("(, ", "("))


@pytest.mark.parametrize("call", ["open(name, 'rb')", "path.open('a+b')", "TemporaryFile()", "webbrowser.open(url)"])
def test_bytes_need_none(call):
    assert not calls_without_an_encoding(call)


def test_one_that_is_given_by_position_counts():
    assert not calls_without_an_encoding("io.TextIOWrapper(stream, 'cp1252')")
