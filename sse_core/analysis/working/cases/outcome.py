"""The first level's best candidate, all that follows from it, and the conditions on the params."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from sse_core.analysis.working.cases.branches import Brancher, Tests
from sse_core.analysis.working.cases.candidates import Candidate
from sse_core.analysis.working.cases.cloud import Cloud, ranges
from sse_core.analysis.working.cases.game import Game
from sse_core.analysis.working.cases.inequalities import Inequality, all_hold, domain
from sse_core.analysis.working.cases.judging import Judgement
from sse_core.analysis.working.cases.pieces import region_of
from sse_core.analysis.working.cases.radicals import plain
from sse_core.analysis.working.factoring import NoFormula, factored, is_undefined
from sse_core.analysis.working.numeric import Values
from sse_core.analysis.working.symbolic import Sym, exact
from sse_core.model.expression import Expr, Name

_MAX_LETS = 40
_FEWEST_TO_PRUNE = 30  # rows of the cloud that meet the conditions. Fewer cannot show that one follows from the rest.
_NEAR = (0.5, 0.25, 0.05)  # how far from the sliders the params may go, where nothing better is known


def matching(judgement: Judgement, cloud: Cloud) -> Candidate | None:
    """The winner at the sliders that is the numerical answer, or failing that the nearest."""

    def fit(candidate: Candidate) -> tuple[float, int, int]:
        rows = judgement.wins[candidate]
        binding = sum(len(stance.binding) for stance in candidate.stances)
        return judgement.distance(candidate), -int((rows & cloud.usual).sum()), binding

    return min((it for it, rows in judgement.wins.items() if rows[0]), key=fit, default=None)


class Outcome:
    def __init__(self, judgement: Judgement, cloud: Cloud, candidate: Candidate, is_sure: bool) -> None:
        """Unless it `is_sure` that no case was left out, the conditions keep within the first of `_boxes`."""
        self.candidate, self.game = candidate, cloud.game
        problem, self._tests = cloud.game.problem, list[Inequality]()
        moves = {x: factored(plain(formula, cloud)) for x, formula in candidate.moves.items()}
        self.moves = {x: moves[x] for x in (*self.game.variables, *self.game.duals)}
        self.payoffs = [self._settled(player.objective, cloud) for player in problem.players]
        self.lets = dict(self._lets(cloud))
        self.cloud = cloud.renewed(judgement.wins[candidate]) if self.game.params else cloud
        self._again = Judgement(judgement.level, self.cloud) if self.game.params else judgement
        self._boxes = _boxes(self.game)
        self._box = [] if is_sure else next(self._boxes)
        self.is_narrowed = False
        self.conditions = self._conditions()

    def narrow(self, outside: Values) -> bool:
        """Keeps the params nearer the sliders, so as to leave these out. False if they are as near as can be."""
        for box in self._boxes:
            if not all_hold(box, outside):
                self._box, self.is_narrowed = box, True
                self.conditions = self._conditions()
                return True
        return False

    def _settled(self, expr: Expr, cloud: Cloud) -> Sym:
        """In the params, by the branches that it takes at the sliders."""

        def is_wanted(tests: Tests) -> bool:
            return all(cloud.holds(test)[0] for test in tests)

        brancher = Brancher(self.game.symbols, self.game.problem.definitions, is_wanted, self.moves, first_only=True)
        forms = brancher.forms([expr])
        if not forms or is_undefined(value := factored(plain(forms[0].values[0], cloud))):
            raise NoFormula("a payoff is undefined there")
        self._tests += forms[0].tests
        return value

    def _lets(self, cloud: Cloud) -> Iterator[tuple[str, Sym]]:
        for name, _ in self.game.problem.lets[:_MAX_LETS]:
            try:
                yield name, self._settled(Name(name), cloud)
            except NoFormula:
                continue  # one that is only shown need not be defined

    def _conditions(self) -> list[Inequality]:
        cloud, formulas = self.cloud, [*self.moves.values(), *self.payoffs]
        if not self.game.params:
            return []
        signs = [it for sign in cloud.signs for it in (replace(sign, strict=True), sign) if cloud.holds(it)[0]]
        also = np.logical_and.reduce([np.isfinite(cloud.full(cloud.at(it))) for it in formulas])
        region = region_of(self._again, cloud, self.candidate, 0, signs, all_hold(self._tests, cloud.at, also))
        region.require([*self._tests, *domain(formulas)])
        region.narrow(self._box)
        while region.intruders.any() and (box := next(self._boxes, None)) is not None:
            self._box, self.is_narrowed = box, True
            region.narrow(box)
        everywhere = np.ones(cloud.rows, bool)
        region.require(list(cloud.assumed), everywhere)
        if np.count_nonzero(region.inside & ~cloud.at_sliders) >= _FEWEST_TO_PRUNE:
            region.prune(everywhere, last=signs)
        # On an edge another case begins, and may tie with this one.
        conditions = [it if it in (*signs, *self._box) else _strict(it, cloud) for it in region.parts]
        conditions = [it for it in conditions if it.strict or replace(it, strict=True) not in conditions]
        return sorted(dict.fromkeys(conditions), key=lambda it: it in signs)


def _strict(condition: Inequality, cloud: Cloud) -> Inequality:
    strict = replace(condition, strict=True)
    return strict if cloud.holds(strict)[0] else condition


def _boxes(game: Game) -> Iterator[list[Inequality]]:
    """Ever smaller ones around the sliders, from their own ranges on."""

    def near(share: float) -> dict[Sym, tuple[float, float]]:
        widths = {param: share * (abs(game.symbols.point[param]) or 1) for param in game.params}
        return {
            it: (_rounded(game.symbols.point[it] - by), _rounded(game.symbols.point[it] + by))
            for it, by in widths.items()
        }

    yield _within(near(_NEAR[0]) | ranges(game), game)
    yield from (_within(near(share), game) for share in _NEAR[1:])


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _within(spans: Mapping[Sym, tuple[float, float]], game: Game) -> list[Inequality]:
    ends = {param: sorted((*span, game.symbols.point[param])) for param, span in spans.items()}
    return [
        Inequality(it) for param, (low, _, high) in ends.items() for it in (param - exact(low), exact(high) - param)
    ]
