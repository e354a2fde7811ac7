"""Names, numbers, words and expressions as LaTeX that both KaTeX and amsmath read."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from enum import IntEnum

from sse_core.language.source import shorten
from sse_core.language.tokens import GREEK, spelled_out
from sse_core.model.expression import Builtin, Call, Expr, Name, Number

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
_SUBSCRIPTED = re.compile(r"(.*[^\d_])(\d+)|([^_]+)_([^_]+)")


class _Binding(IntEnum):
    """How tightly a typeset expression holds together. What binds less than its place needs gets brackets."""

    SUM = 0
    SIGNED = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


def text_latex(words: str) -> str:
    """Words that stay words, whatever commands they spell."""
    characters = (
        _ESCAPES.get(character, character) if character.isprintable() else " "
        for character in unicodedata.normalize("NFKC", shorten(words, 60))
        if not unicodedata.category(character).startswith("M") or ord(character) > 0x36F
    )
    return rf"\text{{{''.join(characters)}}}"


def name_latex(name: str) -> str:
    """`x1` as x₁, `gamma_max` as γ with a subscript, and a word as one italic word."""
    name = shorten(name, 30)
    if match := _SUBSCRIPTED.fullmatch(name):
        stem, subscript = filter(None, match.groups())
        if match[2] or len(stem) == 1 or stem in _LETTERS:
            return f"{_word(stem)}_{{{_word(subscript)}}}"
    return _word(name)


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
    if r"\frac" in content:
        return rf"\Bigl{left}{content}\Bigr{right}"
    return left + content + right


def coloured(content: str, colour: str | None) -> str:
    return rf"\textcolor{{{colour}}}{{{content}}}" if colour else content


class Typesetter:
    """Sets expressions with the fewest brackets that keep their meaning. What is too long ends in dots."""

    def __init__(self, colours: Mapping[str, str | None], nodes: int) -> None:
        self._colours = colours
        self._nodes = nodes  # left for all further expressions
        self._stop = 0

    def __call__(self, expr: Expr) -> str:
        self._stop = self._nodes - (_MAX_NODES if self._nodes > 0 else 5)
        return self._set(expr, 0)[0]

    def name(self, name: str) -> str:
        return coloured(name_latex(name), self._colours.get(name))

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
            return self.name(expr.name), _Binding.ATOM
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
        if op == "pow" and isinstance(args[0], Name) and isinstance(args[1], Number):
            # Outside the colour, an exponent would stand beside a subscript and not above it.
            self._nodes -= 1
            power = f"{name_latex(args[0].name).rstrip()}^{{{self._unbroken(args[1], depth)}}}"
            return coloured(power, self._colours.get(args[0].name)), _Binding.POWER
        if op == "pow":
            base = self._at_least(_Binding.ATOM, args[0], depth).rstrip()
            return f"{base}^{{{self._unbroken(args[1], depth)}}}", _Binding.POWER
        if op == "sqrt":
            return rf"\sqrt{{{self._unbroken(args[0], depth)}}}", _Binding.POWER
        inside = self._listed(args, depth)
        if op in _FENCES:
            return fenced(inside, *_FENCES[op]), _Binding.ATOM
        if op in _FUNCTIONS:
            return _FUNCTIONS[op] + fenced(inside), _Binding.ATOM
        return rf"\mathrm{{{op}}}" + fenced(inside, "[", "]"), _Binding.ATOM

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
        latex = previous = self._at_least(_Binding.SIGNED, factors[0], depth)
        for factor in factors[1:]:
            if self._spent:
                latex += r"\ldots "
                break
            following = self._at_least(_Binding.PRODUCT, factor, depth)
            if following[0].isdigit() or following.startswith(r"\frac"):  # 2 3 is not 23, nor 2 ½ two and a half
                latex += r" \cdot " + following
            else:
                latex += (r"\," if r"\mathit" in previous + following else " ") + following
            previous = following
        return latex, _Binding.SIGNED if latex[0] == "-" else _Binding.PRODUCT
