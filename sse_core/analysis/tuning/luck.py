"""Whether settings differ by more than their seeds do: a paired randomisation test.

If the settings are equally good, the runs of one seed could as well have come in any other order. So each seed's runs
are shuffled, and p is the share of shuffles in which the settings stand at least as far apart as they do in fact. Every
measure is held against the largest over all measures in each shuffle, so that looking at several buys no second chance.
"""

from __future__ import annotations

import numpy as np

from sse_core.model.scenarios import Floats

LUCK = 0.05
_SHUFFLES = 999
_CELLS_AT_A_TIME = 500_000


def luck(runs: Floats) -> Floats:
    """A p for each measure. `runs` is indexed by seed, setting and measure, and is positive: its ratios count."""
    logs = np.log(runs)
    logs -= logs[:, :1]  # so that equal runs give exactly 0
    logs -= logs.mean(axis=1, keepdims=True)
    spread = np.sqrt((logs**2).sum(axis=(0, 1)))
    logs /= np.where(spread > 0, spread, 1.0)
    seen, as_far = _apart(logs), np.zeros(logs.shape[2])
    seeds, settings, _ = logs.shape
    generator, batch = np.random.default_rng(0), max(1, _CELLS_AT_A_TIME // logs.size)
    for done in range(0, _SHUFFLES, batch):
        orders = generator.random((min(batch, _SHUFFLES - done), seeds, settings)).argsort(axis=-1)
        shuffled = _apart(logs[np.arange(seeds)[:, None], orders]).max(axis=-1, keepdims=True)
        as_far += (shuffled >= seen - 1e-9).sum(axis=0)
    return (1 + as_far) / (1 + _SHUFFLES)


def _apart(logs: Floats) -> Floats:
    """In proportion to the share of the variation within seeds that goes with the setting."""
    return (logs.sum(axis=-3) ** 2).sum(axis=-2)
