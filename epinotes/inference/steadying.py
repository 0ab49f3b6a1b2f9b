"""A series without its falls and spikes: to date a peak and to draw a mean, never to estimate."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from epinotes.data.counts import Counts
from epinotes.data.quality import consistent_reports, quality_report

_LONGEST_SLIP = 3  # reports; a total that stays out of line for longer was revised


def steadied(counts: Counts) -> Counts:
    """Mistyped totals are bridged, and a revision or a spike takes the rate around it.

    Unlike ``repair``, it moves nobody to other days, so the final total may change.

    >>> steadied(Counts(pd.Series([100, 120, 14, 160, 180]))).cumulative.tolist()
    [100.0, 120.0, 140.0, 160.0, 180.0]
    """
    days, totals, index = counts.days, counts.cumulative.to_numpy(float), counts.cumulative.index
    if (np.diff(totals) < 0).any():
        kept, is_slip = np.array(consistent_reports(totals)), np.zeros(len(totals), dtype=bool)
        for before, after in pairwise(kept):
            is_slip[before + 1 : after] = after - before - 1 <= _LONGEST_SLIP
        rates = np.diff(np.interp(days, days[~is_slip], totals[~is_slip])) / counts.spans
        rates = pd.Series(rates).where(rates >= 0).interpolate(limit_direction="both").fillna(0)
        totals = np.cumsum(np.append(totals[0], rates * counts.spans))
        counts = replace(counts, cumulative=pd.Series(totals, index))
    if (spikes := quality_report(counts).spikes).empty:
        return counts
    excess = spikes.reindex(index, fill_value=0).cumsum()
    return replace(counts, cumulative=counts.cumulative - excess)
