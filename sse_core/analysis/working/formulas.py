"""Expression trees as text that our language reads back, and as LaTeX. Free of sympy."""

from __future__ import annotations

from enum import IntEnum
from itertools import groupby

from sse_core.analysis.working.model import Formula
from sse_core.language.latex_expressions import BREAK, Typesetter
from sse_core.model.expression import Builtin, Call, Expr, Name, Number, walk
from sse_core.model.problem import Problem

_ANY_NUMBER_OF_NODES = 10**9  # one formula has its own allowance
_MAX_RUN = 4  # of like terms that are all typeset
_DOTS = Call("dots", ())
_COMPARISONS = {"lt": ("<", ">"), "le": ("<=", ">="), "eq": ("==", "==")}  # as written, and with the sides swapped


class _Binding(IntEnum):
    SUM = 0
    PRODUCT = 1
    POWER = 2
    ATOM = 3


class Writer:
    """Writes trees in one problem's names."""

    def __init__(self, problem: Problem) -> None:
        labels = [label for family in problem.families for label in family.labels]
        labels += [it.label for it in problem.variables if it.label.index] + [dual.label for dual in problem.duals]
        self._stems = {label.variable: Name(label.stem) for label in labels}
        self._members = {it.variable: place for family in problem.families for place, it in enumerate(family.labels)}
        self._set = Typesetter({}, _ANY_NUMBER_OF_NODES, labels)

    def formula(self, expr: Expr) -> Formula:
        return Formula(text_of(expr), self.latex(expr), expr)

    def comparison(self, left: Expr, relation: str, right: Expr) -> Formula:
        """With its sides where they are given. `relation` is one of < <= = >= >."""
        op = {"<": "lt", ">": "lt", "=": "eq"}.get(relation, "le")
        return Formula(
            f"{text_of(left)} {'==' if op == 'eq' else relation} {text_of(right)}",
            self.latex(Call(relation, (left, right))),
            Call(op, (right, left) if ">" in relation else (left, right)),
        )

    def latex(self, expr: Expr) -> str:
        rows = []
        while isinstance(expr, Call) and expr.op == "if":  # one brace for a whole chain of cases
            test, then, expr = expr.args
            rows.append(rf"{self.latex(then)} & \text{{if }} {self.latex(test)}")
        if isinstance(expr, Call) and expr.op == "and":
            last = r",\ ".join(map(self.latex, expr.args))
        else:
            last = self._set(self._dotted(_facing(expr))).replace(BREAK, " ").strip()
        return cases([*rows, rf"{last} & \text{{otherwise}}"]) if rows else last

    def _dotted(self, expr: Expr) -> Expr:
        """With the middle left out of a long run of terms that differ only in the member of one family."""
        if not isinstance(expr, Call):
            return expr
        args: list[Expr] = []
        for _, group in groupby(map(self._dotted, expr.args), self._pattern if expr.op == "add" else id):
            run = list(group)
            members = [
                self._members[it.name]
                for term in run
                for it in walk(term, {})
                if isinstance(it, Name) and it.name in self._members
            ]
            is_a_run = expr.op == "add" and len(run) > _MAX_RUN and len(members) == len(run)
            if is_a_run and members == list(range(members[0], members[0] + len(run))):
                is_negative = isinstance(run[0], Call) and run[0].op == "neg"
                run[1:-1] = [Call("neg", (_DOTS,)) if is_negative else _DOTS]
            args += run
        return Call(expr.op, tuple(args))

    def _pattern(self, expr: Expr) -> Expr:
        if isinstance(expr, Call):
            return Call(expr.op, tuple(map(self._pattern, expr.args)))
        return self._stems.get(expr.name, expr) if isinstance(expr, Name) else expr

    def name(self, name: str) -> str:
        return self.latex(Name(name))


def cases(rows: list[str]) -> str:
    return r"\begin{cases} " + r" \\[4pt] ".join(rows) + r" \end{cases}"


def text_of(expr: Expr) -> str:
    return _text(expr)[0]


def _facing(expr: Expr) -> Expr:
    """A comparison as it is read out: `x > 0` and `x >= a - c`, not `0 < x`."""
    if not isinstance(expr, Call) or expr.op not in ("lt", "le"):
        return expr
    left, right = expr.args
    is_swapped = isinstance(left, Number) or (isinstance(right, Name) and not isinstance(left, Name))
    return Call(_COMPARISONS[expr.op][is_swapped], (right, left) if is_swapped else (left, right))


def _at_least(binding: _Binding, expr: Expr) -> str:
    text, own = _text(expr)
    return text if own >= binding else f"({text})"


def _text(expr: Expr) -> tuple[str, _Binding]:
    if isinstance(expr, Number):
        return repr(float(expr.value) + 0.0).removesuffix(".0"), _Binding.SUM if expr.value < 0 else _Binding.ATOM
    if isinstance(expr, Name | Builtin):
        return expr.name, _Binding.ATOM
    expr = _facing(expr)
    assert isinstance(expr, Call)
    op, args = expr.op, expr.args
    if op == "add":
        return text_of(args[0]) + "".join(map(_further_term, args[1:])), _Binding.SUM
    if op == "neg":
        return "-" + _at_least(_Binding.PRODUCT, args[0]), _Binding.SUM
    if op == "mul":
        return "*".join(_at_least(_Binding.POWER, arg) for arg in args), _Binding.PRODUCT
    if op == "div":
        return f"{_at_least(_Binding.PRODUCT, args[0])}/{_at_least(_Binding.POWER, args[1])}", _Binding.PRODUCT
    if op == "pow":
        return "^".join(_at_least(_Binding.ATOM, arg) for arg in args), _Binding.POWER
    if op in ("<", "<=", ">", ">=", "eq", "and"):
        return f" {'==' if op == 'eq' else op} ".join(map(text_of, args)), _Binding.SUM
    return f"{op}({', '.join(map(text_of, args))})", _Binding.ATOM


def _further_term(term: Expr) -> str:
    if isinstance(term, Call) and term.op == "neg":
        return " - " + _at_least(_Binding.PRODUCT, term.args[0])
    return " + " + _at_least(_Binding.PRODUCT, term)
