"""A plain CMA-ES (Hansen, "The CMA evolution strategy: a tutorial") on the unit box, driven by ranks alone.

It needs no slopes, so it can follow a jump of the objective, where the descent stops short. The formulas and their
numbers are the tutorial's defaults, but for a population that grows faster with n.
"""

from __future__ import annotations

import math

import numpy as np

from sse_core.model.scenarios import Floats
from sse_core.search import tolerances as tol


class CmaEs:
    def __init__(self, mean: Floats, spread: float, generator: np.random.Generator) -> None:
        n = len(mean)
        self._mean, self._sigma, self._generator = mean, spread, generator
        self.size = 8 + 4 * n
        weights = math.log((self.size + 1) / 2) - np.log(np.arange(1, self.size // 2 + 1))
        self._weights = weights / weights.sum()
        self._mu = mu = 1 / float(self._weights @ self._weights)
        self._c_sigma, self._c_c = (mu + 2) / (n + mu + 5), (4 + mu / n) / (n + 4 + 2 * mu / n)
        self._damping = 1 + self._c_sigma + 2 * max(0, math.sqrt((mu - 1) / (n + 1)) - 1)
        self._c_1 = 2 / ((n + 1.3) ** 2 + mu)
        self._c_mu = min(1 - self._c_1, 2 * (mu - 2 + 1 / mu) / ((n + 2) ** 2 + mu))
        self._expected_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
        self._path, self._sigma_path = np.zeros(n), np.zeros(n)
        self._covariance, self._axes, self._lengths = np.eye(n), np.eye(n), np.ones(n)
        self._steps = np.zeros((self.size, n))

    @property
    def spread(self) -> float:
        return float(self._sigma * self._lengths[-1])

    def ask(self) -> Floats:
        steps = (self._generator.standard_normal(self._steps.shape) * self._lengths) @ self._axes.T
        points = np.clip(self._mean + self._sigma * steps, 0, 1)
        self._steps = (points - self._mean) / self._sigma
        return points

    def tell(self, order: np.ndarray) -> None:
        """`order` lists the points of the latest `ask`, best first."""
        chosen = self._steps[order[: len(self._weights)]]
        step = self._weights @ chosen
        self._mean = self._mean + self._sigma * step
        c_sigma, c_c = self._c_sigma, self._c_c
        whitened = self._axes @ (step @ self._axes / self._lengths)
        self._sigma_path = (1 - c_sigma) * self._sigma_path + math.sqrt(c_sigma * (2 - c_sigma) * self._mu) * whitened
        self._path = (1 - c_c) * self._path + math.sqrt(c_c * (2 - c_c) * self._mu) * step
        self._covariance *= 1 - self._c_1 - self._c_mu
        self._covariance += (
            self._c_1 * np.outer(self._path, self._path) + self._c_mu * (chosen.T * self._weights) @ chosen
        )
        length = math.sqrt(self._sigma_path @ self._sigma_path) / self._expected_length
        self._sigma *= math.exp(min(c_sigma / self._damping * (length - 1), 1))
        variances, self._axes = np.linalg.eigh(self._covariance)
        self._lengths = np.sqrt(np.maximum(variances, tol.LEAST_RELATIVE_VARIANCE * variances[-1] + tol.LEAST_VARIANCE))
