"""Figures of a sweep. The `customdata` of every point and cell is the number of the run that it stands for."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sse_core.analysis.tuning.ranking import EXACT, Standing, resolution
from sse_core.analysis.tuning.summary import Group, Judged, Summary
from sse_core.analysis.tuning.sweep import Choice, Sweep, Varied
from sse_core.charts.labels import LabelRoom, Spot
from sse_core.charts.style import (
    BAD,
    INK,
    MUTED,
    NOTABLE,
    RIVAL,
    Figure,
    Trace,
    axis,
    escape,
    faded,
    figure,
    player_colour,
)
from sse_core.report.words import format_number

# Apart from the colours of the first levels. Shape and dash tell the methods apart as well.
_METHODS = {"refined": ("#b8791a", "circle", "solid"), "paper": (RIVAL, "diamond", "dash")}
_HEAT = [[0, "#f6f1b5"], [0.35, "#63bfa4"], [0.7, "#33689e"], [1, "#3a2466"]]
_LEAST_SECONDS = 1e-3
_MOST_LABELS = 12
_NAMES = {"beta": "Cell width", "rho": "Rounds", "q": "Particles", "pi": "Swarm steps", "n": "Scenarios"}
_NAMES |= {"alpha": "Reliability", "gamma1": "Mean weight"}


@dataclass(frozen=True)
class Measure:
    label: str  # plain text
    floor: float = 0.0  # above 0, the scale is logarithmic and smaller values are drawn here

    def shown(self, value: float) -> float:
        return max(value, self.floor) if self.floor else value


def measures(sweep: Sweep) -> dict[str, Measure]:
    """By the keys of `Judged.value`."""
    players, fresh, leads = sweep.players, sweep.basis == "fresh", len(sweep.shapes[-1].levels[0].players) == 1
    parts = ["regret"] * (len(players) > 1) + ["shortfall"] * fresh
    found = {"miss": Measure(f"Error, with {' and '.join(parts)}" if parts else "Error", resolution(sweep))}
    for at, player in enumerate(players, 1):
        found[f"F{at}"] = Measure(f"F{at}, {player.name} ({player.sense})" if player else f"F{at}, player {at}")
    if parts:
        found["error"] = Measure("Leader's error" if leads else "Error of F1", resolution(sweep))
    if len(players) > 1:
        found["regret"] = Measure("Followers' regret" if leads else "Players' regret", EXACT)
    if fresh:
        found["shortfall"] = Measure("Shortfall of reliability")
    return found | {"evaluations": Measure("Evaluations", 1), "seconds": Measure("Seconds", _LEAST_SECONDS)}


def setting_title(varied: Varied) -> str:
    return f"{_NAMES[varied.name]} {varied.symbol}" if varied.name in _NAMES else f"Param {varied.symbol}"


def frontier(summary: Summary, standings: Sequence[Standing], cost: str, height: int = 330) -> Figure:
    """Error against cost: every run, each choice's medians, and the efficient choices ringed."""
    sweep, known = summary.sweep, measures(summary.sweep)
    across, up = known[cost], known["miss"]
    places = {
        it.group.choice: (across.shown(x.median), up.shown(y.median))
        for it in standings
        if (x := it.group.spread(cost)) and (y := it.group.spread("miss"))
    }
    drawn = [it for it in standings if it.group.choice in places]
    runs = [
        (run, across.shown(run.value(cost) or 0), up.shown(run.miss)) for run in summary.runs if run.miss is not None
    ]
    traces = _run_traces(sweep, runs, None)
    efficient = [it.group for it in drawn if it.efficient]
    rings = _points([(group.typical("miss"), *places[group.choice]) for group in efficient])
    one_problem = not any(varied.changes_problem for varied in sweep.varied)
    traces.append(
        rings
        | {"name": "efficient", "mode": "lines+markers" if one_problem else "markers", "hoverinfo": "skip"}
        | {"marker": {"symbol": "circle-open", "size": 20, "color": NOTABLE, "line": {"width": 2.5}}}
        | {"line": {"color": faded(NOTABLE, 0.6), "shape": "vh", "width": 1.5}, "showlegend": True, "legendrank": 3}
    )
    for method in sweep.methods:
        own = [it for it in drawn if it.group.choice.method == method]
        medians = [(it.group.typical("miss"), *places[it.group.choice]) for it in own]
        texts = [_group_text(sweep, it.group, "miss", cost) + f"<br>{escape(it.remark)}" for it in own]
        traces.append(_medians(method, _METHODS[method][0], [it.group for it in own], medians, texts))
    named = sorted((it for it in drawn if it.efficient or len(drawn) <= 10), key=lambda it: not it.efficient)
    ranges = [_log_range([x for _, x, _ in runs], 0.5), _log_range([y for _, _, y in runs], 2)]
    return figure(
        traces,
        height=height,
        xaxis=_axis(f"{across.label} a run", across, ranges[0]),
        yaxis=_axis(up.label, up, ranges[1]),
        annotations=_labels(sweep, named, places, [(x, y) for _, x, y in runs], ranges) + _if_empty(summary, runs),
        uirevision=f"{sweep.fingerprint}|{cost}",
    )


