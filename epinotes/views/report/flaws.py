"""What unrepaired falls and spikes do to a report's headline, and how to repair them."""

import pandas as pd

from epinotes.inference.outbreak import Findings
from epinotes.views.report import words

HOW = (
    "To repair the counts, make the report again with --repair (in Python, repair=True). A repair "
    "guesses at timing, and is wrong for a spike that was a real event, so compare the two."
)


def note(found: Findings) -> str | None:
    """The sentences that stand beside the headline, if the estimates use such reports."""
    return " ".join(filter(None, paragraphs(found))) or None


def paragraphs(found: Findings) -> tuple[str, str]:
    """What the flaws do, and how to repair them. Each is empty where it does not apply."""
    trial = found.if_repaired
    if trial is None:
        return "", ""
    last = found.complete.cumulative.index[-1]
    kinds = (("falls", found.quality.falls), ("jumps", found.quality.spikes))
    seen = [f"{verb} on {_dates(odd.loc[:last])}" for verb, odd in kinds if len(odd.loc[:last])]
    what = f"The total {' and '.join(seen) or 'jumps'}, and was not repaired."
    if isinstance(trial, str):
        return f"{what} That may distort every number here. {trial}", ""
    return " ".join(filter(None, (what, _trend(found, trial), _ahead(found, trial)))), HOW


def _dates(odd: pd.Series) -> str:
    return words.date(odd.index[0]) if len(odd) == 1 else f"{len(odd):,} dates"


def _trend(found: Findings, trial: Findings) -> str:
    now, then = _rt(found), _rt(trial)
    if then is None:
        return "With a repair, the counts would give no current R_t." if now else ""
    value = f"the latest R_t would be {then}" + f", and not {now}" * (now not in (None, then))
    if (other := words.headline(trial)) != words.headline(found):
        return f"This changes the headline, which with a repair would read “{other}” Then {value}."
    if now == then:
        return "A repair would change neither the headline nor the latest R_t."
    return f"A repair would leave the headline as it is, but {value}."


def _rt(found: Findings) -> str | None:
    latest = words.latest_rt(found)
    return "{:.2f} ({:.2f} to {:.2f})".format(*latest[1]) if latest and latest[2] else None


def _ahead(found: Findings, trial: Findings) -> str:
    now, then = (
        ahead and tuple(map(words.about, ahead.quantiles.iloc[0][[0.5, 0.05, 0.95]]))
        for ahead in (found.forecast, trial.forecast)
    )
    if not then or then == now:
        return ""
    return "The forecast's first week would become {} ({} to {}).".format(*then)
