"""A problem as a nested program in LaTeX, for KaTeX or for math mode with amsmath and xcolor.

It is set from the parsed trees, so it shows what was understood; none of the user's text passes through unescaped.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar

from sse_core.language.latex_expressions import BREAK, Typesetter, coloured, fenced, number_latex, text_latex
from sse_core.language.outline import (
    MAX_ROWS,
    Domain,
    Draw,
    Outline,
    Role,
    Rule,
    named,
    plain_draws,
    plain_role,
    seated,
)
from sse_core.model.expression import Call, Expr, Name, Number
from sse_core.model.problem import Chance, Player, Problem

Item = TypeVar("Item")

_ROW_CHARACTERS = 38  # about 22 em, a narrow column
_MAX_NODES = 1_500
_MAX_THIN_SPACES = 100  # KaTeX expands 1,000 macros a formula at most, and `\,` costs three
_ARGUMENTS = {  # where books differ on what they are
    "exponential": (r"\text{mean } ",),
    **dict.fromkeys(("gamma", "weibull"), (r"\text{shape } ", r"\text{scale } ")),
}
_UNPRINTED = re.compile(r"\\textcolor\{\w+\}|\\(?:math\w+|text|Big[lr]|frac|substack|kern[\d.]+em)|\\,|[{}^_ ]")
_STACKED = re.compile(r"\\\\ .*?\\end\{\w+\}|\\begin\{\w+\}|\\\\ [^\\]*")  # only the first row of these is measured
_COMMAND = re.compile(r"\\[a-zA-Z]+")


def problem_latex(
    problem: Problem, colours: Sequence[str] | None = None, moved: Mapping[str, float] | None = None
) -> str:
    """The whole problem. `colours` has one for each player, as `#RRGGBB` or a name such as `blue`."""
    sheet = _Sheet(problem, colours or ())
    for index in range(len(problem.levels)):
        sheet.level(index)
    sheet.data(moved or {})
    return sheet.latex()


def level_latex(problem: Problem, index: int, colours: Sequence[str] | None = None) -> str:
    """One level's players, for a box of its own."""
    sheet = _Sheet(problem, colours or ())
    sheet.level(index, nested=False)
    return sheet.latex()


def data_latex(problem: Problem, moved: Mapping[str, float]) -> str:
    """All but the levels, with the params where sliders have moved them. A table's moved entries follow the table."""
    sheet = _Sheet(problem, ())
    sheet.data(moved)
    return sheet.latex()


def player_latex(problem: Problem, index: int, colours: Sequence[str] | None = None) -> str:
    """One player's objective, constraints and bounds. The leader's index is 0."""
    sheet = _Sheet(problem, colours or ())
    sheet.player(index)
    return sheet.latex()


