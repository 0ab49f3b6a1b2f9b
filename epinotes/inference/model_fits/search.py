"""The greatest likelihood within wide limits. The same inputs give the same answer.

Hundreds of points are tried in one batch. The best are improved by least squares on logarithms,
which bends little far from the answer, and the best of those by the likelihood itself. This is
repeated from new points until several starts agree.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from epinotes.errors import InputError
from epinotes.inference.minimise import Box, Floats, minimise
from epinotes.inference.model_fits.problem import Adjust, Problem
from epinotes.inference.model_fits.scatter import deviances

NUDGE = 1e-4
SAME = 0.02
"""Log-likelihoods that differ by less are taken to be one."""
_ROUGH = 1e-4
_ROUNDS, _AGREEING = 5, 3


def search(problem: Problem) -> tuple[Floats, Floats]:
    """The peaks that were reached and their log-likelihoods, the highest first."""
    size, rng = len(problem.names), np.random.default_rng(0)
    peaks, heights = np.empty((0, size)), np.empty(0)
    for _ in range(_ROUNDS):
        starts = _roughly(problem, _scattered(problem, 80 * size, rng), 8 + 4 * size)
        if not len(starts):
            continue
        found, own = climb(problem, starts[: 4 + size])
        peaks, heights = np.vstack([peaks, found]), np.append(heights, own)
        if np.sum(heights > heights.max() - SAME) >= _AGREEING:
            break
    if not np.isfinite(heights).any():
        raise InputError(
            "The model could not be run at any values within the bounds. Does a compartment start "
            "below 0, or is a flow negative, or does a rate divide by zero?"
        )
    order = np.argsort(-heights, kind="stable")
    return peaks[order], heights[order]


def climb(
    problem: Problem, starts: Floats, pinned: Any = -1, adjust: Adjust | None = None
) -> tuple[Floats, Floats]:
    """Each start's nearest peak, and its log-likelihood. ``pinned`` is a coordinate that stays.

    The curve and the overdispersion are improved by turns. Each hardly moves the other's best.
    ``adjust`` adds a term to the log-likelihood, which may depend on the overdispersions alone.
    """

    def height(at: Floats, means: Floats, stays: Any) -> Floats:
        return problem.log_likelihood(at, means) + (0 if adjust is None else adjust(at, stays))

    points = np.clip(starts, problem.lower, problem.upper)
    pinned = np.broadcast_to(pinned, len(points))
    points = problem.with_best_noise(points, problem.means(points), pinned, adjust)
    heights, active = np.full(len(points), -np.inf), np.arange(len(points))
    for _ in range(8):
        moved = _least_deviance(problem, points[active], pinned[active])
        means = problem.means(moved)
        points[active] = problem.with_best_noise(moved, means, pinned[active], adjust)
        before, heights[active] = heights[active], height(points[active], means, pinned[active])
        with np.errstate(invalid="ignore"):
            by_noise = heights[active] - height(moved, means, pinned[active])
            active = active[(by_noise > 1e-3) & (heights[active] > before + 1e-4)]
        if not len(active):
            break
    return points, heights


def nudged(problem: Problem, point: Floats) -> tuple[Floats, Floats]:
    """A small step in each coordinate; and the point, followed by where each step leads."""
    nudges = np.where(point + NUDGE > problem.upper, -NUDGE, NUDGE)
    return nudges, np.vstack([point, point + np.diag(nudges)])


def _least_deviance(problem: Problem, points: Floats, pinned: Any) -> Floats:
    noise, stays = problem.overdispersions(points), pinned[:, None] == np.arange(points.shape[1])

    def residuals(trials: Floats, owners: Any) -> Floats:
        means = problem.means(np.where(stays[owners], points[owners], trials))
        return deviances(problem.counts, means, noise[owners])

    moved = minimise(residuals, points, _box(problem), 40, 2e-4 / len(problem.counts))[0]
    return np.where(stays | problem.is_noise, points, moved)


def _scattered(problem: Problem, count: int, rng: np.random.Generator) -> Floats:
    """A Latin hypercube, and a last point with the values that the user gave."""
    columns = []
    for unknown in problem.unknowns:
        shares = (rng.permutation(count) + rng.random(count)) / count
        tried = unknown.spread(shares, by_prior=rng.random(count) < 0.3)
        guess = tried[0] if unknown.guess is None else unknown.coordinate(unknown.guess)
        columns.append(np.append(tried, guess))
    return np.clip(np.column_stack(columns), problem.lower, problem.upper)


def _roughly(problem: Problem, points: Floats, kept: int) -> Floats:
    """The best points, improved and in order."""
    target = np.log(problem.counts + 0.5)

    def residuals(trials: Floats, _: Any = None) -> Floats:
        return np.log(problem.means(trials, _ROUGH) + 0.5) - target

    errors = residuals(points)
    sound = np.isfinite(errors).all(axis=1)
    if not sound.any():
        return points[:0]
    # Half are chosen for their shape alone, or runs in which nothing happens could fill the list.
    sizes = (errors[sound] ** 2).sum(axis=1)
    shapes = -_likeness(errors[sound] + target, target)
    ranks = np.minimum(sizes.argsort().argsort(), shapes.argsort().argsort())
    starts = points[sound][np.argsort(ranks, kind="stable")[:kept]]
    improved, costs = minimise(residuals, starts, _box(problem), 25, 1e-3)
    return improved[np.argsort(costs, kind="stable")]


def _likeness(curves: Floats, target: Floats) -> Floats:
    """Each curve's correlation with the target, apart from a common factor."""
    centred = curves - curves.mean(axis=1, keepdims=True)
    return centred @ target / (np.linalg.norm(centred, axis=1) + 1e-3)


def _box(problem: Problem) -> Box:
    upper = problem.upper.copy()
    upper[problem.is_noise] = problem.lower[problem.is_noise]
    return Box(problem.lower, upper, np.full(len(upper), NUDGE))
