"""Names, numbers, words and expressions as LaTeX that both KaTeX and amsmath read."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum

from sse_core.language.outline import named
from sse_core.language.source import shorten
from sse_core.language.tokens import GREEK, spelled_out
from sse_core.model.expression import TAILS, Builtin, Call, Expr, Name, Number
from sse_core.model.labels import Label

BREAK = "\n"  # marks where a row may be broken. Brackets never use \left, so a break may fall inside them.
_MAX_NODES = 150  # of one expression
_MAX_DEPTH = 25

_CAPITALS = ("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega")
_LETTERS = {name: "\\" + name for name in GREEK.values() if name in _CAPITALS or (name.islower() and name != "omicron")}
_ESCAPES = {
    **{character: "\\" + character for character in "{}&#_%"},
    **{character: f"{{{character}}}" for character in "-`'"},  # no ligatures
    **{chr(code): rf"\({chr(code)}\)" for code in range(0x2200, 0x2B00)},  # KaTeX knows these signs only as math
    **{letter: rf"\({_LETTERS[name]}\)" for letter, name in GREEK.items() if name in _LETTERS},
    "\\": r"\textbackslash{}",
    "$": r"\textdollar{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_FUNCTIONS = {
    **{name: "\\" + name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "min", "max")},
    **{name: rf"\arc{name[1:]}" for name in ("asin", "acos", "atan")},
    "log": r"\ln",
    "log10": r"\log_{10}",
    "sign": r"\mathrm{sign}",
}
_FENCES = {"abs": (r"\lvert ", r"\rvert "), "floor": (r"\lfloor ", r"\rfloor "), "ceil": (r"\lceil ", r"\rceil ")}
_BRACKETS = {"(": ("(", ")"), "[": ("(", ")"), "{": (r"\{", r"\}")}
_BETWEEN = {
    **{"<": "<", "lt": "<", "<=": r"\le", "le": r"\le", "=": "=", "eq": "=", ">": ">", ">=": r"\ge", "!=": r"\ne"},
    **{"in": r"\in", ":": r"{:}\ ", "and": r"\text{ and }", "or": r"\text{ or }"},
}
_OVER = {"sum": r"\sum", "prod": r"\prod", "min": r"\min", "max": r"\max"}
_TALL = (r"\frac", r"\sum", r"\prod", r"\begin{pmatrix}")
_SUBSCRIPTED = re.compile(r"(.*[^\d_])(\d+)|([^_]+)_([^_]+)")


class _Binding(IntEnum):
    """How tightly a typeset expression holds together. What binds less than its place needs gets brackets."""

    SUM = 0
    SIGNED = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


def text_latex(words: str) -> str:
    """A few words inside a formula."""
    return rf"\text{{{prose_latex(shorten(words, 60))}}}"


def prose_latex(words: str) -> str:
    """Words that stay words, whatever commands they spell."""
    return "".join(
        _ESCAPES.get(character, character) if character.isprintable() else " "
        for character in unicodedata.normalize("NFKC", words)
        if not unicodedata.category(character).startswith("M") or ord(character) > 0x36F
    )


def name_latex(name: str, subscripts: Sequence[str] = ()) -> str:
    """`x1` as x₁, `gamma_max` as γ with a subscript, and a word as one italic word."""
    name = shorten(name, 30)
    if match := _SUBSCRIPTED.fullmatch(name):
        stem, subscript = filter(None, match.groups())
        if match[2] or len(stem) == 1 or stem in _LETTERS:
            name, subscripts = stem, [_word(subscript), *subscripts]
    return f"{_word(name)}_{{{','.join(subscripts)}}}" if subscripts else _word(name)


def _word(word: str) -> str:
    if spelled_out(word) in _LETTERS:
        return _LETTERS[spelled_out(word)] + " "
    if not re.fullmatch(r"\w+", word, re.ASCII):
        return text_latex(word)
    return word if word.isdigit() or (len(word) == 1 and word != "_") else r"\mathit{" + word.replace("_", r"\_") + "}"


def number_latex(value: float) -> str:
    digits, _, exponent = f"{value:.12g}".partition("e")
    if not exponent:
        return digits
    power = f"10^{{{int(exponent)}}}"
    return digits.replace("1", power) if digits in ("1", "-1") else rf"{digits} \cdot {power}"


def fenced(content: str, left: str = "(", right: str = ")") -> str:
    if any(sign in content for sign in _TALL):
        return rf"\Bigl{left}{content}\Bigr{right}"
    return left + content + right


def coloured(content: str, colour: str | None) -> str:
    return rf"\textcolor{{{colour}}}{{{content}}}" if colour else content


class Typesetter:
    """Sets expressions with the fewest brackets that keep their meaning. What is too long ends in dots."""

    def __init__(self, colours: Mapping[Expr, str | None], nodes: int, labels: Iterable[Label] = ()) -> None:
        """`colours` are by name: a member's own, or else its stem's. `labels` are of the names that are not plain."""
        self._colours = colours
        self._members = {label.variable: _labelled(label) for label in labels}
        self._nodes = nodes  # left for all further expressions
        self._stop = 0

    def __call__(self, expr: Expr) -> str:
        self._stop = self._nodes - (_MAX_NODES if self._nodes > 0 else 5)
        return self._set(expr, 0)[0]

    def every(self, loops: Sequence[Expr]) -> str:
        """What ends a line that holds for each member."""
        self._stop = self._nodes - _MAX_NODES
        return self._every(loops, 0)

    def _every(self, loops: Sequence[Expr], depth: int) -> str:
        return rf"{BREAK}\quad \forall {self._loops(loops, depth)}" if loops else ""

    def _loops(self, loops: Sequence[Expr], depth: int) -> str:
        return r",\ ".join(self._unbroken(loop, depth) for loop in loops[:_MAX_DEPTH])

    def _symbol(self, expr: Expr, depth: int, power: str = "") -> str | None:
        """A name with its subscripts. Outside the colour, an exponent would stand beside those and not above them."""
        if isinstance(expr, Name):
            expr = self._members.get(expr.name, expr)
        stem, *subscripts = expr.args if isinstance(expr, Call) and expr.op == "entry" else (expr,)
        if not isinstance(stem, Name):
            return None
        parts = [part for it in subscripts for part in (it.args if isinstance(it, Call) and it.op == "(" else [it])]
        latex = name_latex(stem.name, [self._unbroken(part, depth) for part in parts[:_MAX_DEPTH]])
        colour = self._colours.get(Call("entry", (stem, *parts))) or self._colours.get(stem)
        return coloured(f"{latex.rstrip()}^{{{power}}}" if power else latex, colour)

    def _at_least(self, binding: _Binding, expr: Expr, depth: int) -> str:
        latex, own = self._set(expr, depth)
        return latex if own >= binding else fenced(latex)

    def _unbroken(self, expr: Expr, depth: int) -> str:
        return self._set(expr, depth)[0].replace(BREAK, " ")

    def _set(self, expr: Expr, depth: int) -> tuple[str, _Binding]:
        self._nodes -= 1
        if isinstance(expr, Number):
            latex = number_latex(expr.value)
            return latex, _Binding.SIGNED if latex[0] == "-" else _Binding.PRODUCT if "^" in latex else _Binding.ATOM
        if isinstance(expr, Name):
            return self._symbol(expr, depth) or self._set(self._members[expr.name], depth)[0], _Binding.ATOM
        if isinstance(expr, Builtin):
            return (r"\mathrm{e}" if expr.name == "e" else name_latex(expr.name)), _Binding.ATOM
        if depth > _MAX_DEPTH or self._nodes < self._stop - _MAX_DEPTH:
            return r"\ldots ", _Binding.ATOM
        return self._call(expr, depth + 1)

    def _call(self, expr: Call, depth: int) -> tuple[str, _Binding]:
        op, args = expr.op, expr.args
        if op == "add":
            return self._sum(args, depth), _Binding.SUM
        if op == "mul":
            return self._product(args, depth)
        if op == "neg":
            return "-" + self._at_least(_Binding.PRODUCT, args[0], depth), _Binding.SIGNED
        if op == "div":
            return rf"\frac{{{self._unbroken(args[0], depth)}}}{{{self._unbroken(args[1], depth)}}}", _Binding.POWER
        if op == "pow" and isinstance(args[1], Number):
            power = number_latex(args[1].value)
            if symbol := self._symbol(args[0], depth, power):
                self._nodes -= 2
                return symbol, _Binding.POWER
        if op == "pow":
            base = self._at_least(_Binding.ATOM, args[0], depth).rstrip()
            return f"{base}^{{{self._unbroken(args[1], depth)}}}", _Binding.POWER
        if op == "sqrt":
            return rf"\sqrt{{{self._unbroken(args[0], depth)}}}", _Binding.POWER
        if op == "over":
            return self._over(args, depth), _Binding.PRODUCT
        if op in _BETWEEN:
            return self._between(expr, depth), _Binding.SUM
        if latex := self._of_outline(expr, depth):
            return latex, _Binding.ATOM
        if op in TAILS:
            symbol = rf"\mathrm{{{op}}}_{{{self._unbroken(args[1], depth)}}}"
            return symbol + fenced(self._set(args[0], depth)[0], "[", "]"), _Binding.ATOM
        inside = self._listed(args, depth)
        if op in _BRACKETS:
            return fenced(inside, *_BRACKETS[op]), _Binding.ATOM
        if op == "dual":
            return rf"\mathrm{{dual}}({inside})", _Binding.ATOM
        if op in _FENCES:
            return fenced(inside, *_FENCES[op]), _Binding.ATOM
        if op in _FUNCTIONS:
            return _FUNCTIONS[op] + fenced(inside), _Binding.ATOM
        return rf"\mathrm{{{op}}}" + fenced(inside, "[", "]"), _Binding.ATOM

    def _between(self, expr: Call, depth: int) -> str:
        sign, args = _BETWEEN[expr.op], expr.args
        if expr.op in ("lt", "le") and isinstance(args[0], Number):  # it was most likely written q > 0
            sign, args = _BETWEEN[">" if expr.op == "lt" else ">="], args[::-1]
        sides = []
        for arg in args[:_MAX_DEPTH]:
            if depth == 1:  # each side of a constraint has its own allowance
                self._stop = self._nodes - (_MAX_NODES if self._nodes > 0 else 5)
            sides.append(self._set(arg, depth - (expr.op in ("<=", ">=", "=")))[0])
        return (f" {sign} " if expr.op in ("in", ":") else f"{BREAK}{sign} ").join(sides)

    def _over(self, args: Sequence[Expr], depth: int) -> str:
        name, body, *loops = args
        assert isinstance(name, Name)
        match name.name, loops:
            case "sum" | "prod", [Call("in", (target, Call("span", (first, last))))]:
                limits = f"_{{{self._unbroken(Call('=', (target, first)), depth)}}}^{{{self._unbroken(last, depth)}}}"
            case _:
                filters = [loop for loop in loops if isinstance(loop, Call) and loop.op == "such"]
                rows = [self._loops(row, depth) for row in ([it for it in loops if it not in filters], filters) if row]
                limits = (
                    r"_{\substack{" + r" \\ ".join(f"{{{row}}}" for row in rows) + "}}"
                    if filters
                    else f"_{{{rows[0]}}}"
                )
        return (
            f"{_OVER.get(name.name) or name_latex(name.name)}{limits} {self._at_least(_Binding.PRODUCT, body, depth)}"
        )

    def _of_outline(self, expr: Call, depth: int) -> str | None:
        match expr.op, expr.args:
            case "entry", _:
                return self._symbol(expr, depth)
            case "word", (Name(word),):
                return text_latex(word)
            case "dots", _:
                return r"\ldots "
            case "such", (condition,):
                return self._unbroken(condition, depth)
            case "span", (first, last):
                return rf"\{{{self._unbroken(first, depth)}, \ldots, {self._unbroken(last, depth)}\}}"
            case "gathered", (member, *loops):
                return rf"\{{{self._unbroken(member, depth)} \mid {self._loops(loops, depth)}\}}"
            case "every", (event, *loops):
                return self._set(event, depth)[0] + self._every(loops, depth)
            case "if", args:
                test, then, otherwise = (self._unbroken(arg, depth) for arg in args)
                cases = rf"{then} & \text{{if }} {test} \\ {otherwise} & \text{{otherwise}}"
                return rf"\begin{{cases}} {cases} \end{{cases}}"
            case "[", (Call("[", (corner, *_)), *_) if not (isinstance(corner, Call) and corner.op == "["):
                rows = (row.args if isinstance(row, Call) and row.op == "[" else () for row in expr.args)
                lines = (" & ".join(self._unbroken(cell, depth) for cell in row) or r"\vdots" for row in rows)
                return r"\begin{pmatrix} " + r" \\ ".join(lines) + r" \end{pmatrix}"
        return None

    @property
    def _spent(self) -> bool:
        return self._nodes < self._stop

    def _listed(self, args: Sequence[Expr], depth: int) -> str:
        items = [self._set(args[0], depth)[0]]
        for arg in args[1:]:
            if self._spent:
                items.append(r"\ldots ")
                break
            items.append(self._set(arg, depth)[0])
        return f",{BREAK}".join(items)

    def _sum(self, terms: Sequence[Expr], depth: int) -> str:
        parts = [self._set(terms[0], depth)[0]]
        for term in terms[1:]:
            if self._spent:
                parts.append(r"+ \ldots ")
                break
            if isinstance(term, Call) and term.op == "neg":
                parts.append("- " + self._at_least(_Binding.PRODUCT, term.args[0], depth))
            else:
                parts.append("+ " + self._at_least(_Binding.PRODUCT, term, depth))
        return BREAK.join(parts)

    def _product(self, factors: Sequence[Expr], depth: int) -> tuple[str, _Binding]:
        latex = previous = self._at_least(_Binding.ATOM if _runs_on(factors[0]) else _Binding.SIGNED, factors[0], depth)
        for number, factor in enumerate(factors[1:], start=2):
            if self._spent:
                latex += r"\ldots "
                break
            is_hemmed = _runs_on(factor) and number < len(factors)
            following = self._at_least(_Binding.ATOM if is_hemmed else _Binding.PRODUCT, factor, depth)
            if following[0].isdigit() or following.startswith(r"\frac"):  # 2 3 is not 23, nor 2 ½ two and a half
                latex += r" \cdot " + following
            else:
                latex += (r"\," if r"\mathit" in previous + following else " ") + following
            previous = following
        return latex, _Binding.SIGNED if latex[0] == "-" else _Binding.PRODUCT


def _runs_on(expr: Expr) -> bool:
    """Whether it ends in a Σ, which would seem to take in the factors after it."""
    while isinstance(expr, Call) and expr.op in ("mul", "neg"):
        expr = expr.args[-1]
    return isinstance(expr, Call) and expr.op == "over"


def _labelled(label: Label) -> Expr:
    name = named(label.stem, label.index)
    return Call("dual", (name,)) if label.is_dual else name
