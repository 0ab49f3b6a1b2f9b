"""Reasons to doubt a fit, as sentences."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtri

from epinotes.inference.minimise import Floats
from epinotes.inference.model_fits.problem import Problem
from epinotes.inference.model_fits.profiles import Ends, covariance
from epinotes.inference.model_fits.scatter import deviances
from epinotes.inference.model_fits.search import SAME

_AT_WALL = 1e-6


def about_values(problem: Problem, point: Floats, ends: Ends) -> Iterator[str]:
    """Values that the counts do not fix, and estimates that a bound holds back."""
    low_wall, high_wall = _walls(problem, point)
    errors = np.sqrt(np.diag(covariance(problem, point, 1e3)))
    widths, loose = np.diff(ends.coordinates, axis=0)[0], []
    for k, unknown in enumerate(problem.unknowns):
        name, (low, high) = unknown.name, unknown.limits
        if problem.is_noise[k] and low == 0 and not (high_wall[k] or ends.is_open[1, k]):
            continue  # No overdispersion is Poisson noise, and no fault.
        # On a ridge, an interval ends only because some other value has run into its bound.
        stopped = np.any(_walls(problem, ends.points[:, k]), axis=0) & ~problem.is_noise
        if ends.is_open[:, k].all() or (stopped.any(axis=1).all() and errors[k] > 2 * widths[k]):
            loose.append(name)
        elif low_wall[k] or high_wall[k]:
            side, end = ("lower", low) if low_wall[k] else ("upper", high)
            yield (
                f"The estimate of {name} is at its {side} bound, {end:.3g}, so the bound decides "
                "it, and not the counts."
            )
        elif ends.is_open[:, k].any():
            side, end = ("lower", low) if ends.is_open[0, k] else ("upper", high)
            yield (
                f"{name} is not identified on one side: its 95 % interval runs to its {side} "
                f"bound, {end:.3g}."
            )
    if loose:
        listed = " and ".join(filter(None, [", ".join(loose[:-1]), loose[-1]]))
        yield (
            f"{listed} {'are' if loose[1:] else 'is'} not identified: only the bounds limit the "
            "values that fit. Hold a value that is known, or add another kind of count."
        )


def about_search(heights: Floats) -> Iterator[str]:
    if np.sum(heights > heights[0] - 25 * SAME) < 2:
        yield (
            "Only one start of the search reached this fit, so there may be a better one. Try "
            "narrower bounds."
        )


def about_counts(problem: Problem, point: Floats) -> Iterator[str]:
    """A poor fit. A free overdispersion grows to cover one, so we look at the misses' pattern."""
    every = problem.counts, problem.means(point[None])[0], problem.overdispersions(point[None])[0]
    for number, one in enumerate(problem.series):
        counts, means, noise = (values[problem.owners == number] for values in every)
        misses = np.clip((counts - means) / np.sqrt(means + noise * means**2), -3, 3)
        in_runs = misses[1:] @ misses[:-1] / max(misses @ misses, len(misses) / 4)
        deviance = np.sum(deviances(counts, means, noise) ** 2)
        if deviance > 1.3 * chdtri(len(counts), 1e-3):
            why = "the counts lie further from the curve than the overdispersion allows"
        elif in_runs > max(0.3, 2.6 / np.sqrt(len(counts))):
            why = f"its misses come in runs (autocorrelation {in_runs:.2f})"
        elif noise[0] > 1 and np.isin(problem.names, problem.noises[number]).any():
            why = f"the counts scatter by more than their own size (overdispersion {noise[0]:.2g})"
        else:
            continue
        never_falls = one.opens is not None and len(counts) > 7 and (np.diff(counts) >= 0).all()
        yield (
            f"The fit to {one.variable} is poor: {why}. Its intervals cannot be trusted."
            + " If these are running totals, pass their differences." * bool(never_falls)
        )


def _walls(problem: Problem, points: Floats) -> tuple[np.ndarray, np.ndarray]:
    return points < problem.lower + _AT_WALL, points > problem.upper - _AT_WALL
