"""Recourse decisions against the scenario."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from sse_core.analysis.risk.simulation import Simulation
from sse_core.charts.panels import stacked
from sse_core.charts.risk.layout import SOLID, rows_height, short, value_axis, weighted_sizes, wrapped
from sse_core.charts.style import Figure, Trace, axis, player_colour, values
from sse_core.model.problem import Problem

MOST_ROWS = 8
MOST_DOTS = 1_000
_MARKERS: dict[str, Trace] = {
    "adaptive": {"symbol": "circle", "size": 8},
    "shared": {"symbol": "line-ew-open", "size": 14, "line": {"width": 2}},
    "committed": {"symbol": "diamond-open", "size": 14, "line": {"width": 1.5}},
}


def recourse_figure(problem: Problem, simulations: Mapping[str, Simulation], random: str) -> Figure:
    """A row for each recourse variable, against one random variable, with a trace for each mode in `simulations`.

    Where the scenarios are not equally likely, a mark's area shows the weight of its own.
    """
    variables = [(i, v.name) for i, player in enumerate(problem.players) for v in player.variables if v.recourse]
    rows = []
    for row, (player, name) in enumerate(variables[:MOST_ROWS]):
        colour, heights = player_colour(player), []
        traces: list[Trace] = []
        for mode, simulation in simulations.items():
            trace = _decisions(simulation, name, random, mode, colour)
            heights += [height for height in trace["y"] if height is not None]
            traces.append(trace | {"showlegend": row == 0})
        owner = f"<br>{wrapped(problem.players[player].name, 16)}" * (len(problem.players) > 1)
        rows.append((value_axis(short(name, 16) + owner, heights, colour), traces))
    x = axis(f"Scenario: {short(random)}")
    return stacked(rows, x, rows_height(len(rows)), showlegend=True, uirevision=f"{random}|{variables}")


def _decisions(simulation: Simulation, name: str, random: str, mode: str, colour: str) -> Trace:
    scenarios, marker = simulation.scenarios, _MARKERS[mode]
    order = np.argsort(scenarios.columns()[random][:MOST_DOTS])
    weights = scenarios.weights[order]
    if not scenarios.equally_likely and mode != "shared":
        marker = SOLID | marker | {"size": values(weighted_sizes(weights, marker["size"]))}
    # With several random variables, a line would suggest that the move depends on this one alone.
    joined = mode == "shared" or (mode == "adaptive" and len(simulation.problem.randoms) == 1)
    return {
        "type": "scatter",
        "mode": "lines" if mode == "shared" and len(order) > 1 else "lines+markers" if joined else "markers",
        "name": mode.capitalize(),
        "legendgroup": mode,
        "x": values(scenarios.columns()[random][order]),
        "y": values(np.broadcast_to(simulation.x[name], len(simulation))[order]),
        "customdata": values(weights),
        "line": {"color": colour, **({"width": 2, "dash": "dash"} if mode == "shared" else {"width": 1})},
        "marker": {"color": colour, **marker},
        "hovertemplate": "%{y:.5g} at %{x:.5g}, weight %{customdata:.3~%}<extra></extra>",
    }
