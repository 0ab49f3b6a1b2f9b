"""Profile intervals: how far each value can move, with the others refitted. All move at once."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtri, fdtri

from epinotes.inference.minimise import Floats
from epinotes.inference.model_fits.adjustment import Adjustment
from epinotes.inference.model_fits.problem import Problem
from epinotes.inference.model_fits.search import climb, nudged

_CLOSE, _MOST_STEPS = 0.004, 25


@dataclass(frozen=True, eq=False)
class Ends:
    """The point at each end of each interval, with the shape (2, free values, coordinates).

    ``is_open`` marks the ends that are limits of the search. ``best`` is the likeliest point met.
    """

    points: Floats
    is_open: Any
    best: Floats
    best_height: float

    @property
    def coordinates(self) -> Floats:
        return np.diagonal(self.points, axis1=1, axis2=2)


def allowed_drops(problem: Problem, level: float) -> Floats:
    """How far each profile may fall: χ²/2, or a little more if the noise is estimated.

    The allowances are those of a linear model with normal noise of unknown size: the exact one for
    the curve's values, and Bartlett's factor for the noise itself.
    """
    count, usual = len(problem.counts), chdtri(1, 1 - level) / 2
    if not problem.is_noise.any():
        return np.full(len(problem.names), usual)
    spare = count - np.count_nonzero(~problem.is_noise)
    of_curve = count / 2 * np.log1p(fdtri(1, spare, level) / spare)
    return np.where(problem.is_noise, usual * (1 + 1 / (3 * spare)), of_curve)


def information(problem: Problem, point: Floats) -> Floats:
    """Fisher's, in the coordinates. That about an overdispersion is rough, and sets only steps."""
    nudges, points = nudged(problem, point)
    means = problem.means(points)
    variances = means[0] + problem.overdispersions(points) * means[0] ** 2
    of_means = np.nan_to_num((means[1:] - means[0]) / nudges[:, None] / np.sqrt(variances[0]))
    of_spread = np.log(variances[1:] / variances[0]) / nudges[:, None]
    return of_means @ of_means.T + of_spread @ of_spread.T / 2


def covariance(problem: Problem, point: Floats, widest: Any) -> Floats:
    """The inverse of the information, with no standard deviation above ``widest``."""
    matrix = information(problem, point) + np.eye(len(point)) / np.square(widest)
    scales = np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
    return np.linalg.inv(matrix / scales + 1e-12 * np.eye(len(point))) / scales


def interval_ends(
    problem: Problem, peaks: Floats, heights: Floats, adjust: Adjustment, level: float
) -> Ends:
    """Step outwards until the profile has fallen far enough, then close in on that place."""
    size, target = len(problem.names), np.tile(np.sqrt(2 * allowed_drops(problem, level)), 2)
    pinned, signs = np.tile(np.arange(size), 2), np.repeat([-1.0, 1.0], size)
    best, top, rows = peaks[0], float(heights[0]), np.arange(2 * size)
    summits = np.where(problem.is_noise[pinned, None], adjust.peak, best)
    centres = summits[rows, pinned]
    room = np.abs(np.append(problem.lower, problem.upper) - centres)

    # Each side sets out from the furthest peak on it that is likely enough.
    roots = np.array(
        [_root(top, heights + adjust(peaks, np.full(len(peaks), column))) for column in pinned]
    ).T
    reach = np.where(roots < target, (peaks[:, pinned] - centres) * signs, -np.inf)
    chosen, near = reach.argmax(axis=0), np.maximum(reach.max(axis=0), 0)
    inner = np.where(near[:, None] > 0, peaks[chosen], summits)
    near_root = np.where(near > 0, roots[chosen, rows], 0)
    far, far_root = np.full(2 * size, np.inf), np.full(2 * size, np.inf)
    spread = covariance(problem, best, 1.0)
    trends = (spread / np.diag(spread)[:, None])[pinned] * signs[:, None]
    tried = np.minimum(near + target * np.sqrt(np.diag(spread))[pinned], room)
    active = rows[near < room - 1e-9]

    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        along = inner[active] + trends[active] * (tried - near)[active, None]
        found, own = _refit(problem, along, inner[active], pinned[active], adjust)
        plain = own - adjust(found, pinned[active])
        if plain.max() > top:
            best, top = found[plain.argmax()], float(plain.max())
        for row, point, root in zip(active, found, _root(heights[0], own), strict=True):
            if root < target[row] + _CLOSE:
                trends[row] = (point - inner[row]) / (tried[row] - near[row])
                inner[row], near[row], near_root[row] = point, tried[row], root
            else:
                far[row], far_root[row] = tried[row], root
        is_done = (near_root > target - _CLOSE) | (near > room - 1e-9) | (far - near < 1e-3 * near)
        active = rows[~is_done]
        tried = np.minimum(_next(near, near_root, far, far_root, target), room)
    return Ends(inner.reshape(2, size, size), (near > room - 1e-9).reshape(2, size), best, top)


def profile_heights(
    problem: Problem, peak: Floats, adjust: Adjustment, column: int, places: Floats
) -> Floats:
    """The log-likelihood, adjusted for an overdispersion, at each of these rising places."""
    spread, pinned = covariance(problem, peak, 1.0), np.full(len(places), column)
    along = peak + np.outer(places - peak[column], spread[column] / spread[column, column])
    points, heights = _refit(problem, along, np.tile(peak, (len(places), 1)), pinned, adjust)
    # A place that is stuck on a lesser peak may do better from where its neighbours ended.
    for shift in (1, -1) * 5:
        starts = np.roll(points, shift, axis=0)
        starts[:, column] = places
        moved, own = climb(problem, starts, pinned, adjust)
        better = own > heights + 1e-3
        points[better], heights[better] = moved[better], own[better]
        if shift < 0 and not better.any():
            break
    return heights


def _refit(
    problem: Problem, along: Floats, plain: Floats, pinned: Any, adjust: Adjustment
) -> tuple[Floats, Floats]:
    """The better of two starts: along the trend, and with only the pinned coordinate moved."""
    rows, plain = np.arange(len(along)), plain.copy()
    plain[rows, pinned] = along[rows, pinned]
    points, heights = climb(problem, np.vstack([along, plain]), np.tile(pinned, 2), adjust)
    better = rows + len(rows) * heights.reshape(2, -1).argmax(axis=0)
    return points[better], heights[better]


def _root(top: float, heights: Floats) -> Floats:
    """The root of twice the fall, which is nearly straight against the distance moved."""
    return np.sqrt(2 * np.maximum(top - heights, 0))


def _next(near: Floats, near_root: Floats, far: Floats, far_root: Floats, target: Floats) -> Floats:
    with np.errstate(all="ignore"):
        outwards = near * np.clip(target / near_root, 1, 3)
        share = np.where(np.isfinite(far_root), (target - near_root) / (far_root - near_root), 0.5)
        between = near + np.clip(share, 0.1, 0.99) * (far - near)
    return np.where(np.isfinite(far), between, outwards)
