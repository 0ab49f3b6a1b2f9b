"""Whether a run of values looks like new counts, a running total or a prevalence."""

import numpy as np
from numpy.typing import NDArray


def kind_of_values(values: NDArray[np.float64]) -> str | None:
    """What the values alone show, if anything. Early growth looks the same either way.

    >>> wave = np.array([1, 2, 4, 9, 15, 24, 30, 28, 21, 14, 9, 5, 3, 1, 1, 0.0])
    >>> kind_of_values(wave), kind_of_values(wave.cumsum()), kind_of_values(wave[:6])
    ('daily', 'cumulative', None)
    """
    if len(values) < 4:
        return None
    # A total with 0 typed for "no report" is still a total.
    reported = values[values != 0]
    if len(reported) >= 14 and _is_running_total(reported):
        return "cumulative"
    if len(values) >= 14 and _is_running_total(values):
        return "cumulative"
    steps = np.diff(values)
    falls, rises = -steps[steps < 0], steps[steps > 0]
    often = len(falls) >= max(3, 0.2 * (len(falls) + len(rises)))
    subsided = len(falls) >= 2 and values[-2:].max() <= 0.6 * np.sort(values)[-2]
    grows = len(reported) >= 4 and (np.diff(reported) > 0).all()
    if not grows and (subsided or (often and falls.sum() >= 0.15 * rises.sum())):
        return "daily"
    return None


def is_too_smooth_for_new_counts(values: NDArray[np.float64]) -> bool:
    """Whether neighbours differ much less than independent counts must, by chance alone.

    Most people who are ill today were ill yesterday, so a prevalence is that smooth.

    >>> new = np.random.default_rng(1).poisson(40, 60)
    >>> ill = np.convolve(new, np.ones(7), "valid")
    >>> is_too_smooth_for_new_counts(new), is_too_smooth_for_new_counts(ill)
    (False, True)
    """
    bends = np.abs(np.diff(2 * np.sqrt(np.maximum(values, 0)), 2))[values[1:-1] > 0]
    # Poisson counts have a median of 1.65, and fall under this limit about once in 500 series.
    return len(bends) > 1 and bool(np.median(bends) < 1.65 * np.exp(-4.5 / len(bends) ** 0.5))


def _is_running_total(values: NDArray[np.float64]) -> bool:
    # The median of three takes out a single mistyped report.
    middle = np.median(np.lib.stride_tricks.sliding_window_view(values, 3), axis=1)
    falls, rises = np.sum(np.diff(values) < 0), np.sum(np.diff(values) > 0)
    steps = np.diff(middle)
    if rises < 5 or falls > rises / 10 or -steps[steps < 0].sum() > 0.2 * steps.sum():
        return False
    window = max(3, len(steps) // 6)
    pace = np.convolve(steps, np.ones(window), "valid")
    slowed = pace[np.argmax(pace) :].min() < 0.5 * pace.max()
    if falls:
        return bool((slowed and len(values) >= 28) or rises >= 100)
    accelerating = steps[-(len(steps) // 4) :].sum() > 0.5 * steps.sum()
    return bool(slowed or rises >= (60 if accelerating else 28))