class _Sheet:
    def __init__(self, problem: Problem, colours: Sequence[str]) -> None:
        self.problem = problem
        self.rows: list[str] = []
        self.colours = [_colour(colours[i % len(colours)]) if colours else None for i in range(len(problem.players))]
        self.outline = problem.outline if isinstance(problem.outline, Outline) else None
        labels = [label for family in problem.families for label in family.labels]
        labels += [it.label for it in problem.variables if it.label.index] + [dual.label for dual in problem.duals]
        self.set = Typesetter(self._colours_by_name(), _MAX_NODES, labels)

    def latex(self) -> str:
        body = " \\\\\n".join(f"& {row}" for row in self.rows)
        if body.count(r"\,") > _MAX_THIN_SPACES:
            body = body.replace(r"\,", r"\mkern3mu ")
        # KaTeX reads six hex digits as a colour and lacks \definecolor; xcolor needs the same digits defined as a name.
        codes = [colour for colour in dict.fromkeys(self.colours) if colour and _is_code(colour)]
        defined = "".join(rf"\definecolor{{{code}}}{{HTML}}{{{code}}}" for code in codes)
        preamble = rf"\providecommand{{\definecolor}}[3]{{}}{defined}" + "\n" if codes else ""
        return f"{preamble}\\begin{{aligned}}\n{body}\n\\end{{aligned}}"

    def level(self, index: int, nested: bool = True) -> None:
        depth = index * nested
        level, indent, opening = self.problem.levels[index], 0.7 * depth, r"\text{where }" if depth else ""
        roles = list(self._roles(self.problem.players_on(index)))
        is_together = len(level.players) > 1
        if is_together:
            self._row(rf"{opening}{_bold(level.name)}\text{{, at once:}}", indent)
        for role, first in roles[: MAX_ROWS + (len(roles) == MAX_ROWS + 1)]:
            name = coloured(_bold(role.name), self.colours[first] if len(role.players) == 1 else None)
            if role.index:
                name += f"_{{{','.join(map(self.set, role.index))}}}"
            if is_together or depth:
                name = rf"{'' if is_together else opening + ' '}{name} \text{{ solves}}"
            self._row(name + self.set.every(role.loops), indent)
            if role.index and len(role.players) > 1:
                names = [
                    coloured(text_latex(it.name), colour)
                    for it, colour in zip(role.players, self.colours[first:], strict=False)
                ]
                self._row(fenced(rf",\ {BREAK}".join(_ends(names, 8))), indent)
            self._role(role, indent)
        if len(roles) > MAX_ROWS + 1:
            self._row(rf"\text{{and {len(roles) - MAX_ROWS} more players}}", indent)

    def player(self, index: int) -> None:
        role = self._alone(self.problem.players[index])
        self._row(coloured(_bold(role.name), self.colours[index]), 0)
        self._role(role, 0)

    def data(self, moved: Mapping[str, float]) -> None:
        problem, outline, shape = self.problem, self.outline, dict(self.problem.shape)
        if outline and outline.stands_for == (problem.lets, problem.randoms):
            lets, draws, sets, tables = outline.lets, outline.draws, outline.sets, outline.tables
            entries = {label.variable for family in problem.families for label in family.labels}
        else:
            lets = tuple(Rule(Call("=", (Name(name), expr))) for name, expr in problem.lets)
            draws = tuple(plain_draws(problem.randoms))
            sets, tables, entries = (), (), set()
        values = [(param.name, moved.get(param.name, shape.get(param.name, param.value))) for param in problem.params]
        changed = {param.name for param in problem.params if moved.get(param.name, param.value) != param.value}
        values = [it for it in values if it[0] in changed or it[0] not in entries]
        if len(values) > MAX_ROWS + 1:  # not all are shown
            values.sort(key=lambda it: it[0] not in changed)
        params = _some(values, self._param, "params")
        weights = next((random.weights for random in problem.randoms if random.weights), None)
        rows = [
            *_some(lets, self._rule, "lets"),
            *_some(draws, self._draw, "random variables"),
            *([self._weights(weights.values)] if weights else []),
            *_some(sets, self._rule, "indices"),
            *_some(tables, self._rule, "tables"),
            *([rf",\ {BREAK}".join(params)] if params else []),
        ]
        for number, row in enumerate(rows):
            self._row((r"\phantom{\text{with}}\ " if number else r"\text{with}\ ") + row, 0, hanging=2.3)

    def _colours_by_name(self) -> dict[Expr, str | None]:
        """An indexed name has a colour as a whole if one player has all its members."""
        colours: dict[Expr, str | None] = {}
        for player, colour in zip(self.problem.players, self.colours, strict=True):
            for label in (variable.label for variable in player.variables):
                stem = Name(label.stem)
                colours[stem] = colour if colours.get(stem, colour) == colour else None
                colours[named(label.stem, label.index)] = colour
        return colours

    def _roles(self, numbers: range) -> Iterator[tuple[Role, int]]:
        """Each with its first player. A variant of the problem may have changed or parted the players of a block."""
        players, number = self.problem.players[: numbers.stop], numbers.start
        while number < numbers.stop:
            blocks = self.outline.roles if self.outline else ()
            whole = (role for role in blocks if role.players == players[number : number + len(role.players)])
            role = next(whole, None) or self._alone(players[number])
            yield role, number
            number += len(role.players)

    def _alone(self, player: Player) -> Role:
        for role in self.outline.roles if self.outline else ():
            if player in role.players:
                return seated(role, role.players.index(player))
        shown = player.constraints[: 2 * MAX_ROWS + 2]
        return plain_role(player, [not isinstance(it, Chance) and self._varies(it.excess) for it in shown])

    def _role(self, role: Role, indent: float) -> None:
        player = role.players[0]
        moves = self._names([name for domain in role.domains for name in domain.names], 3).replace(BREAK, " ")
        self._row(rf"\{player.sense}_{{{moves}}}\ {self.set(role.objective)}", indent, hanging=2.4)
        if self._varies(player.objective):
            sign = "+" if player.sense == "min" else "-"
            self._row(rf"\text{{scored as }} \gamma_1 \mathrm{{E}} {sign} \gamma_2 \mathrm{{Var}}", indent + 2.4)
        rows = _some(role.rules, self._rule, "constraints", more=role.more_rules)
        for number, row in enumerate(rows + _some(role.domains, self._bounds, "bounds")):
            label = r"\phantom{\text{s.t.}}" if number else r"\text{s.t.}"
            self._row(rf"{label}\ \ " + re.sub("^-", "{-}", row), indent, hanging=3)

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

    def _varies(self, expr: Expr) -> bool:
        return bool(self.problem.randoms) and self.problem.varies(expr)

    def _names(self, names: Sequence[Expr], most: int) -> str:
        shown = names if len(names) <= most else [names[0], Call("dots", ()), names[-1]]
        return f",{BREAK}".join(self.set(name).replace(BREAK, " ").rstrip() for name in shown)

    def _rule(self, rule: Rule) -> str:
        name = rf"{self.set(rule.name)}{{:}}\ \ {{}}" if rule.name else ""
        ending = rf"{BREAK}\text{{ in every scenario}}" if rule.varies else ""
        return name + self.set(rule.relation) + self.set.every(rule.loops) + ending

    def _bounds(self, domain: Domain) -> str:
        lower, upper, words = domain.lower, domain.upper, r"\text{ integer}" * domain.integer
        if domain.integer and (lower, upper) == (Number(0), Number(1)):
            bounds, words = r"\in \{0, 1\}", ""
        elif (lower, upper) == (Number(-math.inf), Number(math.inf)):
            bounds = "" if words else r"\text{ free}"
        elif upper == Number(math.inf):
            bounds = rf"\ge {self.set(lower)}"
        elif lower == Number(-math.inf):
            bounds = rf"\le {self.set(upper)}"
        else:
            bounds = r"\in " + fenced(f"{self.set(lower)},{BREAK}{self.set(upper)}", "[", "]")
        words += r"\text{ (recourse)}" * domain.recourse
        return f"{self._names(domain.names, 6)} {bounds}{words}{self.set.every(domain.loops)}"

    def _param(self, param: tuple[str, float]) -> str:
        return f"{self.set(Name(param[0]))} = {number_latex(param[1])}"

    def _weights(self, weights: Sequence[Expr]) -> str:
        return r"\text{the samples weighted } " + f",{BREAK}".join(_some(weights, self.set, "weights", most=5))

    def _draw(self, random: Draw) -> str:
        args, step = random.args, 2 if random.distribution == "discrete" else 1
        if random.distribution == "normal":
            spread = args[1]
            if isinstance(spread, Call) and spread.op == "sqrt":
                items = [rf"\mu = {self.set(args[0])}", rf"\sigma^2 = {self.set(spread.args[0])}"]
            else:
                items = [rf"\mu = {self.set(args[0])}", rf"\sigma = {self.set(spread)}"]
        elif words := _ARGUMENTS.get(random.distribution):
            items = [word + self.set(arg) for word, arg in zip(words, args, strict=True)]
        elif random.distribution == "correlated":
            items = [self.set(arg).replace(f"{BREAK}=", " =") for arg in args]
        else:
            entries = [args[index : index + step] for index in range(0, len(args), step)]
            items = _some(entries, lambda entry: r"\colon ".join(map(self.set, entry)), "values", most=5)
        inside, kind = fenced(f",{BREAK}".join(items)), random.distribution.replace("correlated", "normal")
        return rf"{self.set(random.name)} \sim \mathrm{{{kind}}}{inside}{self.set.every(random.loops)}"


def _some(
    items: Sequence[Item], show: Callable[[Item], str], things: str, most: int = MAX_ROWS, more: int = 0
) -> list[str]:
    """`more` counts those that are not even among the items."""
    if len(items) <= most + 1 and not more:
        return [show(item) for item in items]
    return [*map(show, items[:most]), rf"\text{{and {max(len(items) - most, 0) + more:,} more {things}}}"]


def _ends(names: list[str], most: int) -> list[str]:
    return names if len(names) <= most else [*names[: most - 2], r"\ldots", names[-1]]


def _bold(name: str) -> str:
    return r"\textbf" + text_latex(name).removeprefix(r"\text")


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
    printed = (
        _COMMAND.sub("++", _UNPRINTED.sub(" ", _STACKED.sub("", latex).replace(r"\phantom", "")))
        .replace(" ", "")
        .replace("\\", "")
    )
    return len(printed) + sum(printed.replace("++", "").count(sign) for sign in "+-=")
