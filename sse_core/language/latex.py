"""A problem as a nested program in LaTeX, for KaTeX or for math mode with amsmath and xcolor.

It is set from the parsed trees, so it shows what was understood; none of the user's text passes through unescaped.
"""

import re
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import TypeVar

from sse_core.language.latex_expressions import BREAK, Typesetter, coloured, fenced, number_latex, text_latex
from sse_core.model.expression import Call, Expr, Number
from sse_core.model.problem import Chance, Comparison, Constraint, Param, Problem, RandomVariable, Variable

Item = TypeVar("Item")

_ROW_CHARACTERS = 38  # about 22 em, a narrow column
_MAX_ROWS = 12  # of one kind in one place; the rest are counted
_MAX_NODES = 1_500
_MAX_THIN_SPACES = 100  # KaTeX expands 1,000 macros a formula at most, and `\,` costs three
_RELATIONS = {"<=": r"\le", ">=": r"\ge", "=": "="}
_UNPRINTED = re.compile(r"\\textcolor\{\w+\}|\\(?:math\w+|text|Big[lr]|frac|kern[\d.]+em)|\\,|[{}^_ ]")
_COMMAND = re.compile(r"\\[a-zA-Z]+")


def problem_latex(problem: Problem, colours: Sequence[str] | None = None) -> str:
    """The whole problem. `colours` has one for each player, as `#RRGGBB` or a name such as `blue`."""
    sheet = _Sheet(problem, colours or ())
    for index in range(len(problem.players)):
        sheet.player(index, nested=True)
    sheet.data()
    return sheet.latex()


def player_latex(problem: Problem, index: int, colours: Sequence[str] | None = None) -> str:
    """One player's objective, constraints and bounds. The leader's index is 0."""
    sheet = _Sheet(problem, colours or ())
    sheet.player(index, nested=False)
    return sheet.latex()


class _Sheet:
    def __init__(self, problem: Problem, colours: Sequence[str]) -> None:
        self.problem = problem
        self.rows: list[str] = []
        self.colours = [_colour(colours[i % len(colours)]) if colours else None for i in range(len(problem.players))]
        owners = zip(problem.players, self.colours, strict=True)
        self.set = Typesetter({each.name: colour for player, colour in owners for each in player.variables}, _MAX_NODES)

    def latex(self) -> str:
        body = " \\\\\n".join(f"& {row}" for row in self.rows)
        if body.count(r"\,") > _MAX_THIN_SPACES:
            body = body.replace(r"\,", r"\mkern3mu ")
        # KaTeX reads six hex digits as a colour and lacks \definecolor; xcolor needs the same digits defined as a name.
        codes = [colour for colour in dict.fromkeys(self.colours) if colour and _is_code(colour)]
        defined = "".join(rf"\definecolor{{{code}}}{{HTML}}{{{code}}}" for code in codes)
        preamble = rf"\providecommand{{\definecolor}}[3]{{}}{defined}" + "\n" if codes else ""
        return f"{preamble}\\begin{{aligned}}\n{body}\n\\end{{aligned}}"

    def player(self, index: int, nested: bool) -> None:
        player, depth = self.problem.players[index], self.problem.level_of(index) * nested
        indent = 0.7 * depth
        moves = self._names(player.variables, 3)
        name = coloured(r"\textbf" + text_latex(player.name).removeprefix(r"\text"), self.colours[index])
        if depth:
            name = rf"\text{{where }} {name} \text{{ solves}}"
        self._row(name, indent)
        self._row(rf"\{player.sense}_{{{moves}}}\ {self.set(player.objective)}", indent, hanging=2.4)
        if self.problem.randoms and self._varies(player.objective):
            sign = "+" if player.sense == "min" else "-"
            self._row(rf"\text{{scored as }} \gamma_1 \mathrm{{E}} {sign} \gamma_2 \mathrm{{Var}}", indent + 2.4)
        groups = [list(group) for _, group in groupby(player.variables, _domain)]
        rows = _some(_chains(player.constraints), self._constraint, "constraints")
        for number, row in enumerate(rows + _some(groups, self._bounds, "bounds")):
            label = r"\phantom{\text{s.t.}}" if number else r"\text{s.t.}"
            self._row(rf"{label}\ \ " + re.sub("^-", "{-}", row), indent, hanging=3)

    def data(self) -> None:
        problem = self.problem
        params = _some(problem.params, self._param, "params")
        rows = [
            *_some(problem.lets, lambda let: f"{self.set.name(let[0])} = {self.set(let[1])}", "lets"),
            *_some(problem.randoms, self._random, "random variables"),
            *([rf",\ {BREAK}".join(params)] if params else []),
        ]
        for number, row in enumerate(rows):
            self._row((r"\phantom{\text{with}}\ " if number else r"\text{with}\ ") + row, 0, hanging=2.3)

    def _row(self, latex: str, indent: float, hanging: float = 1) -> None:
        """Adds a row, broken at its marks where it is too wide."""
        row, *pieces = latex.split(BREAK)
        for piece in pieces:
            if _width(row + piece) + 2 * indent > _ROW_CHARACTERS:
                self.rows.append(_kern(indent) + row)
                row, indent, hanging = "{}" + piece, indent + hanging, 0
            else:
                row += " " + piece
        self.rows.append(_kern(indent) + row)

    def _varies(self, *expressions: Expr) -> bool:
        return self.problem.varies(Call("add", expressions))

    def _names(self, variables: Sequence[Variable], most: int) -> str:
        names = [self.set.name(variable.name) for variable in variables]
        return ", ".join(names if len(names) <= most else [names[0], r"\ldots", names[-1]])

    def _chain(self, chain: Sequence[Comparison]) -> str:
        left = self.set(chain[0].left)
        return BREAK.join([left, *(f"{_RELATIONS[link.relation]} {self.set(link.right)}" for link in chain)])

    def _constraint(self, constraint: Chance | list[Comparison]) -> str:
        if isinstance(constraint, Chance):
            events = _some(constraint.events, lambda event: self._chain([event]), "events", most=4)
            inside = fenced(rf",\ {BREAK}".join(events), "[", "]")
            return rf"\mathrm{{P}}{inside} \ge {self.set(constraint.probability)}"
        varies = self.problem.randoms and self._varies(constraint[0].left, *(link.right for link in constraint))
        return self._chain(constraint) + (rf"{BREAK}\text{{ in every scenario}}" if varies else "")

    def _bounds(self, variables: list[Variable]) -> str:
        first, names = variables[0], self._names(variables, 6)
        if first.integer and (first.lower, first.upper) == (Number(0), Number(1)):
            domain = r"\{0, 1\}"
        else:
            domain = fenced(f"{self.set(first.lower)},{BREAK}{self.set(first.upper)}", "[", "]")
            domain += r"\text{ integer}" * first.integer
        return rf"{names} \in {domain}" + r"\text{ (recourse)}" * first.recourse

    def _param(self, param: Param) -> str:
        return f"{self.set.name(param.name)} = {number_latex(param.value)}"

    def _random(self, random: RandomVariable) -> str:
        args, step = random.args, 2 if random.distribution == "discrete" else 1
        if random.distribution == "normal":
            spread = args[1]
            if isinstance(spread, Call) and spread.op == "sqrt":
                items = [rf"\mu = {self.set(args[0])}", rf"\sigma^2 = {self.set(spread.args[0])}"]
            else:
                items = [rf"\mu = {self.set(args[0])}", rf"\sigma = {self.set(spread)}"]
        elif random.distribution == "exponential":
            items = [rf"\text{{mean }} {self.set(args[0])}"]
        else:
            entries = [args[index : index + step] for index in range(0, len(args), step)]
            items = _some(entries, lambda entry: r"\colon ".join(map(self.set, entry)), "values", most=5)
        inside = fenced(f",{BREAK}".join(items))
        return rf"{self.set.name(random.name)} \sim \mathrm{{{random.distribution}}}{inside}"


