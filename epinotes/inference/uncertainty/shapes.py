"""Shapes of a wave on the logarithmic scale. Each is linear in the rise and the decay.

The logarithm of the mean count a day is a level, plus the rise times one column, plus the decay
times another. For three stages the columns are straight, but for a corner at t1 and one at t2.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from epinotes.inference.minimise import Floats

# After a change in β, log counts settle to a line that lies (change of rate) × lag off the corner.
# Rows: the lags at t1 and t2 and the time to settle, all in generation times, and the prior.
_CORNERS = np.array(
    [
        (0.0, 0.0, 0.01, 0.27),  # a sharp corner
        (-0.25, -0.42, 0.27, 0.25),  # onsets overshoot, since the latent pool drains
        (-0.4, -0.8, 0.3, 0.12),  # and by more where people are infectious for long
        (-0.55, -1.4, 0.4, 0.08),
        (-0.75, -2.2, 0.5, 0.05),
        (-0.65, -0.95, 0.01, 0.06),  # infections drop at once
        (0.25, 0.25, 0.25, 0.09),  # later events, and gradual changes, round the corner
        (0.6, 0.6, 0.6, 0.05),
        (1.2, 1.2, 1.2, 0.03),
    ]
)
_STILL_RISING = 0.2  # the prior that stage 1 lasts to the end of the data
_BREVITY = 4  # of plateaus; calibrated on the atlas, whose waves are all over
_CUT_SHORT = 0.2  # the prior that the data stop early, so that the plateau may fill any share
_POWERS = (0.6, 0.8, 1.0, 1.25, 1.6, 2.2)


@dataclass(frozen=True, eq=False)
class Shapes:
    """Columns, with a row for each time; and for each shape, which two it uses."""

    columns: Floats
    rise: NDArray[np.intp]
    decay: NDArray[np.intp]
    prior: Floats
    t1: Floats
    t2: Floats
    """The ends of the plateau. They are NaN for a wave without stages."""

    def __add__(self, other: Shapes) -> Shapes:
        used = self.columns.shape[1]
        return Shapes(
            np.hstack([self.columns, other.columns]),
            np.append(self.rise, other.rise + used),
            np.append(self.decay, other.decay + used),
            np.append(self.prior, other.prior),
            np.append(self.t1, other.t1),
            np.append(self.t2, other.t2),
        )


def staged(times: Floats, end: float, t1: Floats, t2: Floats, generation: float) -> Shapes:
    """Every corner, with every pair of boundaries from two even grids. Times are in days."""
    lag_1, lag_2, settling = _CORNERS.T[:3, :, None] * generation

    def bends(boundaries: Floats, lag: Floats) -> Floats:
        after = np.maximum(times[:, None, None] - boundaries, 0)
        return (after + lag * np.expm1(-after / settling)).reshape(len(times), -1)

    corner, first, second = np.indices((len(_CORNERS), len(t1), len(t2))).reshape(3, -1)
    steps = (t1[1] - t1[0]) / end, (t2[1] - t2[0]) / end
    # A cell on the diagonal t1 = t2 counts in part.
    inside = np.clip((t2[second] - t1[first]) / (end * max(steps)) + 0.5, 0, 1)
    prior = _CORNERS[corner, 3] * inside * 2 * steps[0] * steps[1] * (1 - _STILL_RISING)
    prior *= plateau_density((t2[second] - t1[first]) / np.maximum(end - t1[first], 1e-9))
    corner, first, second, prior = (a[prior > 0] for a in (corner, first, second, prior))
    columns = np.hstack([times[:, None] - bends(t1, lag_1), bends(t2, lag_2)])
    rise, decay = corner * len(t1) + first, len(_CORNERS) * len(t1) + corner * len(t2) + second
    straight = np.column_stack([times, 0 * times])
    prior_of_line, last = np.array([_STILL_RISING]), np.array([end])
    line = Shapes(straight, np.array([0]), np.array([1]), prior_of_line, last, last)
    return Shapes(columns, rise, decay, prior, t1[first], t2[second]) + line


def plateau_density(share: Floats) -> Floats:
    """The prior of the plateau's share of the time after the rise. Most are short.

    An even prior would give much weight to a long plateau with a brief, steep decay.
    """
    finished = _BREVITY * (1 - np.clip(share, 0, 1)) ** (_BREVITY - 1)
    return _CUT_SHORT + (1 - _CUT_SHORT) * finished


def depleting(times: Floats, days: Floats, totals: Floats) -> Shapes:
    """Waves whose rate moves from the rise to the decay as the cumulative curve ``totals`` climbs.

    In the SIR model the rate is linear in that curve. Shifts and powers of it serve other models.
    """
    share = np.maximum.accumulate(totals - totals[0]) / np.ptp(totals)
    quartiles = np.interp([0.25, 0.75], share, days)
    columns = []
    for shift in np.linspace(-0.6, 1, 33) * np.ptp(quartiles):
        for power in _POWERS:
            moved = np.interp(days + shift, days, share) ** power
            moved = (moved - moved[0]) / max(np.ptp(moved), 1e-12)
            area = np.cumsum(np.append(0, (moved[1:] + moved[:-1]) / 2 * np.diff(days)))
            columns.append(np.interp(times, days, area))
    bent, each = np.column_stack(columns), np.arange(len(columns))
    prior, none = np.full(len(each), 0.1 / len(each)), np.full(len(each), np.nan)
    return Shapes(
        np.hstack([times[:, None] - bent, bent]), each, each + len(each), prior, none, none
    )
