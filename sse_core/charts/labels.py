"""Finds a free place for a label beside its marker, since Plotly does not."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

Spot = tuple[float, float]  # in the axes' units; on a logarithmic axis, the logarithm

# In pixels. Only the browser knows a plot's size, so this is a small one: in a larger, the labels have more room.
_WIDTH, _HEIGHT = 380, 250
_LETTER_WIDTH, _LINE_HEIGHT = 6.5, 14
_MARKER_RADIUS, _DOT_RADIUS, _CLEARANCE = 11, 3, 1
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))  # in order of preference


class _Rectangle(NamedTuple):
    x: float
    y: float
    half_width: float
    half_height: float

    def touches(self, other: _Rectangle) -> bool:
        apart_x, apart_y = self.half_width + other.half_width, self.half_height + other.half_height
        return abs(self.x - other.x) < apart_x and abs(self.y - other.y) < apart_y

    @property
    def fits(self) -> bool:
        return self.half_width <= self.x <= _WIDTH - self.half_width and self.half_height <= self.y <= _HEIGHT


class LabelRoom:
    """No label covers a marker, a dot or another label, or lies nearer to another marker than to its own."""

    def __init__(self, ranges: Sequence[tuple[float, float]], markers: Iterable[Spot], dots: Iterable[Spot]) -> None:
        self._ranges = ranges
        self._markers = [self._pixels(spot) for spot in markers]
        self._taken = [_Rectangle(*place, _MARKER_RADIUS, _MARKER_RADIUS) for place in self._markers]
        self._taken += [_Rectangle(*self._pixels(spot), _DOT_RADIUS, _DOT_RADIUS) for spot in dots]

    def take(self, marker: Spot, letters: int) -> dict[str, Any] | None:
        """The position of an annotation; None if every side is taken."""
        (x, y), half_width, half_height = self._pixels(marker), letters * _LETTER_WIDTH / 2, _LINE_HEIGHT / 2
        for right, up in _SIDES:
            shift_x = right * (_MARKER_RADIUS + _CLEARANCE + half_width)
            shift_y = up * (_MARKER_RADIUS + _CLEARANCE + half_height)
            label = _Rectangle(x + shift_x, y + shift_y, half_width, half_height)
            nearest = min(self._markers, key=partial(math.dist, (label.x, label.y)))
            if label.fits and nearest == (x, y) and not any(map(label.touches, self._taken)):
                self._taken.append(label)
                return {"x": marker[0], "y": marker[1], "xshift": shift_x, "yshift": shift_y}
        return None

    def _pixels(self, spot: Spot) -> Spot:
        (left, right), (bottom, top) = self._ranges
        return _WIDTH * (spot[0] - left) / (right - left), _HEIGHT * (spot[1] - bottom) / (top - bottom)
