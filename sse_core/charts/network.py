"""Flows over a set of pairs as an SVG picture. It needs no script, and takes its light or dark from the page."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from html import escape
from itertools import pairwise

from sse_core.charts.layers import Place, lay_out
from sse_core.charts.palette import player_text
from sse_core.model.labels import Member
from sse_core.report.networks import Network, OnArcs
from sse_core.report.tables import member_name
from sse_core.report.words import format_number

_MOST_ARCS = 120  # of a larger network only the arcs in use are drawn, and of more than that none
_MOST_DRAWN = 600  # arcs in all of its views together
_MOST_VIEWS = 12
_MOST_OTHERS, _MOST_LETTERS = 2, 12  # on an arc, and in a node; the tooltips have all
_UNUSED = 1e-6  # of the largest flow
# In pixels. A point is a complex number.
_ROW, _GAP, _MARGIN, _RADIUS, _LETTER, _LINE = 50, 84, 22, 11, 6.6, 15
_THINNEST, _THICKEST, _HEAD, _BOW = 1.5, 7.0, 7.0, 13.0
_LABEL_SHARES = (0.5, 0.35, 0.65, 0.22, 0.78)  # places along an arc, in order of preference

Curve = tuple[complex, complex, complex, complex]  # a cubic Bézier curve


def network_html(network: Network, key: str) -> str:
    """Empty if it is too large to read. `key` tells it from the page's other networks."""
    largest = max(map(abs, network.flow.values.values()), default=0.0)
    arcs = list(network.arcs)
    if len(arcs) > _MOST_ARCS:
        arcs = [arc for arc in arcs if abs(network.flow.values.get(arc, 0.0)) > _UNUSED * largest]
    if not 0 < len(arcs) <= _MOST_ARCS:
        return ""
    picture, flow = _Picture(network, arcs), network.flow
    views = picture.svg(flow)
    if 1 < len(network.parts) <= min(_MOST_VIEWS, _MOST_DRAWN // len(arcs)):
        choices = [("Total", flow), *((part.name, part) for part in network.parts)]
        views = "".join(
            f'<label><input type="radio" name="sse-{key}"{" checked" * (part is flow)}>{escape(name)}</label>'
            + picture.svg(part)
            for name, part in choices
        )
    names = " · ".join(_coloured("b", it.name, it) for it in (flow, *network.others[:_MOST_OTHERS]))
    remarks = [f"on {network.name}", *["summed"] * bool(network.parts and "<label>" not in views)]
    if len(arcs) < len(network.arcs):
        remarks.append(f"without the {len(network.arcs) - len(arcs):,} unused arcs")
    caption = f"<figcaption>{names} <small>{escape(', '.join(remarks))}</small></figcaption>"
    return f'<figure class="sse-network">{caption}<div>{views}</div></figure>'


class _Picture:
    def __init__(self, network: Network, arcs: Sequence[Member]) -> None:
        self._network = network
        self._largest = max(abs(v) for it in (network.flow, *network.parts) for v in it.values.values()) or 1.0
        layout = lay_out([(tail, head) for tail, head in arcs], self._sources(arcs))
        self._names = {node: _short(str(node)) for node in layout.nodes}
        self._half = {node: max(_RADIUS, _LETTER * len(name) / 2 + 6) for node, name in self._names.items()}
        self._column = 2 * max(self._half.values()) + _GAP
        self._centres = {node: self._point(place) for node, place in layout.nodes.items()}
        self._curves: dict[Member, list[Curve]] = {
            (tail, head): self._route(tail, head, layout.routes[tail, head], (head, tail) in layout.routes)
            for tail, head in arcs
        }
        points = [_along(curve, share) for route in self._curves.values() for curve in route for share in (0, 0.5)]
        points += (centre + side * self._half[node] for node, centre in self._centres.items() for side in (-1, 1))
        xs, ys = [point.real for point in points], [point.imag for point in points]
        self._box = min(xs) - 8, min(ys) - _MARGIN, max(xs) - min(xs) + 16, max(ys) - min(ys) + 2 * _MARGIN

    def svg(self, flow: OnArcs) -> str:
        used = {arc: abs(flow.values.get(arc, 0.0)) > _UNUSED * self._largest for arc in self._curves}
        arcs = sorted(self._curves, key=used.__getitem__)  # those in use lie on top, and are labelled first
        parts = [self._arrow(arc, flow, used[arc]) for arc in arcs]
        parts += map(self._node, self._centres)
        parts += self._labels(arcs[::-1], flow, used)
        left, top, width, height = self._box
        size = (
            f'viewBox="{left:.0f} {top:.0f} {width:.0f} {height:.0f}" style="--across:{width:.0f};--down:{height:.0f}"'
        )
        about = escape(f"The network {self._network.name}: {sum(used.values())} of {len(used)} arcs carry a flow")
        return f'<svg role="img" aria-label="{about}" {size}>{"".join(parts)}</svg>'

    def _sources(self, arcs: Sequence[Member]) -> list[int | str]:
        """The node that sends most. More than one would crowd the first layer of a two-way network."""
        sent: dict[int | str, float] = defaultdict(float)
        for tail, head in arcs:
            sent[tail] += self._network.flow.values.get((tail, head), 0.0)
            sent[head] -= self._network.flow.values.get((tail, head), 0.0)
        return [max(sent, key=sent.__getitem__)]

    def _point(self, place: Place) -> complex:
        return complex(place[0] * self._column, place[1] * _ROW)

    def _route(self, tail: int | str, head: int | str, places: list[Place], is_two_way: bool) -> list[Curve]:
        start, *bends, end = map(self._point, places)
        if tail == head:
            top = start - _RADIUS * 1j
            return [(top - 5, top - 22 - 26j, top + 22 - 26j, top + 6 - 5j)]
        if bends:
            points = [self._rim(tail, bends[0], 0), *bends, self._rim(head, bends[-1], _HEAD)]
            level = math.copysign(self._column / 3, end.real - start.real)  # it passes each layer level
            pulls = [(points[1] - points[0]) / 4, *[level] * len(bends), (points[-1] - points[-2]) / 4]
            return [(a, a + out, b - into, b) for (a, out), (b, into) in pairwise(zip(points, pulls, strict=True))]
        # An arc bows to its right, clear of the one that comes back, and of the nodes between its ends in a layer.
        bow = _BOW * is_two_way
        if start.real == end.real and abs(end - start) > 1.01 * _ROW:
            bow = self._column * 0.6
        middle = (start + end) / 2 + bow * 1j * (end - start) / abs(end - start)
        start, end = self._rim(tail, middle, 0), self._rim(head, middle, _HEAD)
        return [(start, start + (middle - start) * 2 / 3, end + (middle - end) * 2 / 3, end)]

    def _rim(self, node: int | str, towards: complex, beyond: float) -> complex:
        """Where a line from the node's centre leaves it, taken as an ellipse."""
        way = (towards - self._centres[node]) / abs(towards - self._centres[node])
        reach = 1 / math.hypot(way.real / self._half[node], way.imag / _RADIUS)
        return self._centres[node] + way * (reach + 1 + beyond)

    def _arrow(self, arc: Member, flow: OnArcs, is_used: bool) -> str:
        value, curves = flow.values.get(arc, 0.0), self._curves[arc]
        width = _THINNEST + (_THICKEST - _THINNEST) * abs(value) / self._largest if is_used else 1.0
        path = f"M{_xy(curves[0][0])}" + "".join(f"C{' '.join(map(_xy, curve[1:]))}" for curve in curves)
        *_, before, end = curves[-1]
        way = (end - before) / abs(end - before)
        wing = 1j * way * (width / 2 + 3)
        head = f"M{_xy(end + wing)}L{_xy(end + way * _HEAD)}L{_xy(end - wing)}z"
        readings = [f"{self._network.flow.name} = {format_number(value)}"]
        readings += (f"{it.name} = {format_number(it.values[arc])}" for it in self._network.others if arc in it.values)
        look = f'style="color:{_colour(flow)}"' if is_used else 'class="sse-unused"'
        return (
            f"<g {look}><title>{escape(member_name(arc))}: {escape(', '.join(readings))}</title>"
            f'<path d="{path}" fill="none" stroke="currentColor" stroke-width="{width:.1f}"/>'
            f'<path d="{head}" fill="currentColor"/></g>'
        )

    def _node(self, node: object) -> str:
        centre = self._centres[node]
        return (
            f'<g class="sse-node"><title>{escape(str(node))}</title>{_pill(centre, self._half[node], _RADIUS)}'
            f"<text {_at(centre)}>{escape(self._names[node])}</text></g>"
        )

    def _labels(self, arcs: Sequence[Member], flow: OnArcs, used: dict[Member, bool]) -> Iterator[str]:
        """A label that finds no free place on its arc is left to the tooltip."""
        taken = [(centre, self._half[node]) for node, centre in self._centres.items()]
        for arc in arcs:
            shown = [(format_number(flow.values[arc], 4), flow)] if used[arc] else []
            for other in self._network.others[:_MOST_OTHERS]:
                if (number := format_number(other.values.get(arc, 0.0), 4, _UNUSED)) != "0":
                    shown.append((f"{other.name} {number}", other))
            half = _LETTER / 2 * len(" · ".join(text for text, _ in shown))
            curves = self._curves[arc]
            for share in _LABEL_SHARES if shown else ():
                piece, within = divmod(share * len(curves), 1)
                spot = _along(curves[int(piece)], within)
                if all(abs((spot - it).real) > half + wide or abs((spot - it).imag) > _LINE for it, wide in taken):
                    taken.append((spot, half))
                    words = " · ".join(_coloured("tspan", text, it) for text, it in shown)
                    yield f'<g class="sse-label">{_pill(spot, half + 4, _LINE / 2)}<text {_at(spot)}>{words}</text></g>'
                    break


def _along(curve: Curve, share: float) -> complex:
    weights = ((1 - share) ** 3, 3 * share * (1 - share) ** 2, 3 * share**2 * (1 - share), share**3)
    return sum((weight * point for weight, point in zip(weights, curve, strict=True)), 0j)


def _xy(point: complex) -> str:
    return f"{point.real:.1f} {point.imag:.1f}"


def _at(point: complex) -> str:
    return f'x="{point.real:.1f}" y="{point.imag:.1f}"'


def _pill(centre: complex, half_width: float, radius: float) -> str:
    corner = centre - complex(half_width, radius)
    return f'<rect {_at(corner)} width="{2 * half_width:.1f}" height="{2 * radius:g}" rx="{radius:g}"/>'


def _short(name: str) -> str:
    return name if len(name) <= _MOST_LETTERS else name[: _MOST_LETTERS - 1] + "…"


def _colour(values: OnArcs) -> str:
    return "inherit" if values.player is None else player_text(values.player)


def _coloured(tag: str, text: str, values: OnArcs) -> str:
    return f'<{tag} style="color:{_colour(values)}">{escape(text)}</{tag}>'
