"""All that a report says about one series. A part that cannot be computed gives its reason."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from epinotes.data import quality
from epinotes.data.blanks import Blanks
from epinotes.data.counts import Counts, When
from epinotes.data.reader.cells.names import meaning
from epinotes.dynamics import Model
from epinotes.dynamics.model import as_number
from epinotes.errors import InputError
from epinotes.inference.forecasts import Forecast, forecast
from epinotes.inference.forecasts.weekly import usual_step
from epinotes.inference.renewal import RtEstimate, estimate_rt
from epinotes.inference.stages import WaveFit, find_waves, fit_wave
from epinotes.inference.stages.fitting import choose_model
from epinotes.inference.steadying import steadied
from epinotes.inference.uncertainty.rates import RateIntervals, rate_intervals
from epinotes.models.basic import SEIR, SIR
from epinotes.models.diseases import with_periods

LEVEL = 0.9
MOST_WAVES = 60
SHOWN_WEEKS = 12
"""The most of the past that is drawn beside a forecast."""
_LONGEST_STEP = 16  # days; a month's report hides several generations of most diseases
# These two notes quote cells other than dates and counts, which could name a patient.
_QUOTED_CELLS = re.compile(
    r'(Left out: [\d,]+ \w+ without a date|Added up: [\d,]+ values of ".*?") \(.*', re.DOTALL
)
Part = TypeVar("Part")


@dataclass(frozen=True, eq=False)
class Wave:
    """One wave: its three-stage fit, and its rates with their intervals."""

    fit: WaveFit
    rates: RateIntervals

    @property
    def peak(self) -> float:
        """The day of the wave on which the seven-day mean was highest, falls and spikes aside."""
        counts = Blanks(steadied(self.fit.counts)).filled()
        return counts.day_of(counts.smoothed().idxmax())


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """What was found in one series.

    Attributes
    ----------
    counts
        The series between the dates asked for, repaired if that was asked for.
    complete
        The same without its incomplete last days. Every estimate comes from these.
    notes, repairs
        How the file was read, and what a repair changed.
    quality
        The oddities of the series before any repair.
    by_onset
        Whether the name of the column of dates says that they are dates of onset.
    waves
        In order of time. Each has its ``fit`` and its ``rates``.
    rt, forecast
        ``None`` where they could not be computed.
    interval_is_assumed
        Whether R_t rests on a period that nobody gave.
    omitted
        The reason for each of ``"waves"``, ``"rt"`` and ``"forecast"`` that is lacking, wholly
        or in part.
    if_repaired
        Where the estimates use falls or spikes: these findings with the ``complete``, ``rt`` and
        ``forecast`` of a repaired copy, or the reason why no repair is possible.
    """

    counts: Counts
    complete: Counts
    notes: tuple[str, ...]
    repairs: tuple[str, ...]
    quality: quality.QualityReport
    by_onset: bool
    waves: tuple[Wave, ...]
    rt: RtEstimate | None
    interval_is_assumed: bool
    forecast: Forecast | None
    omitted: Mapping[str, str]
    if_repaired: Findings | str | None = field(default=None, kw_only=True)


def analyse(
    counts: Counts,
    model: Model | str = "seir",
    *,
    start: When | None = None,
    end: When | None = None,
    incomplete: float = 0,
    repair: bool = False,
    population: float | None = None,
    removed: float | None = None,
    disease: str | None = None,
    latent: float | None = None,
    infectious: float | None = None,
    tell: Callable[[str], object] = lambda step: None,
) -> Findings:
    """The arguments are those of ``report``. ``tell`` is given the name of each step."""
    model = choose_model(model)
    periods: dict[str, Any] = {"disease": disease, "latent": latent, "infectious": infectious}
    # A wrong option is an error, and must not pass for a shortcoming of the data.
    if has_periods := any(value is not None for value in periods.values()):
        with_periods(model, **periods)
    if removed is not None and as_number(removed, "The number removed") < 0:
        raise InputError("The number removed by earlier waves cannot be negative.")
    # Cut first: a repair would spread later reports backwards.
    reported = _among(counts.between(start, end), population)
    quality.require_cumulative(reported)
    counts, complete = reported, _without_last(reported, incomplete)
    if repair:
        # It keeps the last complete total, so the incomplete days still join on.
        complete = quality.repair(complete)
        totals = complete.cumulative.combine_first(reported.cumulative)
        counts = replace(complete, cumulative=totals)

    repairs = tuple(note for note in counts.notes if note.startswith("Repaired: "))
    omitted: dict[str, str] = {}

    def attempt(name: str, step: str, compute: Callable[[], Part]) -> Part | None:
        tell(step)
        try:
            return compute()
        except InputError as error:
            omitted[name] = str(error)
            return None

    is_one = start is not None and end is not None
    options = periods | {"model": model, "removed": removed}
    waves, reasons = _waves(complete, is_one, options, tell)
    if reasons:
        omitted["waves"] = " ".join(reasons)
    is_plain = model is SEIR or (has_periods and model.structure in (SEIR.structure, SIR.structure))
    interval = periods if is_plain else {"generation": model}
    found = Findings(
        counts=counts,
        complete=complete,
        notes=tuple(
            _QUOTED_CELLS.sub(r"\1.", note) for note in counts.notes if note not in repairs
        ),
        repairs=repairs,
        quality=quality.quality_report(reported),
        by_onset=any(
            role == "time" and meaning(name).occasion == "onset" for name, role in counts.roles
        ),
        waves=waves,
        rt=attempt("rt", "Estimating R_t", lambda: _rt(complete, interval)),
        interval_is_assumed=is_plain and disease is None and None in (latent, infectious),
        forecast=attempt("forecast", "Forecasting", lambda: _forecast(complete)),
        omitted=omitted,
    )
    return found if repair else replace(found, if_repaired=_if_repaired(found, interval))


def _if_repaired(found: Findings, interval: dict[str, Any]) -> Findings | str | None:
    """Measure what the flaws do, so that a report need not guess."""
    try:
        mended = quality.repair(found.complete)
    except InputError as error:
        return str(error)
    if mended.notes == found.complete.notes:
        return None
    rt = ahead = None
    with suppress(InputError):
        rt = _rt(mended, interval)
    with suppress(InputError):
        ahead = _forecast(mended)
    return replace(found, complete=mended, rt=rt, forecast=ahead)


def _among(counts: Counts, population: float | None) -> Counts:
    if population is None:
        return counts
    people, largest = as_number(population, "The population"), counts.cumulative.max()
    if people <= 0 or people < largest:
        raise InputError(
            f"The counts reach {largest:,.0f}, so the population cannot be {people:,.0f}. Give "
            "the right population."
        )
    return replace(counts, population=people)


def _without_last(counts: Counts, days: float) -> Counts:
    days, span = as_number(days, "The number of incomplete days"), counts.days[-1]
    if not 0 <= days <= span:
        raise InputError(
            f"The incomplete days must number from 0 to {span:g}, the length of the series, "
            f"not {days:g}."
        )
    return replace(counts, cumulative=counts.cumulative[counts.days <= span - days])


def _waves(
    counts: Counts, is_one: bool, options: dict[str, Any], tell: Callable[[str], object]
) -> tuple[tuple[Wave, ...], list[str]]:
    """As ``fit_waves``, but one at a time, and with a reason for each wave that is left out."""
    pieces, waves, reasons = find_waves(counts), [], []
    if is_one and len(pieces) > 1:
        reasons.append(
            f"These dates seem to hold {len(pieces)} waves. They were measured as one, as asked, "
            "so the rates mix them."
        )
    if is_one or len(pieces) < 2:
        pieces = [counts]
    if len(pieces) > MOST_WAVES:
        reasons.append(f"Of {len(pieces):,} waves, only the latest {MOST_WAVES} were fitted.")
        pieces = pieces[-MOST_WAVES:]
    for number, piece in enumerate(pieces, 1):
        tell(f"Fitting wave {number} of {len(pieces)}")
        try:
            if (fit := fit_wave(piece, **options)).is_flat:
                raise InputError(f"There is no wave: new {counts.measure} keep to one level.")
            waves.append(Wave(fit, rate_intervals(fit, LEVEL)))
        except InputError as error:
            window = f"{piece.label(0)} to {piece.label(piece.days[-1])}"
            reasons.append(f"No rates are given for {window}. {error}")
    return tuple(waves), reasons


def _rt(counts: Counts, interval: dict[str, Any]) -> RtEstimate:
    if (step := usual_step(counts)) > _LONGEST_STEP:
        raise InputError(
            f"Reports {step:.0f} days apart are too sparse to follow one generation of cases to "
            "the next."
        )
    estimate = estimate_rt(counts, level=LEVEL, overdispersed=True, **interval)
    if not estimate.table["reliable"].any():
        raise InputError("The counts are too few, or the series too short, for a reliable R_t.")
    return estimate


def _forecast(counts: Counts) -> Forecast:
    ahead = forecast(counts)
    if ahead.history.iloc[-SHOWN_WEEKS:].isna().all():
        raise InputError("A forecast needs a whole week of recent counts.")
    return ahead
