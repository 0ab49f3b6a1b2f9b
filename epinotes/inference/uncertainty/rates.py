"""Intervals for a wave's rates that allow for correlated noise and the day of the week."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from math import inf, isfinite, log
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epinotes.dynamics import critical_value
from epinotes.errors import InputError, with_warnings
from epinotes.inference.stages import WaveFit
from epinotes.inference.stages.result import DEPLETED
from epinotes.inference.uncertainty.averaging import FEWEST_COUNTS, Averaged, average
from epinotes.inference.uncertainty.reports import Reports
from epinotes.inference.uncertainty.resampling import tails
from epinotes.inference.uncertainty.shapes import depleting

_NAMES = ("growth_rate", "decay_rate", "doubling_time", "halving_time")
_HIGHEST_LEVEL = 0.999
_STRONG = 0.8  # correlation beyond which noise cannot be told from a wrong shape
_FEW_COUNTS = 12
_WIDEST = 20.0  # an interval this wide, in e-foldings from one count to the next, says nothing
_APART = 0.1  # rates that differ by a smaller share than this tell the same story
_ADRIFT = 1.25  # a curve whose total is off by this factor has left the counts


class Interval(NamedTuple):
    """An estimate, and the ends of its interval: ``low ≤ estimate ≤ high``."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True, eq=False, repr=False)
class RateIntervals:
    """A wave's rates with their intervals, and the noise that was found.

    Attributes
    ----------
    growth_rate, decay_rate
        Of new counts, per day. The decay is negative. ``None`` if that stage was not seen.
    level
        The share of such intervals that should hold the truth.
    correlation
        Of the noise, from one count to the next, after the day of the week is allowed for.
    weekday_effects
        What each weekday multiplies its report by, with a mean of 1. ``None`` if none was found.
    fitted
        The curve behind the intervals: new counts a day at each report that was used, without
        the day of the week. If its total is far from theirs it is scaled to it, with a warning.
        It is empty if there is no wave, or too few counts.
    warnings
        Reasons to doubt the intervals. The fit's own ``warnings`` apply as well.
    """

    growth_rate: Interval | None
    decay_rate: Interval | None
    level: float
    correlation: float
    weekday_effects: pd.Series | None
    fitted: pd.Series
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        lines = [f"{100 * self.level:g} % intervals (rates per day, times in days)"]
        lines.append(self.table().to_string(float_format="{:.3g}".format, na_rep="-"))
        lines.append(f"Correlation from one count to the next: {self.correlation:.2f}")
        if (effects := self.weekday_effects) is not None:
            lines.append(
                f"Weekday effects: {effects.min():.2f} ({effects.idxmin()}) to "
                f"{effects.max():.2f} ({effects.idxmax()})"
            )
        return with_warnings("\n".join(lines), self.warnings)

    @property
    def doubling_time(self) -> Interval | None:
        """In days. ``high`` is infinite if the rate's interval reaches zero."""
        return _time(self.growth_rate, 1)

    @property
    def halving_time(self) -> Interval | None:
        """In days. ``high`` is infinite if the rate's interval reaches zero."""
        return _time(self.decay_rate, -1)

    def table(self) -> pd.DataFrame:
        """A row for each rate and time, with NaN for a stage that was not seen."""
        rows = [getattr(self, name) or (np.nan,) * 3 for name in _NAMES]
        return pd.DataFrame(map(tuple, rows), list(_NAMES), list(Interval._fields))

    def to_dict(self) -> dict[str, Any]:
        """Plain values, for JSON. A stage that was not seen, or an infinite time, is ``None``."""

        def plain(found: Interval | None) -> dict[str, float | None] | None:
            if found is None:
                return None
            return {end: x if isfinite(x) else None for end, x in found._asdict().items()}

        effects = self.weekday_effects
        return {name: plain(getattr(self, name)) for name in _NAMES} | {
            "level": self.level,
            "correlation": self.correlation,
            "weekday_effects": None if effects is None else effects.to_dict(),
            "warnings": list(self.warnings),
        }


