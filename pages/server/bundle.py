"""What we know of the files that Streamlit ships for the browser. Names are as in an address, from the app's root."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path

import streamlit

FOLDER = Path(streamlit.__file__).with_name("static")
# The parts that it fetches only once a page has them, and that every page of ours has.
PARTS = ("Html", "BidiComponent", "Button", "rehype-katex", "Selectbox", "ButtonGroup", "Slider", "NumberInput")
_IMPORT = re.compile(r'(?:from|import)"\./([\w.-]+\.js)"')


@cache
def names() -> tuple[str, ...]:
    return tuple(path.relative_to(FOLDER).as_posix() for path in sorted(FOLDER.glob("static/*/[!.]*")))


def page() -> str:
    return (FOLDER / "index.html").read_text(encoding="utf-8")


def named_in(html: str) -> list[str]:
    return re.findall(r'(?:href|src)="\./([^"]+)"', html)


@cache
def wanted_later() -> tuple[str, ...]:
    """The scripts of PARTS and all that they import, but for those that its page names already."""
    known = set(named_in(page()))
    found = [name for part in PARTS for name in names() if name.startswith(f"static/js/{part}.") and name not in known]
    for name in found:  # which grows meanwhile
        for imported in _IMPORT.findall((FOLDER / name).read_text(encoding="utf-8")):
            if (script := f"static/js/{imported}") not in known and script not in found:
                found.append(script)
    return tuple(found)
