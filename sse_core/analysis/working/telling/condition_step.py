"""The step that gives a level's first-order conditions, what binds, and why that is an optimum."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from sse_core.analysis.working.cases import roots
from sse_core.analysis.working.cases.situations import Limit
from sse_core.analysis.working.cases.stances import Stance, slope
from sse_core.analysis.working.model import Step
from sse_core.analysis.working.symbolic import Sym
from sse_core.analysis.working.telling import sketches
from sse_core.analysis.working.telling.pen import few
from sse_core.analysis.working.telling.scene import Part, Scene
from sse_core.report.words import format_names

_MAX_MATRIX = 3  # rows of a Hessian that is written out

Said = Iterator[tuple[str, list[str]]]  # sentences, each with its lines


def condition_step(scene: Scene) -> Step:
    said = [it for part in scene.parts for it in _of_player(scene, part)]
    words = " ".join(dict.fromkeys(sentence for sentence, _ in said if sentence))
    is_smooth = any(part.stance.free for part in scene.parts)
    subject = "what decides" if not is_smooth else "the first-order condition" + "s" * (len(scene.players) > 1)
    lines = tuple(line for _, lines in said for line in lines)
    return Step(
        "condition", scene.pen.title(scene.players, subject), words, lines, scene.players, (), sketches.slope(scene)
    )


def _of_player(scene: Scene, part: Part) -> Said:
    stance = part.stance
    if len(scene.cases_of(stance.player)) > 1 and (edges := scene.edges_of(scene.situation, stance.player)):
        yield "Take one case, the one stated first.", [rf"\text{{Case }} {scene.pen.region(edges)}"]
    if scene.situation.whole:
        yield from _whole_numbers(scene, stance)
    if stance.free:
        yield from _binding(scene, part)
        yield from _first_order(scene, part)
        if scene.candidate:
            yield from _second_order(scene, part)
            yield from _multipliers(scene, stance)
    elif len(stance.unknowns) == 1:
        yield from _on_a_limit(scene, stance)
    elif stance.unknowns:
        yield from _at_a_corner(scene, stance)


def _whole_numbers(scene: Scene, stance: Stance) -> Said:
    pen, situation = scene.pen, scene.situation
    whole = [x for x in pen.game.own[stance.player] if x in situation.whole]
    if not whole:
        return
    words = f"{pen.names(whole)} must be whole, so each choice is worked out, and the payoffs are compared."
    if stance.unknowns:
        yield (
            f"{words} Start with the choice stated first.",
            [r",\quad ".join(f"{pen.latex(x)} = {situation.whole[x]}" for x in whole)],
        )
        return
    options = [it for it in scene.situations if it.below is situation.below] if len(scene.players) == 1 else [situation]
    lines = [
        rf"{pen.payoff(stance.player)} = {pen.latex(pen.as_written(stance.player, it.payoffs[stance.player]))}"
        r" \quad \text{if } " + _choice(scene, {x: it.whole[x] for x in whole})
        for it in options[:20]
    ]
    yield words, few(list(dict.fromkeys(lines)), 6)


def _choice(scene: Scene, values: dict[Sym, Sym]) -> str:
    taken = {x: value for x, value in values.items() if value != 0} if len(values) > 2 else values
    rest = [r"\text{the rest are } 0" if taken else r"\text{all are } 0"] * (len(taken) < len(values))
    return r",\ ".join([*(f"{scene.pen.latex(x)} = {value}" for x, value in taken.items()), *rest])


def _binding(scene: Scene, part: Part) -> Said:
    pen, stance = scene.pen, part.stance
    if not stance.binding:
        return
    names = format_names([pen.limit_words(it) for it in stance.limits])
    is_chosen = not all(it.is_equality for it in stance.limits)
    hint = ", as at the solver's answer" * scene.is_first
    words = f"Suppose that {names} bind{'s' * (len(stance.binding) == 1)}{hint}." if is_chosen else ""
    if not part.settled:
        yield (
            f"{words} The slopes below are taken along what binds.".strip(),
            few([_tight(scene, it) for it in stance.limits]),
        )
        return
    subject = (
        "That settles" if is_chosen else f"{names} settles" if len(stance.binding) == 1 else "The equations settle"
    )
    lines = few(pen.equations({pen.symbols.name(x): pen.formula(it) for x, it in part.settled.items()}))
    lines.append(f"{pen.payoff(stance.player)} = {pen.latex(part.payoff)}")
    yield f"{words} {subject} {pen.names(part.settled)}, which is put into the objective.".strip(), lines


def _tight(scene: Scene, limit: Limit) -> str:
    return scene.pen.limit(limit).latex.replace(r"\le ", "= ").replace(r"\ge ", "= ")


def _derivative(scene: Scene, player: int, x: Sym, order: int = 1) -> str:
    name, power = scene.pen.latex(x), "^2" * (order == 2)
    return rf"\frac{{\partial{power} {scene.pen.payoff(player)}}}{{\partial {f'{{{name}}}' if power else name}{power}}}"


def _first_order(scene: Scene, part: Part) -> Said:
    pen, stance = scene.pen, part.stance
    lines = [
        f"{_derivative(scene, stance.player, x)} = {pen.latex(it)} = 0"
        for x, it in zip(stance.free, part.slopes, strict=True)
    ]
    if len(scene.players) > 1 and len(stance.free) == 1 and scene.candidate:
        replies = roots.solve(part.slopes, stance.free)[0]
        if len(replies) == 1 and (reply := replies[0].values[stance.free[0]]).has(*pen.game.on(scene.level)):
            lines.append(rf"\Rightarrow \quad {pen.latex(stance.free[0])} = {pen.latex(reply)}")
    if len(scene.players) > 1:
        yield "Each sets the slope of its objective in its own move to zero.", few(lines)
    else:
        each = pen.names(stance.free) if len(lines) == 1 else f"each of {pen.names(stance.free)}"
        opening = "Then" if stance.binding else "At an interior optimum"
        yield f"{opening} the slope of F{stance.player + 1} in {each} is zero.", few(lines)


def _second_order(scene: Scene, part: Part) -> Said:
    pen, stance, cloud = scene.pen, part.stance, scene.pen.cloud
    assert scene.candidate
    is_max = pen.problem.players[stance.player].sense == "max"
    side, shape, best = ("negative", "concave", "maximum") if is_max else ("positive", "convex", "minimum")
    curvature = pen.as_written(stance.player, stance.curvature.xreplace(part.settled))
    at_root = [minor.xreplace(scene.candidate.own) for minor in stance.minors]
    rows = cloud.at_sliders & scene.rows
    if len(at_root) < len(stance.free) or any(cloud.sign(minor, rows) != 1 for minor in at_root):
        yield f"The second derivatives do not decide, but no other candidate does better, so it is the {best}.", []
        return
    is_everywhere = not curvature.has(*stance.unknowns) or all(
        cloud.sign(it, cloud.at_sliders) == 1 for it in stance.minors
    )
    proviso = ", under the conditions at the end" * any(
        cloud.is_of_params(it) and not it.is_number for it in stance.minors
    )
    ending = f"so the objective is {shape} and this is its {best}" if is_everywhere else f"so this is a {best}"
    if curvature.is_diagonal():
        lines = [
            f"{_derivative(scene, stance.player, x, 2)} = {pen.latex(curvature[i, i])} {'<' if is_max else '>'} 0"
            for i, x in enumerate(stance.free)
        ]
        subject = (
            "The second derivative is" if len(lines) == 1 else "There are no cross terms, and each second derivative is"
        )
        yield f"{subject} {side}{' there' * (not is_everywhere)}{proviso}, {ending}.", few(lines, 3)
        return
    entries = (" & ".join(map(pen.latex, row)) for row in curvature.tolist()) if curvature.rows <= _MAX_MATRIX else ()
    matrix = r" \\ ".join(entries)
    lines = [rf"\nabla^2 {pen.payoff(stance.player)} = \begin{{pmatrix}} {matrix} \end{{pmatrix}}"] if matrix else []
    yield (
        f"The matrix of second derivatives is {side} definite{' there' * (not is_everywhere)}{proviso}, {ending}.",
        lines,
    )


def _multipliers(scene: Scene, stance: Stance) -> Said:
    pen, lines = scene.pen, []
    is_taken = any(pen.latex(it).startswith(r"\lambda") for it in (*pen.game.params, *pen.game.variables))
    letter, sign = ("mu", "μ") if is_taken else ("lambda", "λ")
    assert scene.candidate
    for multiplier, limit in zip(stance.multipliers, stance.limits, strict=True):
        if not limit.is_equality:
            value = pen.latex(multiplier.xreplace(scene.candidate.own))
            lines.append(rf"\{letter} = {value} \ge 0 \quad \text{{for }} {pen.limit(limit).latex}")
    if lines:
        yield (
            f"A limit rightly binds while its multiplier {sign}, the gain from a unit more of room, is not negative.",
            few(lines, 6),
        )


def _on_a_limit(scene: Scene, stance: Stance) -> Said:
    pen, (x,), (limit,) = scene.pen, stance.unknowns, stance.limits
    name, own, payoff = pen.who([stance.player]), pen.symbols.name(x), f"F{stance.player + 1}"
    rate = pen.as_written(stance.player, slope(stance.payoff, x))
    line = f"{_derivative(scene, stance.player, x)} = {pen.latex(rate)}"
    if limit.is_equality:
        yield f"{pen.limit_words(limit)} leaves {name} no choice of {own}.", [pen.limit(limit).latex]
        return
    if pen.cloud.is_zero(rate):
        yield (
            f"In this case {payoff} does not depend on {own}, so it is enough to look at the ends of its range.",
            [line],
        )
        return
    if not rate.has(x):
        way = {1: f"makes {own} as large as", -1: f"makes {own} as small as"}.get(
            pen.cloud.sign(slope(stance.payoff, x)) or 0
        )
        words = (
            f"{payoff} is linear in {own}, so the sign of its slope decides: {name} {way or 'goes as far as'} it may."
        )
    else:
        words = f"The slope of {payoff} in {own} is not zero at the optimum: {name} would go further, but may not."
    if not scene.is_first and len(scene.players) == 1:
        yield words, [line]
        return
    if limit.rule:
        words += f" What stops it is {pen.limit_words(limit)}."
    else:
        words = words.replace(", but may not", " if this case went on")
        cause = "the reaction takes another form, or there is none" if limit.is_of_reply else "the objective has a kink"
        words += f" So it stops at the edge of the case, where {cause}."
    yield words, [line] * bool(rate.is_number or not scene.candidate or rate.has(x)) + _slope_there(scene, stance, rate)


def _slope_there(scene: Scene, stance: Stance, rate: Sym) -> list[str]:
    pen, (x,) = scene.pen, stance.unknowns
    if not scene.candidate or rate.is_number:
        return [_tight(scene, stance.limits[0])]
    there = rate.xreplace(scene.candidate.own)
    sign = pen.cloud.sign(there, pen.cloud.at_sliders & scene.rows)
    if not sign or there.has(sympy.zoo, sympy.nan):
        return [_tight(scene, stance.limits[0])]
    at = f"{pen.latex(x)} = {pen.latex(scene.candidate.own[x])}"
    relation = r"\ge" if sign > 0 else r"\le"
    return [rf"{_derivative(scene, stance.player, x)} = {pen.latex(there)} {relation} 0 \quad \text{{at }} {at}"]


def _at_a_corner(scene: Scene, stance: Stance) -> Said:
    pen, unknowns = scene.pen, stance.unknowns
    is_linear = not any(slope(stance.payoff, x).has(*unknowns) for x in unknowns)
    cause = f"F{stance.player + 1} is linear in {pen.names(unknowns)}, so an" if is_linear else "Here the"
    words = f"{cause} optimum lies at a corner, where as many limits bind as there are variables."
    yield f"{words} Suppose that these bind.", few([_tight(scene, it) for it in stance.limits])
    if scene.candidate:
        yield from _multipliers(scene, stance)
