"""The step that solves a level's conditions: for a follower its reaction, and for the first level its move."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from sse_core.analysis.working.cases.candidates import Candidate
from sse_core.analysis.working.cases.judging import Judgement
from sse_core.analysis.working.cases.pieces import Piece
from sse_core.analysis.working.cases.radicals import plain
from sse_core.analysis.working.cases.situations import Situation
from sse_core.analysis.working.factoring import NoFormula
from sse_core.analysis.working.formulas import cases
from sse_core.analysis.working.model import Finding, Formula, Step
from sse_core.analysis.working.symbolic import Sym
from sse_core.analysis.working.telling import sketches
from sse_core.analysis.working.telling.pen import LINE_WIDTH, Pen, few, packed, width
from sse_core.analysis.working.telling.scene import Scene
from sse_core.language.latex_expressions import fenced
from sse_core.model.expression import Call
from sse_core.report.words import format_names

_MAX_PIECES = 6
_MAX_IN_A_ROW = 4  # variables
_MAX_RIVALS = 3


def reaction_step(scene: Scene, pieces: Sequence[Piece], whole: Mapping[str, Formula], is_whole: bool) -> Step:
    """`whole` has each reply in one formula. It is not `is_whole` if the solver found replies that no piece covers."""
    pen, game = scene.pen, scene.pen.game
    visible = [it for it in pieces if (it.rows & pen.cloud.at_sliders).any()]
    visible.sort(key=lambda it: it.candidate is not scene.candidate)
    own, main = game.on(scene.level), visible[0]
    shown = (*own, *(game.duals if game.is_last(scene.level) else ()))
    words, lines = list(_solving(scene)), list(_together(scene))
    is_nested = not any(isinstance(it.expr, Call) and it.expr.op == "if" for it in whole.values())
    is_nested &= is_whole and len({*whole.values()}) <= _MAX_IN_A_ROW
    formulas = {pen.symbols.name(x): pen.formula(main.reply.moves[x]) for x in shown}
    kept = pen.equations({name: it for name, it in whole.items() if it.expr != formulas[name].expr})
    if len(pieces) == 1:
        lines += few(pen.equations(formulas))
        lines += [rf"\text{{if }} {pen.region(main.reply.region)}"] * bool(main.reply.region)
    elif is_nested and any(stance.free for stance in scene.case) and not scene.situation.whole:
        words += [_kept_to(scene, pieces, main)] * bool(kept)
        lines += [*few(pen.equations(formulas)), *(rf"\text{{in full, }} {line}" for line in kept)]
        visible = [main]  # the rest only keeps it within bounds, and no student is asked for that
    else:
        words.append("Which formula holds depends on the moves above, so the reply is given piece by piece.")
        lines += [*_compared(scene, visible), *_by_pieces(scene, visible, shown)]
        lines += [rf"\text{{that is, }} {line}" for line in kept if is_nested]
        if len(pieces) > len(visible):
            words.append("Other values of the params bring further pieces, which are taken into account too.")
    words += _remarks(scene, pieces, is_whole)
    given = tuple(map(pen.symbols.name, game.above(scene.level)))
    findings = tuple(
        Finding(pen.symbols.name(x), pen.formula(it.reply.moves[x]), game.owner(x), given, where)
        for it in visible[:_MAX_PIECES]
        for where in [tuple(map(pen.comparison, it.reply.region))]
        for x in own
    )
    title, sketch = pen.title(scene.players, "the reaction"), sketches.reaction(scene, whole, pieces)
    return Step("reaction", title, " ".join(words), tuple(lines), scene.players, findings, sketch)


def move_step(scene: Scene, judgement: Judgement, moves: Mapping[Sym, Sym]) -> Step:
    pen, game = scene.pen, scene.pen.game
    formulas = {pen.symbols.name(x): pen.formula(moves[x]) for x in game.on(scene.level)}
    words, lines = list(_solving(scene)), [*_together(scene), *few(pen.equations(formulas))]
    if len(scene.players) == 1 and (rivals := list(dict.fromkeys(_rivals(scene, judgement)))[:_MAX_RIVALS]):
        assert scene.candidate
        player = scene.players[0]
        payoff = pen.as_written(player, plain(scene.candidate.payoff(player), pen.cloud))
        lines.append(f"{pen.payoff(player)} = {pen.latex(payoff)}")
        words.append("The objective has another peak in a different case, which does no better.")
        lines += rivals
    elif len(scene.situations) > 1 and judgement.level.is_settled:
        words.append("No move into another case does better.")
    if judgement.several[0]:
        words.append("There are other equilibria too." if len(scene.players) > 1 else "Another move is just as good.")
    findings = tuple(Finding(name, it, game.owner(pen.symbols.symbol(name))) for name, it in formulas.items())
    title = pen.title(scene.players, "the best move" if len(scene.players) == 1 else "the equilibrium")
    return Step("reaction", title, " ".join(words), tuple(lines), scene.players, findings, sketches.choice(scene))


def _solving(scene: Scene) -> Iterator[str]:
    pen, own = scene.pen, scene.pen.game.on(scene.level)
    if len(scene.players) > 1:
        yield "In equilibrium all of their conditions hold at once, so they are solved together."
        for group in scene.alike[:2]:
            yield f"{pen.who(group)} face the same problem, so by symmetry they make the same move."
        return
    name, is_smooth = pen.who(scene.players), bool(scene.case[0].free)
    found = (
        f"the best move of {name}"
        if scene.is_first
        else f"the best reply of {name} to {pen.names(pen.game.above(scene.level))}"
    )
    yield f"Solving for {pen.names(own)} gives {found}." if is_smooth else f"That gives {found}."


def _together(scene: Scene) -> Iterator[str]:
    """The conditions of those who are alike, with one move for all of them."""
    pen, own = scene.pen, scene.situation.unknowns
    same = {
        x: first for group in scene.alike for i in group[1:] for x, first in zip(own[i], own[group[0]], strict=True)
    }
    for part in scene.parts if same else ():
        yield from few([f"{pen.latex(it.xreplace(same))} = 0" for it in part.slopes if it.has(*same)], 3)


def _kept_to(scene: Scene, pieces: Sequence[Piece], main: Piece) -> str:
    limits = [limit for it in pieces for limit in it.candidate.stances[0].limits if not limit.is_equality]
    known = {limit.rule for limit in main.candidate.stances[0].limits}
    names = list(dict.fromkeys(scene.pen.limit_words(it) for it in limits if it.rule and it.rule not in known))
    broken = format_names(names).replace(" and ", " or ") if names else "the case that it was worked out for"
    return f"Where that would {'break' if names else 'leave'} {broken}, the reply stays on the limit."


def _compared(scene: Scene, pieces: Sequence[Piece]) -> Iterator[str]:
    """What the best move within each case pays, where the player has a choice of cases."""
    pen, best = scene.pen, {it.candidate.situation: it.candidate for it in reversed(pieces)}
    if len(scene.players) == 1 and 1 < len(best) <= _MAX_RIVALS and any(stance.free for stance in scene.case):
        yield from (_pays(pen, candidate, scene.players[0]) for candidate in reversed(best.values()))


def _pays(pen: Pen, candidate: Candidate, player: int) -> str:
    moves = [f"{pen.latex(x)} = {pen.latex(candidate.own[x])}" for x in pen.game.own[player]]
    payoff = pen.latex(pen.as_written(player, plain(candidate.payoff(player), pen.cloud)))
    return rf"{pen.payoff(player)} = {payoff} \quad \text{{at }} " + r",\ ".join(few(moves, 3))


def _by_pieces(scene: Scene, pieces: Sequence[Piece], shown: Sequence[Sym]) -> list[str]:
    pen = scene.pen
    echoes = {x for group in scene.alike for i in group[1:] for x in pen.game.own[i]}
    if all(it.candidate.alike == scene.alike for it in pieces):
        shown = [x for x in shown if x not in echoes]
    varying = [x for x in shown if len({it.reply.moves[x] for it in pieces}) > 1] or list(shown)
    lines = few(
        pen.equations({pen.symbols.name(x): pen.formula(pieces[0].reply.moves[x]) for x in shown if x not in varying})
    )
    head, given = _row([pen.latex(x) for x in varying]), pieces[:_MAX_PIECES]
    rows = [
        rf"{_row([pen.latex(it.reply.moves[x]) for x in varying])} & \text{{if }} {pen.region(it.reply.region)}"
        for it in given
    ]
    is_narrow = width(head) + max(map(width, rows)) <= LINE_WIDTH
    lines += [f"{head} = {cases(rows)}"] * is_narrow
    for piece in () if is_narrow else given:
        moving = [x for x in varying if piece.reply.moves[x] != 0 or len(varying) <= _MAX_IN_A_ROW]
        values = few([f"{pen.latex(x)} = {pen.latex(piece.reply.moves[x])}" for x in moving], 5)
        values += [r"\text{the rest are } 0" if moving else r"\text{all are } 0"] * (len(moving) < len(varying))
        lines += [rf"\text{{If }} {pen.region(piece.reply.region)}\text{{:}}", *packed(values, r"\qquad ")]
    return lines + [rf"\text{{and {len(pieces) - _MAX_PIECES} more}}"] * (len(pieces) > _MAX_PIECES)


def _row(entries: Sequence[str]) -> str:
    return entries[0] if len(entries) == 1 else fenced(r",\ ".join(entries))


def _remarks(scene: Scene, pieces: Sequence[Piece], is_whole: bool) -> Iterator[str]:
    cloud, game = scene.pen.cloud, scene.pen.game
    if len({it.candidate.situation for it in pieces if (it.rows & cloud.at_sliders).any()}) > 1:
        yield "Where two cases are both open to it, their payoffs are compared."
    if scene.is_tied:
        side = "best" if game.settings.ties == "optimistic" else "worst"
        yield f"Of replies that are equally good, the one is taken that is {side} for the level above."
    covered = sum((it.rows for it in pieces), ~cloud.at_sliders)
    if not is_whole:
        yield "Other moves above lead to further pieces, which were not worked out."
    elif not covered.all():
        yield "Some moves above leave no reply at all, and so cannot be made."


def _rivals(scene: Scene, judgement: Judgement) -> Iterator[str]:
    """The other peaks of the payoff at the sliders, the best first: not the edge of a case from which it climbs on."""
    pen, player = scene.pen, scene.players[0]
    points = [
        (it.candidate, [it.payoff(player)[0], *(pen.symbols.value(it.candidate.own[x]) for x in pen.game.own[player])])
        for it in judgement.trials.values()
        if it.is_near[0]
    ]
    best: dict[Situation, tuple[Candidate, float]] = {}
    for candidate, (payoff, *_) in sorted(points, key=lambda it: -it[1][0]):
        best.setdefault(candidate.situation, (candidate, payoff))
    for situation, (rival, payoff) in best.items():
        tops = [point for it, point in points if it.situation is situation and np.isclose(point[0], payoff)]
        met = {it.situation for it, point in points if any(np.allclose(point, top) for top in tops)}
        if scene.situation not in met and all(best[it][1] <= payoff or np.isclose(best[it][1], payoff) for it in met):
            with suppress(NoFormula):  # one that is too long to read is left out
                yield rf"\text{{against }} {_pays(pen, rival, player)}"
