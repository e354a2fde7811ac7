"""The plane of two levels, the reaction surface of three, and the best replies of two who move at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sse_core.analysis.game.crossing import Crossing, Replies
from sse_core.analysis.game.curves import Curve, as_row
from sse_core.analysis.game.geometry import Plane, Strip, Surface
from sse_core.analysis.game.simultaneous import Simultaneous
from sse_core.charts.marks import brief, broken, dots, line, span, variable_axis
from sse_core.charts.style import BAD, INK, MUTED, Figure, Trace, escape, faded, figure, player_colour
from sse_core.model.events import Axis
from sse_core.model.problem import Player, Problem
from sse_core.model.result import Point
from sse_core.model.scenarios import Floats

_LEADER, _FOLLOWER, _BOTTOM = map(player_colour, range(3))
_CONTOURS = 11
_WALL = {"nticks": 5, "gridcolor": MUTED, "zeroline": False}  # WebGL loses a see-through grid on white


def plane_figure(
    problem: Problem, plane: Plane, optimum: Point | None, height: int, extra: Sequence[Trace] = ()
) -> Figure:
    """The `extra` traces lie above the curves and below the optimum."""
    traces = [
        *_area(plane.follower_region, MUTED, 0.1, "Follower's region", 0.5),
        *_area(plane.region, MUTED, 0.2, "Constraint region", 1),
        *(_contours(problem, player, player, plane.grid, plane.objectives[player]) for player in range(2)),
        _inducible(plane.inducible),
        *reaction_traces(plane, "Reaction set"),
        *extra,
    ]
    if plane.dictated.x:
        traces.append(_dot(as_row(plane.axes, plane.dictated.x), _LEADER, "Dictated point", 15, "diamond-open"))
        traces[-1]["marker"]["line"]["width"] = 2.5
    if optimum:
        traces.append(_dot(as_row(plane.axes, optimum), INK, "Stackelberg point", 19, "star"))
    across, up = (variable_axis(_title(problem, axis), axis) | {"showgrid": False} for axis in plane.axes)
    return figure(traces, height=height, xaxis=across, yaxis=up, uirevision=str([across, up]))


def level_curve(player: Player, grid: tuple[Floats, Floats], heights: Floats, worth: float) -> list[Trace]:
    """The points that are worth as much to the leader as its optimum. None where no point is better, or none worse."""
    known, slack = heights[np.isfinite(heights)], 1e-6 * (1 + abs(worth))
    if not (len(known) and known.min() + slack < worth < known.max() - slack):
        return []
    curve = {
        "type": "contour",
        **dict(zip("xyz", map(brief, (*grid, heights)), strict=True)),
        "name": level_curve_name(player),
        "contours": {"coloring": "none", "start": worth, "end": worth + slack, "size": float(np.ptp(known))},
        "autocontour": False,
        "line": {"color": _LEADER, "width": 2.5},
        "showlegend": True,
        "hoverinfo": "skip",
    }
    return [curve]


def level_curve_name(player: Player) -> str:
    return "Iso-profit curve" if player.sense == "max" else "Iso-cost curve"


def simultaneous_traces(problem: Problem, plane: Plane, outcome: Simultaneous) -> list[Trace]:
    replies = _replies(problem, 0, outcome.replies, 2, 7)
    if "line" in replies:
        replies["line"]["dash"] = "dash"
    return [replies, _dot(as_row(plane.axes, outcome.x), INK, "Moving at once", 11, "square")]


def reaction_traces(plane: Plane, name: str) -> list[Trace]:
    """Ties are areas or upright lines. A jump is only dotted, as no reply lies on it."""
    traces = _area(plane.reactions, _FOLLOWER, 0.25, name, 2.5)
    for tied, label, dash, width in ((True, "", "solid", 2.5), (False, "Jump", "dot", 1.2)):
        if jumps := [jump for jump in plane.jumps if jump.tied == tied]:
            x, y = np.array([([j.x, j.x, np.nan], [j.before, j.after, np.nan]) for j in jumps]).swapaxes(0, 1)
            traces.append(line(x.ravel(), y.ravel(), _FOLLOWER, label, width, dash) | {"hoverinfo": "skip"})
    return traces


def plane_move(plane: Plane, point: Floats, feasible: bool) -> list[Trace]:
    """The line that the leader's move leaves to the follower, and the point on it that is chosen."""
    rule = line([point[0]] * 2, span(plane.axes[1]), INK, width=1, dash="dash") | {"hoverinfo": "skip"}
    return [rule, move_dot(point, feasible)]