def rate_intervals(fit: WaveFit, level: float = 0.9) -> RateIntervals:
    """Estimate a wave's rise and decay, with intervals that allow for correlated noise.

    The logarithm of new counts is fitted with a rising line, a plateau and a falling line, by
    generalised least squares. The result is averaged over the stage boundaries, the shape of the
    corners and the correlation of the noise, and allows for the day of the week. Blanks, negative
    counts and spikes are left out. It is deterministic.

    The estimates come from the new counts, so they differ from the fit's own, which come from the
    running total. Quote each interval with its own estimate.

    Parameters
    ----------
    fit
        From ``fit_wave``, or one result of ``fit_waves``. It gives the counts and the periods.
    level
        The share of such intervals that should hold the truth.

    Examples
    --------
    >>> from epinotes.data.counts import Counts
    >>> from epinotes.inference.stages import fit_wave
    >>> day = np.arange(100)
    >>> mean = 500 * np.exp(0.1 * np.minimum(day - 40, 0) - 0.05 * np.maximum(day - 50, 0))
    >>> new = np.random.default_rng(1).negative_binomial(20, 20 / (20 + mean))
    >>> rates = rate_intervals(fit_wave(Counts(pd.Series(new.cumsum()))))
    >>> rates.growth_rate.low < 0.1 < rates.growth_rate.high
    True
    >>> [round(days) for days in rates.doubling_time]
    [7, 6, 7]
    """
    if not isinstance(fit, WaveFit):
        raise InputError(
            f"Give the result of fit_wave, or one result of fit_waves, not {type(fit).__name__}."
        )
    tails(level)
    if (level := float(level)) > _HIGHEST_LEVEL:
        raise InputError(f"The level is {level}, and can be at most {_HIGHEST_LEVEL}.")
    reports = Reports.of(fit.counts)
    refusal = None
    if fit.is_flat:
        refusal = "There is no wave, so there are no rates to give intervals for."
    elif len(reports.new) < FEWEST_COUNTS or (reports.new > 0).sum() < 3:
        refusal = (
            f"Intervals need {FEWEST_COUNTS} usable counts, three of them above zero, and this "
            "wave has fewer."
        )
    if refusal:
        nothing, why = pd.Series(name="fit", dtype=float), (*reports.warnings, refusal)
        return RateIntervals(None, None, level, 0.0, reports.rhythm, nothing, why)

    found = _averaged(fit, reports)
    shapes = found.posterior.shapes
    # A stage needs a few days, and more than one count, to have a rate.
    shortest = max(fit.few_days, 1.5 * found.gap)
    rates = [
        _rate(found, 0, ~(shapes.t1 < shortest), bool(fit.doubling_time), level),
        _rate(found, 1, ~(shapes.t2 > reports.ends[-1] - shortest), bool(fit.halving_time), level),
    ]
    warnings = (*reports.warnings, *_doubts(fit, rates, found))
    daily = found.daily
    # A wave on a high baseline, for one, has a shape that three stages cannot follow.
    height = daily @ ((reports.ends - reports.starts) * reports.factors) / reports.new.sum()
    if not 1 / _ADRIFT < height < _ADRIFT:
        daily = daily / height
        warnings += (
            f"The curve behind the intervals adds up to {height:.2g} times the counts, and was "
            "scaled to them. The rates may be further off than their intervals say.",
        )
    dates = fit.counts.cumulative.index[fit.counts.days.searchsorted(reports.ends - 1e-9)]
    fitted, (rise, decay) = pd.Series(daily, dates, name="fit"), rates
    return RateIntervals(rise, decay, level, found.correlation, reports.rhythm, fitted, warnings)


def _averaged(fit: WaveFit, reports: Reports) -> Averaged:
    model, end, nudge = fit.model, fit.counts.days[-1], 1e-3
    # Near the threshold, R = 1 + (generation time) × (growth rate).
    generation = (critical_value(model, "beta", nudge) / critical_value(model, "beta") - 1) / nudge
    days = np.linspace(0, end, 400)
    run, rivals = fit.run(days), None
    if fit.depleted or fit.susceptible_share(run.states.iloc[-1].to_dict()) < DEPLETED:
        rivals = partial(depleting, days=days, totals=run[fit.observed].to_numpy())
    return average(reports, generation, rivals)


def _rate(
    found: Averaged, stage: int, among: np.ndarray, seen_by_fit: bool, level: float
) -> Interval | None:
    """The rise (0) or decay (1), if the shapes that have it are plausible and the counts fix it."""
    if found.posterior.weights[:, among].sum() < (0.02 if seen_by_fit else 0.9):
        return None
    # Whether a stage is reported must not depend on the level.
    *ends, least, most = found.posterior.quantiles(stage, [0.5, *tails(level), 0.02, 0.98], among)
    judged = ends[0] if seen_by_fit else (least, most)[stage]
    has_sign = judged < 0 if stage else judged > 0
    return Interval(*ends) if has_sign and (most - least) * found.gap < _WIDEST else None


def _doubts(fit: WaveFit, rates: list[Interval | None], found: Averaged) -> list[str]:
    doubts = []
    if rates[0] is None:
        doubts.append("The counts show no clear rise, so there is no growth rate or doubling time.")
    if rates[1] is None:
        why = "The counts show no clear decay" if fit.has_turned else "The wave has not turned"
        doubts.append(f"{why}, so there is no decay rate or halving time.")
    own = (fit.doubling_time and fit.growth_rate, fit.halving_time and fit.decay_rate)
    for name, rate, theirs in zip(("growth", "decay"), rates, own, strict=True):
        if rate is None:
            continue
        if rate.low <= 0 <= rate.high:
            doubts.append(f"The interval for the {name} rate includes zero.")
        differs = theirs and abs(theirs / rate.estimate - 1) > _APART
        if differs and theirs and not rate.low <= theirs <= rate.high:
            doubts.append(
                f"Least squares on the totals gives a {name} rate of {theirs:.2g} a day, outside "
                "the interval. The rate may have changed within the stage."
            )
    if found.correlation > _STRONG:
        doubts.append(
            f"Counts stay above or below the curve for long spells (correlation "
            f"{found.correlation:.2f}). Read each rate as an average over its stage."
        )
    if found.counts < _FEW_COUNTS:
        doubts.append(f"With only {found.counts} counts, the noise is poorly measured.")
    if fit.held:
        doubts.append(f"The fit held {', '.join(fit.held)}. The intervals hold nothing fixed.")
    return doubts


def _time(rate: Interval | None, sign: int) -> Interval | None:
    if rate is None:
        return None
    estimate, *ends = (log(2) / (sign * x) if sign * x > 0 else inf for x in rate)
    return Interval(estimate, min(ends), max(ends))
