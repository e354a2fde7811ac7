"""KaTeX as Streamlit ships it, for a file that must carry all that it needs. It sets formulas just as the app does."""

from __future__ import annotations

import base64
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_LIBRARY = re.compile(r"(?:import[^;]*;)*(?P<script>.*?\b(?P<name>\w+)=\{version:.*?LineNode:\w+\}\})", re.DOTALL)
_USED_FONTS = re.compile(r"font-family:KaTeX_(?:AMS|Main|Math|Size\d|Caligraphic);")


def _shipped(pattern: str) -> list[Path]:
    package = find_spec("streamlit")  # found, not imported
    assert package and package.origin
    return sorted((Path(package.origin).parent / "static" / "static").glob(pattern))


@cache
def katex_script() -> str:
    """Sets the global `katex`. Without it, a page shows the LaTeX.

    It is the start of the bundle that Markdown uses. Streamlit has a second KaTeX, which its style sheet does not fit.
    """
    for path in _shipped("js/rehype-katex.*.js"):
        if found := _LIBRARY.match(path.read_text(encoding="utf-8")):
            return f'globalThis.katex = (() => {{"use strict";{found["script"]};return {found["name"]};}})();'
    return ""


@cache
def katex_style() -> str:
    """Its rules out of Streamlit's style sheet, with the fonts inside them."""
    rules = []
    for path in _shipped("css/*.css"):

        def inlined(link: re.Match[str], folder: Path = path.parent) -> str:
            return f"url(data:font/woff2;base64,{base64.b64encode((folder / link[1]).read_bytes()).decode()})"

        for rule in re.findall(r"[^{}]+\{[^{}]*\}", path.read_text(encoding="utf-8")):
            if rule.startswith(".katex") or _USED_FONTS.search(rule):
                rules.append(re.sub(r"url\((\.\./[^)]+)\)", inlined, rule))
    return "".join(rules)
