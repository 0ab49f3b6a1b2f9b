"""Cox and Reid's adjustment to the profile of an overdispersion.

A fitted curve lies closer to the counts than the true one, so the likeliest overdispersion is too
small. Taking away half the log-determinant of the information about the curve's values allows for
this. For a linear model with normal noise, it is the same as dividing by n − p in place of n.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from epinotes.inference.minimise import Floats
from epinotes.inference.model_fits.problem import Problem
from epinotes.inference.model_fits.search import climb, nudged


class Adjustment:
    """What to add to a log-likelihood. ``peak`` is the point where the sum is greatest.

    The means and their slopes stay those of the estimates. So it needs no further solve, and a
    point cannot gain by moving to where the counts say nothing about the curve.
    """

    def __init__(self, problem: Problem, best: Floats, height: float) -> None:
        self._problem, self._shift, self.peak = problem, 0.0, best
        if not problem.is_noise.any():
            return
        nudges, points = nudged(problem, best)
        means, of_curve = problem.means(points), ~problem.is_noise
        self._means = means[0]
        self._slopes = np.nan_to_num((means[1:] - means[0]) / nudges[:, None])[of_curve]
        # As much as the bounds say: then a value that is not identified costs no degree of freedom.
        self._floor = np.diag(2 * np.pi / (problem.upper - problem.lower)[of_curve] ** 2)
        peaks, heights = climb(problem, best[None], adjust=self)
        # The constant is arbitrary. This one gives every profile the same top.
        self.peak, self._shift = peaks[0], height - float(heights[0])

    def __call__(self, points: Floats, pinned: Any) -> Floats:
        """For each point. It is 0 where the pinned coordinate is one of the curve's."""
        problem, added = self._problem, np.zeros(len(points))
        rows = np.flatnonzero(np.where(pinned < 0, True, problem.is_noise[pinned]))
        if len(rows):
            variances = self._means + problem.overdispersions(points[rows]) * self._means**2
            matrices = [self._slopes / own @ self._slopes.T + self._floor for own in variances]
            added[rows] = self._shift - np.linalg.slogdet(matrices)[1] / 2
        return added
