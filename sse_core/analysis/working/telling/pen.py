"""Writes one game's formulas and comparisons as they would stand on a board."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import sympy

from sse_core.analysis.working.cases.cloud import Cloud
from sse_core.analysis.working.cases.inequalities import Inequality
from sse_core.analysis.working.cases.situations import Limit
from sse_core.analysis.working.factoring import TOO_LONG, NoFormula, expanded
from sse_core.analysis.working.model import Formula
from sse_core.analysis.working.symbolic import Sym, is_negative
from sse_core.analysis.working.tidying import size, tidy
from sse_core.model.expression import Call, Expr, Name, walk
from sse_core.report.words import format_names

MAX_LINES = 8  # of one kind in one step
LINE_WIDTH = 52  # by `width`: what fits beside a chart
_UNPRINTED = re.compile(r"\\(?:[a-zA-Z]{3,}|.)|[{}^_ ]")
_MAX_NODES = 150  # of a formula that is still worth giving
_MAX_TO_OPEN = 90  # nodes of an objective with its lets written out
_ABOVE = {">": "<", r"\ge": r"\le"}  # and as each is read from the right
_RELATION = re.compile(r" (<|>|\\le|\\ge) ")


class Pen:
    def __init__(self, cloud: Cloud) -> None:
        self.cloud, self.game, self.symbols = cloud, cloud.game, cloud.game.symbols
        self.problem, self.writer = cloud.game.problem, self.symbols.writer
        self.formula, self.comparison = cache(self._formula), cache(self._comparison)

    def _formula(self, expr: Sym) -> Formula:
        formula = self.symbols.formula(expr)
        if node_count(formula.expr) > _MAX_NODES:
            raise NoFormula(TOO_LONG)
        return formula

    def latex(self, expr: Sym) -> str:
        return self.formula(expr).latex

    def payoff(self, player: int) -> str:
        return f"F_{{{player + 1}}}"

    def as_written(self, player: int, payoff: Sym) -> Sym:
        """The algebra maximises, so a cost was negated."""
        return -int(self.problem.players[player].sign) * payoff

    def names(self, symbols: Iterable[Sym]) -> str:
        return format_names([self.symbols.name(it) for it in symbols])

    def who(self, players: Sequence[int]) -> str:
        return format_names([self.problem.players[i].name for i in players])

    def title(self, players: Sequence[int], subject: str) -> str:
        level = self.problem.levels[self.problem.level_of(players[0])]
        return f"{self.who(players) if len(players) == 1 else level.name}: {subject}"

    def opened(self, expr: Expr) -> Expr:
        """As it was typed, with its lets written out if that can still be read."""
        lets = self.problem.definitions
        if sum(1 for _ in walk(expr, lets)) > _MAX_TO_OPEN:
            return expr
        return whole if node_count(whole := put(expr, lets, again=True)) <= _MAX_TO_OPEN else expr

    def equations(self, formulas: Mapping[str, Formula]) -> list[str]:
        """Members of one family that have one formula share a line."""
        groups: dict[tuple[str, str], list[str]] = {}
        for name, formula in formulas.items():
            groups.setdefault((name.partition("[")[0].rstrip("0123456789"), formula.latex), []).append(name)
        lines = []
        for (_, latex), names in groups.items():
            shown = [self.writer.name(name) for name in names]
            lines.append(" = ".join([*(shown if len(shown) < 4 else [shown[0], r"\dots", shown[-1]]), latex]))
        return lines

    def limit(self, limit: Limit) -> Formula:
        """A rule as it was typed."""
        if limit.rule is None:
            return self.comparison(Inequality(limit.expr))
        typed = limit.rule.comparison
        return self.writer.comparison(typed.left, typed.relation, typed.right)

    def limit_words(self, limit: Limit) -> str:
        typed = (limit.rule and limit.rule.comparison.text) or self.limit(limit).text.replace("*", " ")
        return typed.replace("<=", "≤").replace(">=", "≥")

    def region(self, inequalities: Iterable[Inequality]) -> str:
        """Two that hem in the same thing are chained."""
        parts: list[tuple[str, str, str]] = []
        for it in inequalities:
            left, sign, right = _RELATION.split(self.comparison(Inequality(it.expr, it.strict)).latex, maxsplit=1)
            other = next((old for old in parts if old[0] == left and (old[1] in _ABOVE) != (sign in _ABOVE)), None)
            if other:
                (_, above, lower), (_, below, upper) = sorted(
                    (other, (left, sign, right)), key=lambda it: it[1] not in _ABOVE
                )
                parts[parts.index(other)] = f"{lower} {_ABOVE[above]} {left}", below, upper
            else:
                parts.append((left, sign, right))
        return r",\ \ ".join(map(" ".join, parts))

    def _comparison(self, inequality: Inequality) -> Formula:
        """With no negative terms, or with the moves on the left."""
        larger, smaller = inequality.sides or self._sides(inequality.expr)
        if inequality.sides and self.symbols.value(larger) < 0 and larger.free_symbols and smaller.free_symbols:
            larger, smaller = -smaller, -larger
        is_turned = larger.is_number if inequality.sides else self._weight(smaller) > self._weight(larger)
        left, right = (smaller, larger) if is_turned else (larger, smaller)
        relation = ("<" if is_turned else ">") + "=" * (not inequality.strict)
        return self.writer.comparison(self._side(left), relation, self._side(right))

    def _side(self, side: Sym) -> Expr:
        """A plain sum reads better as it is than with a number taken out. 2 K + sqrt(2) K is (2 + sqrt(2)) K."""
        numbers: dict[Sym, Sym] = {}
        for term in sympy.Add.make_args(side):
            number, rest = term.as_independent(*term.free_symbols, as_Add=False) if term.free_symbols else (term, 1)
            numbers[rest] = numbers.get(rest, 0) + number
        if all(it.is_Integer for it in numbers.values()) and size(side) <= 3 * len(numbers):
            return self.symbols.to_tree(side)
        if any(number.is_Add for number in numbers.values()):
            return self.symbols.to_tree(sympy.Add(*(number * rest for rest, number in numbers.items())))
        return self.formula(side).expr

    def _weight(self, side: Sym) -> tuple[bool, bool, bool]:
        has_number = any(term.is_number for term in sympy.Add.make_args(side))
        return not self.cloud.is_of_params(side), bool(side.free_symbols), not has_number

    def _sides(self, expr: Sym) -> tuple[Sym, Sym]:
        terms = sympy.Add.make_args(expanded(expr).as_content_primitive()[1])
        moving = sympy.Add(*(term for term in terms if not self.cloud.is_of_params(term)))
        if moving == 0 and len(expr.free_symbols) == 1:
            moving = sympy.Add(*(term for term in terms if term.free_symbols))
        rest = sympy.Add(*terms) - moving
        names = (expr.free_symbols - {*self.game.params}) or expr.free_symbols
        weight, alone = sympy.factor_terms(moving).as_independent(*names, as_Add=False)
        is_total = all(term.as_coeff_Mul()[1].is_Symbol and term.as_coeff_Mul()[0] > 0 for term in alone.args)
        if moving != 0 and (is_total or not alone.is_Add):
            for sign in (1, -1):
                if self.cloud.holds(Inequality(sign * weight, strict=True))[self.cloud.live].all():
                    return (alone, -rest / weight) if sign > 0 else (-rest / weight, alone)
        if (
            size(grouped := tidy(sympy.Add(*terms), self.symbols.point)) < 0.9 * size(sympy.Add(*terms))
            and grouped.is_Add
        ):
            larger = sympy.Add(*(term for term in grouped.args if not is_negative(term)))
            return larger, sympy.Add(*(-term for term in grouped.args if is_negative(term)))
        larger = sympy.Add(*(term for term in terms if not term.could_extract_minus_sign()))
        return larger, larger - sympy.Add(*terms)


def width(latex: str) -> int:
    """Roughly, in characters."""
    return len(_UNPRINTED.sub("", latex))


def packed(entries: Iterable[str], start: str = "") -> list[str]:
    """Short ones share a line."""
    rows: list[str] = []
    for entry in entries:
        if rows and width(rows[-1] + entry) < LINE_WIDTH - 8:
            rows[-1] += rf",\quad {entry}"
        else:
            rows.append(start + entry)
    return rows


def few(lines: Sequence[str], most: int = MAX_LINES) -> list[str]:
    return list(lines) if len(lines) <= most + 1 else [*lines[:most], rf"\text{{and {len(lines) - most} more}}"]


def put(expr: Expr, values: Mapping[str, Expr], again: bool = False) -> Expr:
    """With trees in place of names; `again` also in those trees. What is shared stays shared."""
    done: dict[str, Expr] = {}

    def within(node: Expr) -> Expr:
        if isinstance(node, Name) and node.name in values:
            if node.name not in done:
                done[node.name] = within(values[node.name]) if again else values[node.name]
            return done[node.name]
        return Call(node.op, tuple(map(within, node.args))) if isinstance(node, Call) else node

    return within(expr)


def node_count(expr: Expr) -> int:
    """As if nothing were shared, but without the work of that."""
    counts: dict[int, int] = {}

    def count(node: Expr) -> int:
        if id(node) not in counts:
            counts[id(node)] = 1 + sum(map(count, node.args)) if isinstance(node, Call) else 1
        return counts[id(node)]

    return count(expr)
