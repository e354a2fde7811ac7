"""The step that states what a level faces, with the reactions below put in."""

from __future__ import annotations

import math
from collections.abc import Iterator

from sse_core.analysis.working.model import Step
from sse_core.analysis.working.symbolic import Sym
from sse_core.analysis.working.telling import sketches
from sse_core.analysis.working.telling.pen import LINE_WIDTH, few, node_count, put, width
from sse_core.analysis.working.telling.scene import Scene
from sse_core.model.expression import Call, Name, Number, names_in, walk
from sse_core.report.words import format_names, format_number

_MAX_CASES = 4
_MAX_TO_SHOW_PUT_IN = 60  # nodes
_FORKS = ("max", "min", "abs", "sign", "if")


def problem_step(scene: Scene) -> Step:
    lines = [line for part in scene.parts for line in _lines(scene, part.stance.player)]
    title = scene.pen.title(scene.players, "the problem")
    return Step("problem", title, " ".join(_words(scene)), tuple(lines), scene.players, (), sketches.payoff(scene))


def _words(scene: Scene) -> Iterator[str]:
    pen, game, players = scene.pen, scene.pen.game, scene.players
    first, is_one = pen.problem.players[players[0]], len(players) == 1
    if game.is_last(scene.level) and not scene.is_first:
        yield "Start with the last mover." if is_one else "Start with those who move last."
    above = game.above(scene.level)
    if is_one:
        seen = f"takes {pen.names(above)} as given, and " if above else "moves first, and " * (len(game.movers) > 1)
        aim = "maximise" if first.sense == "max" else "minimise"
        yield f"{first.name} {seen}chooses {pen.names(game.own[players[0]])} to {aim} F{players[0] + 1}."
    else:
        seen = f"sees {pen.names(above)}, and " if above else ""
        yield f"{pen.who(players)} choose at once. Each {seen}takes the others' moves as given."
    if len(scene.parts) < len(players):
        yield f"The problem of {pen.who([it.stance.player for it in scene.parts])} stands for the others too."
    if later := _later(scene, players[0]):
        yield f"{'It' if is_one else 'Each'} foresees how {pen.names(later)} will react, so that is put in."
    if is_one and len(scene.cases_of(players[0])) > 1:
        yield "That leaves a formula for each case." if later else "Its problem falls into cases."
    if game.is_last(scene.level) and game.held:
        held = [f"{name} = {format_number(pen.symbols.pinned[name])}" for name in game.held]
        yield f"Throughout, {format_names(held)}."


def _later(scene: Scene, player: int) -> list[Sym]:
    pen = scene.pen
    exprs = [pen.problem.players[player].objective, *(it.comparison.excess for it in pen.game.rules[player])]
    used = names_in(Call("add", tuple(exprs)), pen.problem.definitions)
    return [
        x
        for x in (*pen.game.variables, *pen.game.duals)
        if x in scene.situation.below.moves and pen.symbols.name(x) in used
    ]


def _lines(scene: Scene, player: int) -> Iterator[str]:
    pen, writer = scene.pen, scene.pen.writer
    typed, own = pen.problem.players[player], [pen.latex(x) for x in pen.game.own[player]]
    moves = ", ".join(own if len(own) < 4 else [own[0], r"\dots", own[-1]])
    objective = pen.opened(typed.objective)
    yield rf"\{typed.sense}_{{{moves}}}\ {pen.payoff(player)} = {writer.latex(objective)}"
    rules = [rule.comparison for rule in pen.game.rules[player] if not rule.is_bound]
    rows = [writer.latex(Call(it.relation, (pen.opened(it.left), pen.opened(it.right)))) for it in rules[:20]]
    rows = few([*rows, *[""] * len(rules[20:])], 6) + few(list(_bounds(scene, player)), 3)
    if rows and width("".join(rows)) < LINE_WIDTH - 20:
        rows = [r",\quad ".join(rows)]
    yield from (rf"\text{{subject to }} {row}" if not place else row for place, row in enumerate(rows))
    cases, later = scene.cases_of(player), _later(scene, player)
    has_forks = any(isinstance(it, Call) and it.op in _FORKS for it in walk(typed.objective, pen.problem.definitions))
    if not later and (not has_forks or (isinstance(objective, Call) and objective.op == "if")):
        return  # it stands there already
    for situation in cases[:_MAX_CASES]:
        sides = [pen.payoff(player), pen.latex(pen.as_written(player, situation.payoffs[player]))]
        is_plain = len(later) <= 2 and all(situation.below.moves[x].free_symbols for x in later)
        if situation is scene.situation and is_plain and not has_forks:
            replies = {pen.symbols.name(x): pen.formula(situation.below.moves[x]).expr for x in later}
            put_in = put(objective, replies)
            if put_in != objective and node_count(put_in) <= _MAX_TO_SHOW_PUT_IN and writer.latex(put_in) != sides[1]:
                sides.insert(1, writer.latex(put_in))
        where = [f"{pen.latex(x)} = {value}" for x, value in situation.whole.items()]
        where += [pen.region(edges)] if (edges := scene.edges_of(situation, player)) else []
        ending = r"\quad \text{if } " + r",\ \ ".join(where) if where else ""
        if len(sides) == 3 and width("".join(sides) + ending) > LINE_WIDTH - 8:
            yield " = ".join(sides[:2])
            sides[:2] = ["{}"]
        parts = [" = ".join(sides), *[ending] * bool(ending)]
        yield from parts if width("".join(parts)) > LINE_WIDTH else [" ".join(parts)]
    if len(cases) > _MAX_CASES:
        yield rf"\text{{and {len(cases) - _MAX_CASES} more}}"


def _bounds(scene: Scene, player: int) -> Iterator[str]:
    writer, groups = scene.pen.writer, dict[tuple[str, str], list[str]]()
    for it in scene.pen.problem.players[player].variables:
        has_lower, has_upper = it.lower != Number(-math.inf), it.upper != Number(math.inf)
        lower, upper = writer.latex(it.lower) if has_lower else "", writer.latex(it.upper) if has_upper else ""
        if it.integer and (lower, upper) == ("0", "1"):
            around = "", r" \in \{0, 1\}"
        else:
            after = rf" \le {upper}" if has_upper else rf" \ge {lower}" * has_lower
            around = rf"{lower} \le " * (has_lower and has_upper), after + r"\text{ integer}" * it.integer
        if any(around):
            groups.setdefault(around, []).append(writer.latex(Name(it.name)))
    for (before, after), names in groups.items():
        yield before + ", ".join(names if len(names) < 4 else [names[0], r"\dots", names[-1]]) + after
