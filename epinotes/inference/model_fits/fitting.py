"""``fit_model``: read what the user asks for, search, and judge the result."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epinotes.dynamics.model import Model, State, as_number, unknown_name
from epinotes.dynamics.staging import Stage
from epinotes.errors import InputError
from epinotes.inference.minimise import Floats
from epinotes.inference.model_fits.adjustment import Adjustment
from epinotes.inference.model_fits.doubts import about_counts, about_search, about_values
from epinotes.inference.model_fits.observations import read_series
from epinotes.inference.model_fits.problem import Problem, name_for
from epinotes.inference.model_fits.profiles import interval_ends
from epinotes.inference.model_fits.recipe import Recipe
from epinotes.inference.model_fits.result import ModelFit, run_at
from epinotes.inference.model_fits.scatter import LEAST_MEAN
from epinotes.inference.model_fits.search import SAME, climb, search
from epinotes.inference.model_fits.unknowns import Role, require_within, unknown

MAX_FREE = 20


def fit_model(
    model: Model,
    *,
    prevalence: Mapping[Any, pd.Series] | None = None,
    incidence: Mapping[Any, Any] | None = None,
    initial: State,
    free: Mapping[Any, Any],
    hold: Mapping[Any, float] | None = None,
    stages: Sequence[Stage] = (),
    delay: Any = None,
    start: str | dt.date | None = None,
) -> ModelFit:
    """Fit any model to counts with negative-binomial noise, by maximum likelihood.

    Parameters
    ----------
    prevalence
        For each variable, the people in it at each time: a Series by day number or date. Rows may
        be unevenly spaced, or blank.
    incidence
        For each variable that accumulates, its rise since the row before. The first row's period
        is as long as the second's.
    initial
        People in each variable on day 0. What is left out is 0. A value may be a SymPy formula of
        parameters, free names and other initial values, as in ``{S: N - I}``.
    free
        For each value to estimate, its bounds ``(low, high)`` or a prior from ``scipy.stats``. A
        prior affects only ``sample``, for which bounds are a uniform prior. The names are those of
        parameters; of variables, for their initial values; ``"t1"``, ``"t2"``, ... for the days
        of the stages; ``"reporting"``, the share that is counted; ``"overdispersion"``, 1/k; and
        any that ``initial`` or a stage uses. ``"reporting_D"`` and ``"overdispersion_D"`` are for
        the series D alone. The overdispersion is free unless it is held.
    hold
        A fixed value for any such name. An overdispersion of 0 is Poisson noise.
    stages
        Changes of parameters. A value may be a free name, as in ``Stage(20, beta="beta2")``, or a
        SymPy formula.
    delay
        Days from an event to its report: a number, a distribution from ``scipy.stats``, or the
        shares reported after 0, 1, 2, ... days. A dict gives one for each series.
    start
        For counts with dates, the date of day 0. By default it is one period before the first row.

    Examples
    --------
    >>> from epinotes.models.basic import SIR
    >>> counts = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
    >>> fit = fit_model(
    ...     SIR.with_parameters(N=763),
    ...     prevalence={"I": pd.Series(counts, index=range(1, 15))},
    ...     initial={"S": 762, "I": 1},
    ...     free={"beta": (0.1, 10), "gamma": (0.05, 5)},
    ... )
    >>> fit.estimates.round(2).to_dict()
    {'beta': 1.73, 'gamma': 0.54, 'overdispersion': 0.08}
    """
    problem, doubts = pose(model, prevalence, incidence, initial, free, hold, stages, delay, start)
    peaks, heights = search(problem)
    _require_cases(problem, peaks[0])
    for tries_left in range(4, -1, -1):
        adjust = Adjustment(problem, peaks[0], float(heights[0]))
        ends = interval_ends(problem, peaks, heights, adjust, 0.95)
        if ends.best_height < heights[0] + SAME or not tries_left:
            break
        # A profile has led to a higher peak than the search found.
        peak, height = climb(problem, ends.best[None])
        peaks, heights = np.vstack([peak, peaks]), np.append(height, heights)
    best = peaks[0]
    doubts += [*about_counts(problem, best), *about_values(problem, best, ends)]
    doubts += [*about_search(heights), *run_at(problem, best, None).warnings]
    return ModelFit(problem, peaks, heights, adjust, ends, tuple(doubts))


def pose(
    model: Model,
    prevalence: Any,
    incidence: Any,
    initial: Any,
    free: Any,
    hold: Any = None,
    stages: Sequence[Stage] = (),
    delay: Any = None,
    start: Any = None,
) -> tuple[Problem, list[str]]:
    """The problem that ``fit_model`` solves, and any doubts about its inputs."""
    if not isinstance(model, Model):
        raise InputError(f"fit_model takes a Model first, not {type(model).__name__}.")
    free = _by_name(free, 'Give `free` as a dict, such as {"beta": (0.1, 10)}.')
    hold = _by_name({} if hold is None else hold, 'Give `hold` as a dict, such as {"gamma": 0.2}.')
    held = {name: as_number(value, f"The held {name}") for name, value in hold.items()}
    if both := [name for name in free if name in held]:
        raise InputError(f"{both[0]} is both free and held. Choose one.")
    series, origin, doubts = read_series(model, prevalence, incidence, start, delay)
    named = [*free, *held]
    recipe = Recipe(model, initial, stages, named)

    roles = dict(recipe.roles)
    for one in series:
        noise = name_for("overdispersion", one.variable, named)
        if noise in recipe.roles:
            raise InputError(f"The name {noise} is kept for the noise. Rename it in the model.")
        roles[noise] = Role()
        roles.setdefault(name_for("reporting", one.variable, named), Role(most=1.0))
        if noise not in held and noise not in free:
            from scipy.stats import expon

            free[noise] = expon()
    for name in named:
        if name not in roles:
            raise unknown_name(name, "parameter, variable or other value to fit", roles)
    for name, value in held.items():
        require_within(f"The held {name}", [value], roles[name])

    count = sum(np.count_nonzero(~np.isnan(one.counts)) for one in series)
    if not 0 < len(free) <= MAX_FREE:
        raise InputError(f"There are {len(free)} free values, and a fit takes 1 to {MAX_FREE}.")
    if count <= len(free):
        raise InputError(
            f"There are {count} counts for {len(free)} free values ({', '.join(free)}). A fit "
            "needs more counts than that."
        )
    unknowns = [unknown(name, given, roles[name]) for name, given in free.items()]
    return Problem(recipe, series, unknowns, held, origin), doubts


def _require_cases(problem: Problem, best: Floats) -> None:
    if problem.means(best[None]).max() < 2 * LEAST_MEAN:
        raise InputError(
            "The model gives no counts at any values within the bounds. Perhaps nobody is infected "
            "on day 0, or nobody is susceptible: what `initial` leaves out is 0."
        )


def _by_name(given: Any, refusal: str) -> dict[str, Any]:
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(refusal)
    return {str(name): value for name, value in given.items()}