def by_setting(summary: Summary, key: str, height: int = 330, legend: bool = True) -> Figure:
    """One measure against the one varied setting: the median, the band from least to most, and every run."""
    sweep, measure = summary.sweep, measures(summary.sweep)[key]
    (varied,) = sweep.varied
    own_colour = player_colour(int(key[1:]) - 1) if key.startswith("F") else None
    runs = [(run, run.choice.values[0], measure.shown(y)) for run in summary.runs if (y := run.value(key)) is not None]
    bands, lines = [], []
    for method in sweep.methods:
        colour = own_colour or _METHODS[method][0]
        own = [(it, spread) for it in summary.groups if it.choice.method == method and (spread := it.spread(key))]
        xs, groups = [group.choice.values[0] for group, _ in own], [group for group, _ in own]
        edge = [measure.shown(it.low) for _, it in own] + [measure.shown(it.high) for _, it in reversed(own)]
        bands.append(
            {"x": xs + xs[::-1], "y": edge, "fill": "toself", "fillcolor": faded(colour, 0.13), "mode": "none"}
            | {"hoverinfo": "skip", "showlegend": False}
        )
        medians = [(it.typical(key), it.choice.values[0], measure.shown(spread.median)) for it, spread in own]
        texts = [_group_text(sweep, group, key) for group in groups]
        line = {"mode": "lines+markers", "line": {"color": colour, "dash": _METHODS[method][2], "width": 2}}
        lines.append(_medians(method, colour, groups, medians, texts) | line)
    heights = [y for _, _, y in runs]
    span = _log_range(heights, 1) if measure.floor else _linear_range(heights)
    return figure(
        [*bands, *_run_traces(sweep, runs, own_colour, legend), *lines],
        height=height,
        xaxis=_setting_axis(varied),
        yaxis=_axis(measure.label, measure, span),
        showlegend=legend or (own_colour is not None and len(sweep.methods) > 1),
        annotations=_if_empty(summary, runs),
        uirevision=f"{sweep.fingerprint}|{key}",
    )


def heat_map(summary: Summary, key: str, height: int = 330) -> Figure:
    """The median of one measure over two settings, with a panel for each method and one scale for all."""
    sweep, measure = summary.sweep, measures(summary.sweep)[key]
    groups, (first, second) = {group.choice: group for group in summary.groups}, sweep.varied
    xs, ys = ([f"{value:.12g}" for value in varied.values] for varied in sweep.varied)

    def cell(group: Group | None) -> tuple[float | None, str, str, int | None]:
        if group is None:
            return None, "", "", None
        spread, hover, run = group.spread(key), _group_text(sweep, group, key), group.typical(key).run
        if spread is None:
            return None, "–", hover, run
        shown = measure.shown(spread.median)
        text = _short(spread.median, key) + ("<br>✕" if group.faults else "")
        return math.log10(shown) if measure.floor else shown, text, hover, run

    layout: dict[str, Any] = {}
    traces, titles, shades = [], [], []
    for at, method in enumerate(sweep.methods):
        cells = [[cell(groups.get(Choice(method, (x, y)))) for x in first.values] for y in second.values]
        z, text, hover, run = ([[it[part] for it in row] for row in cells] for part in range(4))
        shades += [it[0] for row in cells for it in row if it[0] is not None]
        name, share = f"{at + 1}" if at else "", 1 / len(sweep.methods)
        traces.append(
            {"type": "heatmap", "x": xs, "y": ys, "z": z, "customdata": run, "xaxis": f"x{name}", "name": method}
            | {"text": text, "hovertext": hover, "hoverinfo": "text", "coloraxis": "coloraxis", "xgap": 2, "ygap": 2}
            | ({"texttemplate": "%{text}"} if len(xs) * len(sweep.methods) <= 12 and len(ys) <= 9 else {})
        )
        domain = [at * share + 0.015 * bool(at), (at + 1) * share - 0.015]
        layout[f"xaxis{name}"] = axis(escape(setting_title(first)), type="category", domain=domain, showgrid=False)
        titles.append({"text": method, "x": sum(domain) / 2, "xanchor": "center", "y": 1, "yanchor": "bottom"})
    low, high = _linear_range(shades) or (0, 1)
    bar: dict[str, Any] = {
        "title": {"text": escape(measure.label), "side": "right"},
        "thickness": 10,
        "outlinewidth": 0,
    }
    if measure.floor:
        low, high = math.floor(min(shades, default=0)), math.floor(max(shades, default=0)) + 1
        bar |= _power_ticks(measure, low, high) | {"tickvals": list(_powers(low, high))}
    return figure(
        traces,
        height=height,
        **layout,
        yaxis=axis(escape(setting_title(second)), type="category", showgrid=False),
        coloraxis={"colorscale": _HEAT, "cmin": low, "cmax": high, "colorbar": bar},
        annotations=[title | {"xref": "paper", "yref": "paper", "showarrow": False} for title in titles],
        uirevision=f"{sweep.fingerprint}|{key}",
    )


