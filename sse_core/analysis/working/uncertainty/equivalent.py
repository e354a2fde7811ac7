"""The deterministic equivalent: each player's objective and constraints with exact forms in place of moments."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import sympy

from sse_core.analysis.working.formulas import text_of
from sse_core.analysis.working.symbolic import NoFormula, Sym
from sse_core.analysis.working.uncertainty.checking import Checker
from sse_core.analysis.working.uncertainty.moments import Leftover, Moments
from sse_core.analysis.working.uncertainty.writing import pasteable, shortest_tree
from sse_core.language.source import shorten
from sse_core.model.expression import MOMENTS, Builtin, Call, Expr, Name, Number, names_in, walk
from sse_core.model.problem import Chance, Comparison, Constraint, Param, Player, Problem
from sse_core.model.settings import Resolved, constants


@dataclass
class Rewriting:
    """What became of one player. The lines and remarks go as far as there are exact forms."""

    player: Player
    lines: list[str] = field(default_factory=list)
    remarks: dict[str, None] = field(default_factory=dict)
    names: set[str] = field(default_factory=set)  # that the lines use
    obstacle: str = ""  # a sentence on the first thing that has no exact form


class Equivalent:
    def __init__(self, problem: Problem, settings: Resolved) -> None:
        self.original, self.settings = problem, settings
        self.moments = Moments(problem, settings)
        self.checker = Checker(problem, settings, self.moments)
        self.unclosed: list[Sym] = []  # each `Leftover` that has no formula
        self._trees: dict[Expr, Expr] = {}
        self.rewritings = [self._rewrite(player) for player in problem.players]

    @property
    def obstacle(self) -> str:
        return next((it.obstacle for it in reversed(self.rewritings) if it.obstacle), "")

    def scored(self, player: Player) -> Expr:
        """The objective as one number."""
        if not self.original.varies(player.objective):
            return player.objective
        mean, variance = (Call(op, (player.objective,)) for op in ("E", "Var"))
        if (self.settings.gamma1, self.settings.gamma2) == (1, 0):
            return mean
        risk = Call("mul", (Builtin("gamma2"), variance))
        return Call("add", (Call("mul", (Builtin("gamma1"), mean)), risk if player.sign > 0 else Call("neg", (risk,))))

    def problem(self) -> Problem:
        """Only without an obstacle or anything unclosed. A `let` that has no exact form is left out."""
        lets = []
        for name, expr in self.original.lets:
            rewriting, unclosed = Rewriting(self.original.players[0]), len(self.unclosed)
            try:
                tree = None if self.original.varies(expr) else self._exact(expr, rewriting)
            except NoFormula:
                continue
            if tree and len(self.unclosed) == unclosed:
                lets.append((name, tree))
        players = iter(self.rewritings)
        added = (Param(name, value) for name, value in self.moments.known.values(self.settings).items())
        problem = self.original.with_each_player(lambda _: next(players).player)
        return replace(
            problem,
            params=(*problem.params, *added),
            randoms=(),
            lets=tuple(lets),
            families=tuple(it for it in problem.families if it.kind != "random"),
            tail_levels=(),
            outline=None,
        )

    def _rewrite(self, player: Player) -> Rewriting:
        rewriting, what = Rewriting(player), "objective"
        try:
            if (scored := self.scored(player)) is not player.objective:
                sign = "plus" if player.sign > 0 else "less"
                weighed = f"γ₁ times its mean, {sign} γ₂ times its variance"
                is_mean = isinstance(scored, Call) and scored.op == "E"
                rewriting.remarks[f"The objective is random, and counts as {'its mean' if is_mean else weighed}."] = (
                    None
                )
            objective, constraints = self._exact(scored, rewriting), []
            for constraint in player.constraints:
                what = f"constraint {shorten(constraint.text, 60)}"
                constraints.append(self._constraint(constraint, rewriting))
            rewriting.player = replace(player, objective=objective, constraints=tuple(constraints))
        except NoFormula as why:
            rewriting.obstacle = f"{player.name}'s {what} has no exact form: {why}."
        return rewriting

    def _exact(self, expr: Expr, rewriting: Rewriting) -> Expr:
        """A `let` with a moment in it is opened."""
        if isinstance(expr, Name) and expr.name in self.original.definitions:
            return self._exact(self.original.definitions[expr.name], rewriting) if self._has_moment(expr) else expr
        if not isinstance(expr, Call):
            return expr
        if expr.op not in MOMENTS:
            return Call(expr.op, tuple(self._exact(arg, rewriting) for arg in expr.args))
        tree, latex = self.checked(expr), self.moments.writer.latex
        if (line := f"{latex(expr)} = {latex(tree)}") not in rewriting.lines:
            rewriting.lines.append(line)
            rewriting.names |= names_in(tree, {})
            rewriting.remarks[self._remark(expr)] = None
        return tree

    def checked(self, moment: Call) -> Expr:
        closed = self.moments.closed(self.moments.to_sympy(moment))
        self.unclosed += closed.atoms(Leftover)
        if moment not in self._trees:
            tree = shortest_tree(self.moments, closed)
            if not self.checker.agree(moment, tree):
                raise NoFormula(f"the formula for {shorten(pasteable(moment), 60)} did not agree with a large sample")
            self._trees[moment] = tree
        return self._trees[moment]

    def _remark(self, moment: Call) -> str:
        if self.moments.to_sympy(moment).has(Leftover):
            return "A min or max has one formula below its kink and one above, and each counts with its probability."
        if moment.op in ("Quantile", "CVaR"):
            return f"The {moment.op} of a linear expression follows from that of what is random in it."
        return "Means and variances follow from the moments of what is random."

    def _constraint(self, constraint: Constraint, rewriting: Rewriting) -> Comparison:
        event, *others = constraint.events
        if others:
            raise NoFormula("the chance that several events hold together has no formula")
        if not self.original.varies(event.excess):
            if isinstance(constraint, Chance):
                raise NoFormula("nothing in its event is random")
            return replace(event, left=self._exact(event.left, rewriting), right=self._exact(event.right, rewriting))
        if event.relation == "=":
            raise NoFormula("it is an equation in what is random")
        level = constraint.probability if isinstance(constraint, Chance) else Number(1.0)
        if (now := constants(self.original, self.settings)(level)) <= 0:
            raise NoFormula("with a probability of 0 it asks for nothing")
        if now >= 1 and level != Number(1.0):
            raise NoFormula("its formula holds only for a probability below 1")
        self.checked(quantile := Call("Quantile", (event.excess, level)))
        left, right = self._sides(event, self.moments.closed(self.moments.to_sympy(quantile)))
        latex = self.moments.writer.latex
        before, after = (latex(Call(event.relation, sides)) for sides in ((event.left, event.right), (left, right)))
        if isinstance(constraint, Chance):
            before = rf"\mathrm{{P}}\left[{before}\right] \ge {latex(level)}"
            remark = "A chance constraint becomes an ordinary one, with the random part at its quantile."
        else:
            before += r" \text{ always}"
            remark = "A constraint holds always just when it does for the worst value."
        rewriting.lines.append(rf"{before} \quad\Longleftrightarrow\quad {after}")
        rewriting.remarks[remark] = None
        rewriting.names |= names_in(left, {}) | names_in(right, {})
        text = event.text if event.label else f"{text_of(left)} {event.relation} {text_of(right)}"
        return replace(event, left=left, right=right, text=text)

    def _sides(self, event: Comparison, excess: Sym) -> tuple[Expr, Expr]:
        """A side with nothing random in it stays as it was."""
        gap = excess if event.relation == "<=" else -excess  # left less right
        sides = [self.moments.closed(self.moments.to_sympy(it)) for it in (event.left, event.right)]
        if not self.original.varies(event.left):
            sides[1] = sympy.expand_mul(sides[0] - gap)
        elif not self.original.varies(event.right):
            sides[0] = sympy.expand_mul(sides[1] + gap)
        else:
            sides = [gap, sympy.S.Zero]
        return shortest_tree(self.moments, sides[0]), shortest_tree(self.moments, sides[1])

    def _has_moment(self, expr: Expr) -> bool:
        return any(isinstance(it, Call) and it.op in MOMENTS for it in walk(expr, self.original.definitions))
