"""Generalised least squares for a wave's two rates, averaged over its shape and its noise.

About a curve μ, a count y stands for log μ + (y − μ)/μ. That has the right mean whatever the law of
the noise, and zeros need no special care. The curve is first settled as if the noise were
independent. The regression with correlated noise is then made about that curve.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_ndtr, stdtr

from epinotes.inference.minimise import Floats
from epinotes.inference.uncertainty.correlated import Laws, independent_columns
from epinotes.inference.uncertainty.reports import Reports
from epinotes.inference.uncertainty.shapes import Shapes, staged

FEWEST_COUNTS = 7
_GRID = 24  # values of each boundary
_ROUNDS, _CORRELATED_ROUNDS = 8, 2
_TRUSTED = 10
_COMPONENTS = 500


@dataclass(frozen=True, eq=False)
class Posterior:
    """A mixture of Student's t laws: a row for each law of the noise, and a column a shape."""

    shapes: Shapes
    weights: Floats
    means: Floats
    scales: Floats
    """These two have a first axis more: the rise, and the decay."""
    freedom: int

    def quantiles(self, rate: int, levels: list[float], among: np.ndarray) -> list[float]:
        """Of the rise (0) or the decay (1), given that the shape is among those marked."""
        weights, means, scales = (
            a[:, among].ravel()
            for a in (self.weights + 1e-300, self.means[rate], self.scales[rate])
        )
        # Evenly spaced components stand for all, since each costs a t distribution function.
        order = np.argsort(means)
        below, marks = weights[order].cumsum(), (np.arange(_COMPONENTS) + 0.5) / _COMPONENTS
        kept, times = np.unique(order[below.searchsorted(marks * below[-1])], return_counts=True)
        weights, means, scales = times / _COMPONENTS, means[kept], scales[kept]

        def excess(value: float, level: float) -> float:
            return float(weights @ stdtr(self.freedom, (value - means) / scales) - level)

        found = []
        for level in levels:
            centre, reach = weights @ means, weights @ scales
            while excess(centre - reach, level) > 0 or excess(centre + reach, level) < 0:
                reach *= 3
            found.append(brentq(excess, centre - reach, centre + reach, (level,), 1e-7 * reach))
        return found


@dataclass(frozen=True, eq=False)
class Averaged:
    """The rates' posterior, with the noise found about the mean curve."""

    posterior: Posterior
    correlation: float
    gap: float
    """The usual number of days from one count to the next."""
    counts: int
    daily: Floats
    """The mean curve over each report, in counts a day, without the day of the week."""


def average(
    reports: Reports, generation: float, rivals: Callable[[Floats], Shapes] | None
) -> Averaged:
    """Fit the reports. ``rivals`` gives shapes to weigh beside those with three stages."""
    owners, times, lengths = reports.cells()
    end = float(reports.ends[-1])
    curve, grids = np.log(reports.smooth(times)), np.tile(np.linspace(0, end, _GRID), (2, 1))
    others = rivals(times) if rivals else None
    tangents = None
    for turn in range(_ROUNDS):
        pooled = _Pooled(reports, owners, times, lengths, curve)
        is_last = turn >= _ROUNDS - _CORRELATED_ROUNDS
        laws = Laws.grid(pooled.means, pooled.lengths, pooled.steps, correlated=is_last)
        if tangents is None:
            design = np.ones((len(pooled.means), 1))
            chances = laws.weights(design, pooled.residuals)
        else:
            design = np.hstack([pooled.nuisance, pooled.mean(tangents)])
            chances = laws.weights(design, pooled.response)
        if is_last:
            few, shares = laws.typical(chances)
        else:
            few, shares = laws.take(np.array([chances.argmax()])), np.ones(1)
        shapes = staged(times, end, grids[0], grids[1], generation)
        posterior = _regress(shapes + others if others else shapes, pooled, few, shares)
        moved, tangents = _next_curve(posterior, pooled, times, curve)
        # Correlated noise can stand in for any smooth error, so it would let the curve drift away.
        curve = curve if is_last else moved
        # Until the noise is known, the grids narrow only as far as a few counts would justify.
        if turn >= 2:
            trust = 1.0 if is_last else min(1.0, _TRUSTED / posterior.freedom)
            grids = _zoomed(posterior, grids, end, trust)
    daily = np.bincount(owners, np.exp(curve)) / np.bincount(owners)
    correlation = float(chances @ laws.correlations())
    return Averaged(posterior, correlation, pooled.gap, len(pooled.means), daily)