def _points(points: Sequence[tuple[Judged, float, float]]) -> Trace:
    # One empty point keeps an empty trace in the legend, so that the legend does not jump as runs come in.
    xs, ys, runs = [x for _, x, _ in points], [y for _, _, y in points], [run.run for run, _, _ in points]
    return {"type": "scatter", "mode": "markers", "x": xs or [None], "y": ys or [None], "customdata": runs}


def _run_traces(
    sweep: Sweep, runs: Sequence[tuple[Judged, float, float]], colour: str | None, legend: bool = True
) -> list[Trace]:
    def trace(chosen: Sequence[tuple[Judged, float, float]], **options: Any) -> Trace:
        texts = [_run_text(sweep, run) for run, _, _ in chosen]
        return _points(chosen) | {"text": texts, "hovertemplate": "%{text}<extra></extra>", **options}

    traces = []
    for method in sweep.methods:
        own = [point for point in runs if point[0].choice.method == method and not point[0].score.flattered]
        marker = {"color": faded(colour or _METHODS[method][0], 0.45), "symbol": _METHODS[method][1], "size": 6}
        traces.append(trace(own, name=f"{method} runs", marker=marker, showlegend=False))
    flattered = [point for point in runs if point[0].score.flattered]
    cross = {"symbol": "x-thin", "size": 7, "color": BAD, "line": {"color": BAD, "width": 1.6}}
    return [
        *traces,
        trace(flattered, name="flattered", marker=cross, showlegend=legend and bool(flattered), legendrank=4),
    ]


def _medians(
    method: str, colour: str, groups: Sequence[Group], points: Sequence[tuple[Judged, float, float]], texts: list[str]
) -> Trace:
    shape = _METHODS[method][1]
    symbols = [f"{shape}-open" if group.faults else shape for group in groups] or shape
    marker = {"color": colour, "symbol": symbols, "size": 10, "line": {"width": 1.5, "color": colour}}
    hover = {"text": texts, "hovertemplate": "%{text}<extra></extra>"}
    return _points(points) | hover | {"name": method, "marker": marker, "showlegend": True, "legendrank": 1}


def _labels(
    sweep: Sweep,
    standings: Sequence[Standing],
    places: Mapping[Choice, Spot],
    runs: Sequence[Spot],
    ranges: Sequence[Any],
) -> list[dict[str, Any]]:
    """Names the choices in the order given, skipping any whose name has no free place beside it."""
    room = LabelRoom(ranges, [_logs(spot) for spot in places.values()], [_logs(spot) for spot in runs])
    labels: list[dict[str, Any]] = []
    for standing in standings:
        text = sweep.label(standing.group.choice).partition(", ")[2]
        if len(labels) < _MOST_LABELS and (place := room.take(_logs(places[standing.group.choice]), len(text))):
            font = {"size": 12, "color": NOTABLE if standing.efficient else INK}
            text = f"<b>{escape(text)}</b>" if standing.efficient else escape(text)
            labels.append({**place, "text": text, "showarrow": False, "font": font})
    return labels


