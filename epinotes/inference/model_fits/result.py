"""A fitted model: its estimates, their intervals, and the way on to its posterior."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epinotes.dynamics.model import Model, as_number, unknown_name
from epinotes.dynamics.simulation import Run, simulate
from epinotes.errors import InputError, with_warnings
from epinotes.inference.minimise import Floats
from epinotes.inference.model_fits.adjustment import Adjustment
from epinotes.inference.model_fits.posterior import Draws, Posterior, as_level, as_rng, as_whole
from epinotes.inference.model_fits.problem import Problem
from epinotes.inference.model_fits.profiles import Ends, interval_ends, profile_heights
from epinotes.inference.model_fits.sampling import MAX_STEPS, prior_points, sample_chains

_MOST_PLACES = 200


@dataclass(frozen=True, eq=False, repr=False)
class ModelFit:
    """The result of ``fit_model``.

    Attributes
    ----------
    warnings
        Reasons to doubt it: a poor fit, a value that is not identified, an estimate at a bound.
    """

    _problem: Problem
    _peaks: Floats
    _heights: Floats
    _adjust: Adjustment
    _ends: Ends
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        problem, rows = self._problem, self.intervals()
        heading = f"{problem.recipe.model.name} fitted to {len(problem.counts):,} counts"
        if problem.start is not None:
            heading += f"; day 0 is {problem.start:%Y-%m-%d}"
        text = rows.to_string(float_format="{:.3g}".format, header=["estimate", "95 % from", "to"])
        last = f"Log-likelihood {self.log_likelihood:.1f}"
        return with_warnings(f"{heading}\n{text}\n{last}", self.warnings)

    @property
    def estimates(self) -> pd.Series:
        """Each free value at the maximum of the likelihood. Priors do not move it."""
        return pd.Series(self._problem.values(self._peaks[0]), self._problem.names, name="estimate")

    @property
    def log_likelihood(self) -> float:
        """At the estimates."""
        return float(self._heights[0])

    @property
    def model(self) -> Model:
        """The model with the estimates of its first stage, for R0 or the spectrum."""
        return self._problem.recipe.one_run(self._problem.named(self._peaks[0]))[0]

    @property
    def start(self) -> pd.Timestamp | None:
        """The date of day 0, if the counts have dates."""
        return self._problem.start

    @property
    def fitted(self) -> pd.DataFrame:
        """By series and day: ``count``, its ``mean`` and ``sd``, and Pearson ``residual``."""
        problem, best = self._problem, self._peaks[:1]
        mean = problem.means(best)[0]
        spread = np.sqrt(mean + problem.overdispersions(best)[0] * mean**2)
        columns = {"count": problem.counts, "mean": mean, "sd": spread}
        return pd.DataFrame(columns | {"residual": (problem.counts - mean) / spread}, problem.index)

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Each ``estimate``, with the ``low`` and ``high`` ends of its profile interval.

        An overdispersion's profile is adjusted, since its estimate tends to be too small.
        """
        problem, ends, best = self._problem, self._ends, self.estimates
        if as_level(level) != 0.95:
            ends = interval_ends(problem, self._peaks, self._heights, self._adjust, float(level))
        limits = np.transpose([unknown.limits for unknown in problem.unknowns])
        low, high = np.where(ends.is_open, limits, problem.values(ends.coordinates))
        # An adjusted profile has its top elsewhere, and could leave the estimate out.
        return best.to_frame().assign(low=np.minimum(low, best), high=np.maximum(high, best))

    def profile(self, name: str, values: ArrayLike) -> pd.Series:
        """The greatest log-likelihood with one free value held at each of these, within bounds.

        An overdispersion's has Cox and Reid's adjustment, as for its interval. Its top is still
        ``log_likelihood``, but is usually at a larger value than the estimate.
        """
        problem, name = self._problem, str(name)
        if name not in problem.names:
            raise unknown_name(name, "free value", problem.names)
        column = problem.names.index(name)
        unknown = problem.unknowns[column]
        places = np.unique([as_number(x, f"A value of {name}") for x in np.ravel(values)])
        low, high = unknown.limits
        if not (0 < len(places) <= _MOST_PLACES and low <= places[0] and places[-1] <= high):
            raise InputError(
                f"Give 1 to {_MOST_PLACES} values of {name}, from {low:g} to {high:g}."
            )
        coordinates = unknown.coordinate(places)
        heights = profile_heights(problem, self._peaks[0], self._adjust, column, coordinates)
        return pd.Series(heights, pd.Index(places, name=name), name="log_likelihood")

    def simulate(self, days: ArrayLike | None = None, at: Mapping[str, float] | None = None) -> Run:
        """The whole run, by default to the last count. ``at`` replaces estimates, as by a draw."""
        values = self.estimates
        for name, value in ({} if at is None else at).items():
            if str(name) not in values:
                raise unknown_name(name, "free value", values.index)
            values[str(name)] = as_number(value, str(name))
        return _run(self._problem, self._problem.held | values.to_dict(), days)

    def sample(self, rng: Any = None, *, steps: int | None = None) -> Posterior:
        """Draws from the posterior, with diagnostics.

        Parameters
        ----------
        rng
            A seed or a generator.
        steps
            How many each chain takes after its warm-up. By default they go on until they have
            mixed, or have taken 1,000.
        """
        wanted = None if steps is None else as_whole(steps, "steps", 10, MAX_STEPS)
        chains = sample_chains(self._problem, self._peaks, self._heights, wanted, as_rng(rng))
        return Posterior.of(self._problem, chains)

    def sample_prior(self, rng: Any = None, *, size: int = 1000) -> Draws:
        """Draws from the priors alone, to see what outbreaks they allow."""
        points = prior_points(self._problem, as_whole(size, "size", 1, 100_000), as_rng(rng))
        return Draws(self._problem, points)


def run_at(problem: Problem, point: Floats, days: ArrayLike | None) -> Run:
    return _run(problem, problem.named(point), days)


def _run(problem: Problem, values: Mapping[str, float], days: ArrayLike | None) -> Run:
    model, state, stages = problem.recipe.one_run(values)
    last = max(one.days[-1] for one in problem.series)
    return simulate(model, state, last if days is None else days, stages, start=problem.start)