class _Pooled:
    """The regression about one curve, which is the logarithm of each cell's count a day."""

    def __init__(
        self, reports: Reports, owners: np.ndarray, times: Floats, lengths: Floats, curve: Floats
    ) -> None:
        due = np.exp(curve) * lengths * reports.factors[owners]
        firsts = reports.pools(np.bincount(owners, due).astype(float), FEWEST_COUNTS)
        self._firsts = np.searchsorted(owners, firsts)
        self.means = np.add.reduceat(due, self._firsts)
        self._shares = due / np.repeat(self.means, np.diff(self._firsts, append=len(due)))
        self.observed = np.add.reduceat(reports.new, firsts)
        self.residuals = self.observed / self.means - 1
        self.response = self.mean(curve[:, None])[:, 0] + self.residuals

        steps = np.diff(self.mean(times[:, None])[:, 0])
        self.gap = float(np.median(steps))
        self.steps = np.append(1, steps / self.gap)
        # A pool is as noisy as its reports together, however long each of them is.
        spans, each = reports.ends - reports.starts, np.bincount(owners, self._shares)
        self.lengths = 1 / np.add.reduceat(each**2 / spans, firsts)
        self.lengths /= np.median(self.lengths)

        self.nuisance = np.ones((len(firsts), 1))
        if reports.rhythm is not None:
            weekdays = independent_columns(self.mean(np.eye(7)[reports.weekdays[owners]]).round(3))
            if len(firsts) - weekdays.shape[1] >= FEWEST_COUNTS:
                self.nuisance = weekdays

    def mean(self, columns: Floats) -> Floats:
        """Each pool's mean of columns over its cells, weighted by the people expected."""
        return np.add.reduceat(columns * self._shares[:, None], self._firsts)


def _regress(shapes: Shapes, pooled: _Pooled, laws: Laws, shares: Floats) -> Posterior:
    """Every shape's two rates under every law, from one matrix of products for each law."""
    fixed = pooled.nuisance.shape[1]
    columns = np.column_stack([pooled.nuisance, pooled.mean(shapes.columns), pooled.response])
    products = laws.whiten(columns)[0]
    across = products[:, :fixed, fixed:]
    products = products[:, fixed:, fixed:] - across.transpose(0, 2, 1) @ np.linalg.solve(
        products[:, :fixed, :fixed], across
    )
    i, j = shapes.rise, shapes.decay
    # A stage that no count sees would make the system singular.
    ridge = 1e-10 * np.einsum("kii->ki", products)[:, :-1].max(axis=1, keepdims=True)
    a, b, c = products[:, i, i] + ridge, products[:, i, j], products[:, j, j] + ridge
    u, v, determinant = products[:, i, -1], products[:, j, -1], a * c - b * b
    means = np.stack([c * u - b * v, a * v - b * u]) / determinant
    total = products[:, -1:, -1]
    left = np.maximum(total - means[0] * u - means[1] * v, 1e-12 * total + 1e-300)
    freedom = max(len(columns) - fixed - 2, 1)
    scales = np.sqrt(np.stack([c, a]) / determinant * left / freedom)
    heights = np.log(shapes.prior) - freedom / 2 * np.log(left)
    # A shape counts only so far as its first stage rises and its last one falls.
    heights += log_ndtr(means[0] / scales[0]) + log_ndtr(-means[1] / scales[1])
    weights = np.exp(heights - heights.max(axis=1, keepdims=True))
    weights *= (shares / weights.sum(axis=1))[:, None]
    return Posterior(shapes, weights, means, scales, freedom)


def _next_curve(
    posterior: Posterior, pooled: _Pooled, times: Floats, before: Floats
) -> tuple[Floats, Floats]:
    """The mean curve, and the four ways in which rates and boundaries can move it."""
    shapes, size = posterior.shapes, posterior.shapes.columns.shape[1]
    chances, rates = (
        posterior.weights.sum(axis=0),
        (posterior.weights * posterior.means).sum(axis=1),
    )
    curve, tangents = np.zeros(len(times)), []
    for which, rate in zip((shapes.rise, shapes.decay), rates, strict=True):
        curve += shapes.columns @ np.bincount(which, rate, size)
        column = shapes.columns @ np.bincount(which, chances, size)
        tangents += [column, np.gradient(column, times)]
    weights = 1 / (1 / pooled.means + 0.1)
    curve += np.average(pooled.response - pooled.mean(curve[:, None])[:, 0], weights=weights)
    # The linear form overshoots where a count is many times its mean.
    curve = np.clip(curve, before - 3, before + 1.5)
    return np.maximum(curve, curve.max() - 40), np.column_stack(tangents)


def _zoomed(posterior: Posterior, grids: Floats, end: float, trust: float) -> Floats:
    """Grids over the boundaries that are still plausible, with a margin."""
    chances, shapes, zoomed = posterior.weights.sum(axis=0) ** trust, posterior.shapes, []
    on_grid = np.isfinite(shapes.t1)
    if not chances[on_grid].any():
        return grids
    for values, grid in zip((shapes.t1, shapes.t2), grids, strict=True):
        order = np.argsort(values[on_grid], kind="stable")
        below = chances[on_grid][order].cumsum()
        low, high = values[on_grid][order][
            np.searchsorted(below, below[-1] * np.array([5e-4, 0.9995]))
        ]
        reach = max((high - low) / 2 + 1.5 * (grid[1] - grid[0]), end / 100)
        zoomed.append(
            np.linspace(max((low + high) / 2 - reach, 0), min((low + high) / 2 + reach, end), _GRID)
        )
    # The two grids must leave some t1 ≤ t2.
    return np.array(zoomed) if zoomed[0][0] < zoomed[1][-1] else grids
