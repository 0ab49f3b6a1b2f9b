"""A fit as a function of points: one coordinate for each free value, and a row for each run."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from epinotes.inference.minimise import Floats
from epinotes.inference.model_fits.observations import Observed, index_at
from epinotes.inference.model_fits.recipe import Recipe
from epinotes.inference.model_fits.runs import Runner
from epinotes.inference.model_fits.scatter import LEAST_MEAN, log_likelihoods
from epinotes.inference.model_fits.unknowns import Unknown

TOLERANCE = 1e-6
Adjust = Callable[[Floats, Any], Floats]
"""From points, and the coordinate that is pinned in each, to a term of their log-likelihoods."""


def name_for(kind: str, variable: str, named: Any) -> str:
    """A series' own ``reporting`` or ``overdispersion`` if it has one, or else the common one."""
    return f"{kind}_{variable}" if f"{kind}_{variable}" in named else kind


class Problem:
    """``series`` has every row, and ``counts`` those that are not blank, end to end."""

    def __init__(
        self,
        recipe: Recipe,
        series: Sequence[Observed],
        unknowns: Sequence[Unknown],
        held: Mapping[str, float],
        start: pd.Timestamp | None,
        *,
        with_blanks: bool = False,
    ) -> None:
        self.recipe, self.series, self.unknowns = recipe, tuple(series), tuple(unknowns)
        self.held, self.start = dict(held), start
        self.names = [unknown.name for unknown in unknowns]
        self.lower, self.upper = np.array([u.coordinate(u.limits) for u in unknowns]).T
        self._units = np.array([unknown.unit for unknown in unknowns])
        self._limits = np.array([unknown.support for unknown in unknowns]).T

        self.used = [one if with_blanks else one.where(~np.isnan(one.counts)) for one in series]
        self.counts = np.concatenate([one.counts for one in self.used])
        self.owners = np.repeat(range(len(series)), [len(one.days) for one in self.used])
        named = {*self.names, *held}
        self.noises = [name_for("overdispersion", one.variable, named) for one in series]
        self._shares = [name_for("reporting", one.variable, named) for one in series]
        self.is_noise = np.isin(self.names, self.noises)

        times, self._readings = _readings(self.used)
        probes = np.column_stack(
            [u.coordinate(u.quantile(np.array([0.37, 0.71]))) for u in unknowns]
        )
        self._runner = Runner(recipe, [one.variable for one in series], times, self.named(probes))

    @cached_property
    def index(self) -> pd.MultiIndex:
        """The series and the day of each count."""
        variables = np.array([one.variable for one in self.series])[self.owners]
        days = index_at(np.concatenate([one.days for one in self.used]), self.start)
        return pd.MultiIndex.from_arrays([variables, days], names=["series", days.name])

    def ahead(self, days: float) -> Problem:
        """The same with its blanks, and with more of them after the last count."""
        series = [one.extended(days) for one in self.series]
        return Problem(self.recipe, series, self.unknowns, self.held, self.start, with_blanks=True)

    def values(self, points: Floats) -> Floats:
        return np.clip(self._units * np.sinh(points), *self._limits)

    def points(self, values: Floats) -> Floats:
        return np.arcsinh(values / self._units)

    def named(self, points: Floats) -> dict[str, Any]:
        return self.held | dict(zip(self.names, self.values(points).T, strict=True))

    def means(self, points: Floats, tolerance: float = TOLERANCE) -> Floats:
        """The mean of each count, or NaN for a run that cannot be solved."""
        named = self.named(points)
        paths, blocks = self._runner(named, len(points), tolerance), []
        for reading, path, share in zip(self._readings, paths, self._shares, strict=True):
            # A model's own parameter of that name has done its work already.
            found = 1.0 if share in self.recipe.roles else named.get(share, 1.0)
            blocks.append(reading @ path * found)
        return np.maximum(np.concatenate(blocks).T, 0) + LEAST_MEAN

    def overdispersions(self, points: Floats) -> Floats:
        """That of each count."""
        named = self.named(points)
        own = [np.broadcast_to(named[name], len(points)) for name in self.noises]
        return np.column_stack(own)[:, self.owners]

    def log_likelihood(self, points: Floats, means: Floats | None = None) -> Floats:
        means = self.means(points) if means is None else means
        return log_likelihoods(self.counts, means, self.overdispersions(points))

    def log_prior(self, points: Floats) -> Floats:
        """The density of the coordinates, with the Jacobian, up to a constant."""
        low, high = self.points(self._limits)
        days = np.broadcast_arrays(points[:, 0], *self.recipe.starts(self.named(points)))[1:]
        inside = ((points > low) & (points < high)).all(axis=1) & (np.diff(days, axis=0) >= 0).all(
            0
        )
        total = np.logaddexp(points, -points).sum(axis=1)
        for unknown, values in zip(self.unknowns, self.values(points).T, strict=True):
            if unknown.prior is not None:
                total += unknown.prior.logpdf(values)
        return np.where(inside & np.isfinite(total), total, -np.inf)

    def with_best_noise(
        self, points: Floats, means: Floats, pinned: Any, adjust: Adjust | None = None
    ) -> Floats:
        """The points with the overdispersions that suit their means, where these are not pinned."""
        points, rows, shares = points.copy(), np.arange(len(points)), np.linspace(0, 1, 9)
        for column in np.flatnonzero(self.is_noise):
            own = np.equal(self.noises, self.names[column])[self.owners]
            low, high = (np.full(len(points), end[column]) for end in (self.lower, self.upper))
            moves = pinned != column
            for _ in range(3):
                grid = low[:, None] + (high - low)[:, None] * shares
                tried = self._units[column] * np.sinh(grid)[..., None]
                heights = log_likelihoods(self.counts[own], means[:, None, own], tried)
                if adjust is not None:
                    trials = np.repeat(points[moves], len(shares), axis=0)
                    trials[:, column] = grid[moves].ravel()
                    added = adjust(trials, np.repeat(pinned[moves], len(shares)))
                    heights[moves] += added.reshape(-1, len(shares))
                middle = np.clip(heights.argmax(axis=1), 1, len(shares) - 2)
                low, high = grid[rows, middle - 1], grid[rows, middle + 1]
            before, top, after = (heights[rows, middle + k] for k in (-1, 0, 1))
            with np.errstate(all="ignore"):
                bend = 2 * top - before - after
                shift = np.where(bend > 0, (after - before) / (2 * bend), np.sign(after - before))
            best = grid[rows, middle] + np.clip(np.nan_to_num(shift), -1, 1) * (high - low) / 2
            points[:, column] = np.where(moves, best, points[:, column])
        return points


def _readings(series: Sequence[Observed]) -> tuple[Floats, list[Any]]:
    """The times to solve for, and for each series the matrix that turns them into its means."""
    parts = []
    for one in series:
        ends = [one.days] if one.opens is None else [one.days, one.opens]
        # Nothing moves before day 0.
        when = np.maximum(np.array(ends)[:, :, None] - one.delay.lags, 0).round(9)
        signs = np.array([1.0, -1.0])[: len(ends), None, None]
        rows = np.arange(len(one.days))[:, None]
        parts.append([x.ravel() for x in np.broadcast_arrays(when, signs * one.delay.shares, rows)])
    times = np.unique(np.concatenate([[0.0], *(when for when, _, _ in parts)]))
    return times, [
        sparse.csr_array((weights, (rows, times.searchsorted(when))), (len(one.days), len(times)))
        for one, (when, weights, rows) in zip(series, parts, strict=True)
    ]
