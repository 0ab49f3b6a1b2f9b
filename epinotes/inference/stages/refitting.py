"""A fit that starts from its neighbour, for walking along a profile."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from epinotes.inference.minimise import minimise
from epinotes.inference.stages.checks import doubts
from epinotes.inference.stages.fitting import fit_at, point_of, problem_of
from epinotes.inference.stages.result import WaveFit


def refit_wave(fit: WaveFit, *, hold: Mapping[str, Any]) -> WaveFit:
    """Fit the same wave with other values held, starting from ``fit``.

    It goes downhill from there and searches nowhere else, so it is quicker than ``fit_wave``,
    but can miss a better fit far away. Move a held value in small steps.

    Parameters
    ----------
    fit
        A three-stage fit from ``fit_wave``, or from this function.
    hold
        As for ``fit_wave``. Whatever else ``fit`` held stays held.

    Examples
    --------
    >>> from epinotes import fit_wave, load_place
    >>> fit = fit_wave(load_place("Pakistan"), "pakistan", start="2020-03-01", end="2020-09-30")
    >>> refit_wave(fit, hold={"t1": fit.t1 + 3}).rmse > fit.rmse
    True
    """
    problem, totals = problem_of(fit, hold), fit.counts.cumulative.to_numpy()
    start = point_of(problem, fit)
    points, _ = minimise(
        lambda p, _: problem.curves(p) - totals, start, problem.box, 40, 1e-5, one_by_one=True
    )
    found = replace(fit_at(problem, fit.counts, points[0]), disease=fit.disease)
    return replace(found, warnings=tuple(doubts(found)))