def _some(items: Sequence[Item], show: Callable[[Item], str], things: str, most: int = _MAX_ROWS) -> list[str]:
    if len(items) <= most + 1:
        return [show(item) for item in items]
    return [*map(show, items[:most]), rf"\text{{and {len(items) - most:,} more {things}}}"]


def _chains(constraints: Sequence[Constraint]) -> list[Chance | list[Comparison]]:
    """Joins the two halves of `0 <= x <= 4` again."""
    chains: list[Chance | list[Comparison]] = []
    for constraint in constraints:
        last = chains[-1] if chains else None
        if isinstance(constraint, Chance):
            chains.append(constraint)
        elif isinstance(last, list) and len(last) == 1 and _continues(last[0], constraint):
            last.append(constraint)
        else:
            chains.append([constraint])
    return chains


def _continues(first: Comparison, second: Comparison) -> bool:
    return (first.line, first.relation, first.right) == (second.line, second.relation, second.left)


def _domain(variable: Variable) -> tuple[Expr, Expr, bool, bool]:
    return variable.lower, variable.upper, variable.integer, variable.recourse


def _colour(colour: str) -> str | None:
    code = colour.removeprefix("#").upper()
    if colour.startswith("#") and len(code) == 3:
        code = "".join(digit * 2 for digit in code)
    return code if _is_code(code) else colour if colour.isascii() and colour.isalpha() else None


def _is_code(colour: str) -> bool:
    return bool(re.fullmatch("[0-9A-F]{6}", colour))


def _kern(em: float) -> str:
    return rf"\kern{em:.1f}em " if em else ""


def _width(latex: str) -> int:
    """Roughly, in characters. Signs count double for the space around them."""
    printed = _COMMAND.sub("++", _UNPRINTED.sub(" ", latex.replace(r"\phantom", ""))).replace(" ", "").replace("\\", "")
    return len(printed) + sum(printed.replace("++", "").count(sign) for sign in "+-=")
