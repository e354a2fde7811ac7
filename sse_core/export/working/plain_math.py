"""The LaTeX that SSE writes, as one would type it: `\\frac{a - c}{2 b}` becomes `(a - c)/(2 b)`."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Mapping

from sse_core.export.working.signs import SIGNS

_TOKEN = re.compile(r"\\kern[\d.]+em|\\mkern\d+mu|\\[a-zA-Z]+|\\.|.", re.DOTALL)
_ROW_GAP = re.compile(r"(?<=\\\\)\[[\d.]+(?:pt|em|ex)\]")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^][]*\]")
_CASES_ON_A_LINE = 60  # characters
_WORDS = ("text", "textbf", "textit", "mathrm", "mathit", "mathbf", "mathcal", "mathbb", "operatorname", "substack")
_UNSEEN = ("left", "right", "big", "Big", "bigl", "bigr", "Bigl", "Bigr", "displaystyle", "limits", "(", ")", "!")
_SPELLED = {
    **SIGNS,
    **{"le": "<=", "leq": "<=", "ge": ">=", "geq": ">=", "ne": "!=", "neq": "!=", "in": "in", "sim": "~", "cdot": "*"},
    **{"Rightarrow": "=>", "implies": "=>", "Longrightarrow": "=>"},
    **{"Longleftrightarrow": "<=>", "lvert": "|", "rvert": "|", "mid": "|"},
    **{"textbackslash": "\\", "textdollar": "$", "textasciitilde": "~", "textasciicircum": "^", "textbar": "|"},
    **{"textless": "<", "textgreater": ">", "colon": ":", "ast": "*", "star": "*", "prime": "'", "\\": "\n"},
    **dict.fromkeys((",", ";", ":", " "), " "),
    **dict.fromkeys(("quad", "qquad"), "\t"),
    **dict.fromkeys(_UNSEEN, ""),
}


def plain_math(latex: str, typed: Mapping[str, str]) -> str:
    """`typed` gives names back their own spelling."""
    text = _Reader(latex, typed).until("")
    lines = (re.sub(r"(?<=[(\[]) | (?=[)\],])", "", re.sub(" +", " ", line)).strip(" ") for line in text.split("\n"))
    return "\n".join(re.sub(r" ?\t[\t ]*", "    ", line) for line in lines if line)


class _Reader:
    def __init__(self, latex: str, typed: Mapping[str, str]) -> None:
        self._tokens, self._typed = deque(_TOKEN.findall(_ROW_GAP.sub("", latex.replace("\n", " ")))), typed

    def until(self, end: str) -> str:
        parts: list[str] = []
        while self._tokens and self._tokens[0] != end:
            parts.append(self._scripted("".join(parts).rstrip()[-1:]))
        if self._tokens:
            self._tokens.popleft()
        return "".join(parts)

    def _scripted(self, before: str) -> str:
        is_fraction = self._tokens[0].endswith("frac")
        base, power = self._atom(), ""
        while self._following() in ("_", "^"):
            while (sign := self._tokens.popleft()) == " ":
                pass
            script = self._argument()
            if sign == "^":
                power = script if script in ("*", "'") else f"^{_held(script)}"
            else:
                base += f" over {script}: " if base in ("max", "min") else f"_{_held(script)}"
        if is_fraction and (power or before.isalnum() or before == ")" or re.match(r"[\w(]", self._ahead())):
            base = f"({base})"
        return self._typed.get(base, base) + power

    def _following(self) -> str:
        return next((token for token in self._tokens if token != " "), "")

    def _ahead(self) -> str:
        """The start of the factor that follows, if one does."""
        token = next((it for it in self._tokens if it not in (" ", r"\,")), "")
        name = token.removeprefix("\\")
        is_factor = name in ("left", "Bigl", "mathit", "mathrm", "sqrt", "ln", "exp") or SIGNS.get(name, "").isalpha()
        return "(" if is_factor else token

    def _argument(self, is_words: bool = False) -> str:
        while self._tokens and self._tokens[0] == " ":
            self._tokens.popleft()
        typed, self._typed = self._typed, {} if is_words else self._typed
        argument = self._atom() if self._tokens else ""
        self._typed = typed
        return argument if is_words else argument.strip()

    def _atom(self) -> str:
        token = self._tokens.popleft()
        if token == "{":
            return self.until("}")
        if not token.startswith("\\"):
            return " " if token in "&~" else token
        name = token[1:]
        if name.endswith("frac"):
            above, below = self._argument(), self._argument()
            return f"{_held(above, is_product_held=True)}/{_held(below)}".replace("∂ ", "∂")
        if name in _WORDS:
            return self._argument(is_words=True)
        if name in ("begin", "end", "phantom", "textcolor"):
            argument = self._argument()
            return self._argument() if name == "textcolor" else self._environment(name, argument)
        if name == "sqrt":
            index = f"^(1/{self.until(']')[1:]})" if self._following() == "[" else ""
            return f"({self._argument()}){index}" if index else f"sqrt({self._argument()})"
        if name in ("left", "right") and self._following() == ".":
            self._tokens.popleft()
        return " " if "kern" in name else _SPELLED.get(name, name)

    def _environment(self, command: str, name: str) -> str:
        if command != "begin":
            return ""
        rows, row = list[str](), ""
        while self._tokens and self._tokens[0] != r"\end":
            if self._tokens[0] in ("&", r"\\"):
                is_last = self._tokens.popleft() != "&"
                rows, row = ([*rows, row], "") if is_last else (rows, row + (", " if "matrix" in name else " "))
            else:
                row += self._scripted(row.rstrip()[-1:])
        rows = [it.strip() for it in (*rows, row)]
        if "matrix" in name:
            return f"[{'; '.join(rows)}]"
        if name != "cases":
            return "\n".join(rows)
        is_short = sum(map(len, rows)) <= _CASES_ON_A_LINE
        return f"{{{'; '.join(rows)}}}" if is_short else "{\n\t" + ";\n\t".join(rows) + "}"


def _held(text: str, is_product_held: bool = False) -> str:
    """In brackets, unless it holds together without them."""
    outside = re.sub(r"(?<=[∂d]) |(?<=∂\^2) |(?<=d\^2) ", "", text) if text[:1] == "∂" else text
    while outside != (outside := _BRACKETED.sub("x", outside)):
        pass
    return f"({text})" if re.search(r".[-+]|/" if is_product_held else r"[-+ /*,]", outside) else text