def move_dot(point: Floats, feasible: bool) -> Trace:
    return _dot(point, INK if feasible else BAD, "Your move", 12, "circle" if feasible else "x")


def surface_figure(problem: Problem, surface: Surface, optimum: Point | None, height: int) -> Figure:
    name = f"Replies of {escape(problem.players[2].name)}"
    if len(surface.triangles):
        corners = dict(zip("ijk", surface.triangles.T.tolist(), strict=True))
        sheet = {"type": "mesh3d", **_xyz(surface.points), **corners, "color": _BOTTOM, "opacity": 0.55}
        sheet |= {"name": name, "showlegend": True, "lighting": {"ambient": 0.65, "diffuse": 0.6, "specular": 0.05}}
    else:
        sheet = _dots_3d(surface.points, faded(_BOTTOM, 0.6), name, 3)
    path = surface.path
    points = np.where(path.allowed[:, None], path.outcomes.points, np.nan)
    induced = {"type": "scatter3d", **_xyz(broken(points, path.joined)), "name": "Induced path", "mode": "lines"}
    induced |= {"line": {"color": _LEADER, "width": 9}}
    traces = [sheet, induced if path.joined.any() else _dots_3d(points, _LEADER, "Induced path", 5)]
    if optimum:
        traces.append(_dots_3d(as_row(surface.axes, optimum)[None], INK, "Stackelberg point", 7, "diamond"))
    scene: Trace = {
        f"{key}axis": {"title": {"text": _title(problem, axis), "font": {"size": 12}}, "range": span(axis), **_WALL}
        for key, axis in zip("xyz", surface.axes, strict=True)
    }
    camera = {"eye": {"x": 1.15, "y": -1.55, "z": 0.75}, "center": {"x": 0, "y": 0, "z": -0.17}}
    revision = str(scene)
    scene |= {"camera": camera, "aspectmode": "manual", "aspectratio": {"x": 1.1, "y": 1.1, "z": 0.8}}
    return figure(traces, height=height, scene=scene, uirevision=revision, margin={"l": 0, "r": 0, "t": 28, "b": 0})


def surface_move(point: Floats, feasible: bool) -> list[Trace]:
    return [
        _dots_3d(
            point[None],
            _FOLLOWER if feasible else BAD,
            "Your move",
            7 if feasible else 4,
            "circle" if feasible else "x",
        )
    ]


def crossing_figure(problem: Problem, crossing: Crossing, equilibria: Sequence[Point], height: int) -> Figure:
    """The first of the `equilibria` is the one that is played."""
    traces = []
    for along, heights in enumerate(() if crossing.objectives is None else crossing.objectives):
        player = crossing.axes[along].player
        sign = problem.players[player].sign
        of_replies = sign * np.fmin.reduce(sign * heights, axis=1 - along)  # so that each turns on the best reply
        traces.append(_contours(problem, player, along, crossing.grid, heights, of_replies))
    # Of two sizes, so that both show where they lie on each other.
    for own, replies, width, size in zip(crossing.axes, crossing.replies, (4, 2.5), (15, 8), strict=True):
        traces.append(_replies(problem, own.player, replies, width, size))
    if "line" in traces[-1]:
        traces[-1]["line"]["dash"] = "dash"
    points = np.reshape([as_row(crossing.axes, x) for x in equilibria], (-1, 2))
    for name, rows, symbol in (("Equilibrium", points[:1], "star"), ("Other equilibria", points[1:], "star-open")):
        traces += [_dot(rows, INK, name, 19, symbol)] if len(rows) else []
    across, up = (variable_axis(_title(problem, axis), axis) | {"showgrid": False} for axis in crossing.axes)
    return figure(traces, height=height, xaxis=across, yaxis=up, uirevision=str([across, up]))


