"""Two minima so close together that the scan of a line search sees one."""

from __future__ import annotations

import math

from sse_core.search.compiled.native import compiled
from sse_core.search.compiled.records import Stage, Workspace
from sse_core.search.compiled.samples import (
    LEFT,
    RIGHT,
    exhausted,
    height,
    neighbour,
    sample,
    tie_at,
)

# Found by trial. The case in point is (y² - x²)², whose minimum splits at x = 0.
TWIN_REACH, ZOOM = 1.5, 0.75  # cells at first, and the factor from one sample to the next
POWER_MARGIN = 0.03  # times the power: a rise within this of |t| or t² hides nothing
TOO_LOW_TO_TELL = 100  # tolerances for ties


@compiled
def look_for_twin(w: Workspace, s: Stage, best: int) -> None:
    """Samples ever closer to a minimum until it looks like a plain parabola or V.

    Where one minimum splits in two as the moves above change, the scan sees a single basin, and the level above would
    be handed whichever of them suits it.
    """
    samples, t, level = s.samples, s.samples.t[best], height(s.samples, best)
    at_end = min(neighbour(w, s, best, LEFT), neighbour(w, s, best, RIGHT)) < 0
    for side in range(2):
        reach = min(TWIN_REACH * (s.upper[0] - s.lower[0]) / s.cells[0], s.high - t if side else t - s.low)
        earlier = math.nan
        for _ in range(s.zooms if neighbour(w, s, best, side) >= 0 else 0):
            if exhausted(w, s):
                return
            rise = height(samples, sample(w, s, min(max(t + (2 * side - 1) * reach, s.low), s.high), best)) - level
            power = math.log(earlier / rise) / math.log(1 / ZOOM)
            if abs(power - 2) < 2 * POWER_MARGIN or abs(power - 1) < POWER_MARGIN or (at_end and 1 < power < 2):
                break
            if abs(rise) < TOO_LOW_TO_TELL * tie_at(w, samples, level):
                break
            earlier, reach = rise, ZOOM * reach