def _logs(spot: Spot) -> Spot:
    return math.log10(spot[0]), math.log10(spot[1])


def _if_empty(summary: Summary, points: Sequence[object]) -> list[dict[str, Any]]:
    text = "No run has a value to show." if summary.runs else "No run has finished yet."
    middle = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0.6, "showarrow": False, "font": {"color": MUTED}}
    return [] if points else [{"text": text, **middle}]


def _run_text(sweep: Sweep, run: Judged) -> str:
    score = run.score
    return (
        f"<b>{escape(sweep.label(run.choice))}, seed {run.seed}</b><br>"
        f"F1 {format_number(run.value('F1'))}, {score.status}{', flattered' * score.flattered}<br>"
        f"error {format_number(run.error, 2)}, regret {format_number(score.regret, 2)}<br>"
        f"{score.evaluations:,} evaluations, {format_number(score.seconds, 2)} s"
    )


def _group_text(sweep: Sweep, group: Group, *keys: str) -> str:
    lines = [f"<b>{escape(sweep.label(group.choice))}</b>"]
    for key in keys:
        if spread := group.spread(key):
            low, median, high = (format_number(value, 6 if key.startswith("F") else 2) for value in spread)
            lines.append(f"{escape(measures(sweep)[key].label)}: {median} ({low} to {high})")
    return "<br>".join([*lines, *([group.faults] if group.faults and len(keys) == 1 else [])])


def _short(value: float, key: str) -> str:
    if key.startswith("F"):
        return format_number(value, 4)
    if EXACT < value < 0.001:
        return f"{value:.0e}".replace("e-0", "e-")
    size, unit = next((it for it in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if value >= it[0]), (1, ""))
    return format_number(value / size, 2, EXACT) + unit


def _log_range(values: Sequence[float], least: float) -> tuple[float, float]:
    """In powers of ten, with room for a label above each point and at least `least` wide."""
    low, high = (math.log10(end(values)) for end in (min, max)) if values else (0, 0)
    margin = max(0.12 * (high - low), (least - (high - low)) / 2)
    return low - margin, high + margin


def _linear_range(values: Sequence[float]) -> tuple[float, float] | None:
    """Wide enough that rounding noise looks flat."""
    if not values:
        return None
    low, high = min(values), max(values)
    margin = max(0.08 * (high - low), 1e-4 * max(1.0, abs(low)) - (high - low))
    return low - margin, high + margin


def _powers(low: float, high: float) -> range:
    return range(math.ceil(low), math.floor(high) + 1, 1 + int(high - low) // 7)


def _power_ticks(measure: Measure, low: float, high: float) -> dict[str, Any]:
    texts = [f"{'≤ ' * (10.0**power <= measure.floor)}10<sup>{power}</sup>" for power in _powers(low, high)]
    return {"tickvals": [10.0**power for power in _powers(low, high)], "ticktext": texts}


def _axis(title: str, measure: Measure, span: tuple[float, float] | None) -> dict[str, Any]:
    options: dict[str, Any] = {"range": span, "type": "log" if measure.floor else "linear"}
    if 0 < measure.floor < _LEAST_SECONDS and span:
        options |= _power_ticks(measure, max(span[0], math.log10(measure.floor)), span[1])
    elif measure.floor and span:
        decades = span[1] - span[0]
        digits = (1, 1.5, 2, 3, 5, 7) if decades < 1 else (1, 2, 5) if decades < 2.5 else (1,)
        ticks = [
            digit * 10.0**power for power in range(math.floor(span[0]), math.ceil(span[1]) + 1) for digit in digits
        ]
        options |= {"tickvals": ticks, "tickformat": "~s" if measure.floor >= 1 else "~g"}
    return axis(escape(title), **options)


def _setting_axis(varied: Varied) -> dict[str, Any]:
    values = varied.values
    logarithmic = values[0] > 0 and values[-1] >= 4 * values[0] and not varied.changes_problem
    low, high = (math.log10(value) if logarithmic else value for value in (values[0], values[-1]))
    margin = 0.07 * (high - low) or 1
    ticks = {"tickvals": values, "ticktext": [f"{value:g}" for value in values]} if len(values) <= 9 else {}
    kind = "log" if logarithmic else "linear"
    return axis(escape(setting_title(varied)), type=kind, range=(low - margin, high + margin), **ticks)