def _replies(problem: Problem, player: int, replies: Replies, width: float, size: float) -> Trace:
    colour, name = player_colour(player), f"Best reply of {escape(problem.players[player].name)}"
    if not replies.joined.any():
        return _dot(replies.points, colour, name, size)
    x, y = broken(replies.points, replies.joined).T
    return line(x, y, colour, name, width)


def _title(problem: Problem, axis: Axis) -> str:
    return escape(f"{axis.name} ({problem.players[axis.player].name})")


def _area(strips: Sequence[Strip], colour: str, opacity: float, name: str, width: float) -> list[Trace]:
    """Each strip's outline, filled; and dots for those that are single points."""
    single = [len(strip.x) == 1 and strip.low[0] == strip.high[0] for strip in strips]
    x, y = [np.empty(0)], [np.empty(0)]
    for strip in (strip for strip, point in zip(strips, single, strict=True) if not point):
        x += [strip.x, strip.x[::-1], np.array([strip.x[0], np.nan])]
        y += [strip.low, strip.high[::-1], np.array([strip.low[0], np.nan])]
    traces = []
    if len(x) > 1:
        traces.append(line(np.concatenate(x), np.concatenate(y), colour, name, width))
        if any(len(strip.x) > 1 and (strip.high > strip.low).any() for strip in strips):
            traces[0] |= {"fill": "toself", "fillcolor": faded(colour, opacity)}
    if points := [(strip.x[0], strip.low[0]) for strip, point in zip(strips, single, strict=True) if point]:
        traces.append(_dot(np.array(points), colour, "" if traces else name, 4 if traces else 4 + 1.6 * width))
    quiet = {"hoverinfo": "skip", "hovertemplate": None} if colour == MUTED else {"hoveron": "points"}
    return [trace | quiet | {"legendgroup": name} for trace in traces]


def _contours(
    problem: Problem, player: int, along: int, grid: tuple[Floats, Floats], heights: Floats, usual: Floats | None = None
) -> Trace:
    """Spaced evenly between the tenth and the ninetieth percentile, so that a steep corner does not take them all.

    Those of the player who moves `along` the second axis are dashed.
    """
    known = heights if usual is None else usual
    known = known[np.isfinite(known)]
    low, high = np.quantile(known, [0.1, 0.9]) if len(known) else (0.0, 0.0)
    spacing = {}
    if high > low:
        power = 10.0 ** np.floor(np.log10((high - low) / _CONTOURS))
        size = next(digit * power for digit in (1, 2, 5, 10, 20) if digit * power * _CONTOURS >= high - low)
        first, last = max(known.min(), low - 3 * size), min(known.max(), high + 3 * size)
        spacing = {"start": float(np.ceil(first / size) * size), "end": float(last), "size": float(size)}
    colour = player_colour(player)
    return {
        "type": "contour",
        **dict(zip("xyz", map(brief, (*grid, heights)), strict=True)),
        "name": f"Contours of {escape(problem.players[player].name)}",
        "contours": {"coloring": "none", "showlabels": True, "labelfont": {"size": 10, "color": colour}, **spacing},
        "autocontour": not spacing,
        "line": {"color": faded(colour, 0.45), "width": 0.8, "dash": ("solid", "dash")[along]},
        "showlegend": True,
        "hoverinfo": "skip",
    }


def _inducible(curve: Curve) -> Trace:
    points = np.where(curve.allowed[:, None], curve.outcomes.points, np.nan)
    colour, name = faded(_LEADER, 0.6), "Inducible region"
    if not curve.joined.any():
        return _dot(points, colour, name, 17)
    x, y = broken(points, curve.joined).T
    return line(x, y, colour, name, 10)


def _dot(points: Floats, colour: str, name: str, size: float, symbol: str = "circle") -> Trace:
    return dots(points[..., 0], points[..., 1], colour, name, size, symbol)


def _xyz(points: Floats) -> Trace:
    return dict(zip("xyz", map(brief, points.T), strict=True))


def _dots_3d(points: Floats, colour: str, name: str, size: float, symbol: str = "circle") -> Trace:
    marker = {"color": colour, "size": size, "symbol": symbol}
    return {"type": "scatter3d", **_xyz(points), "name": name, "mode": "markers", "marker": marker}
