"""Daily, cumulative or prevalent? An option decides, then the name or publisher, then the values.

A row of totals is no evidence: people add up cumulative columns too.
"""

import numpy as np
from numpy.typing import NDArray

from epinotes.data.reader.cells.vocabulary import NOW
from epinotes.data.reader.publishers import Publisher
from epinotes.data.reader.records import Records
from epinotes.data.reader.request import KIND_OPTION, Request, option, quote
from epinotes.data.totals import is_too_smooth_for_new_counts, kind_of_values
from epinotes.errors import InputError

_EVIDENCE = {"daily": "the values rise and fall", "cumulative": "the values keep rising"}


def settle_kind(
    values: NDArray[np.float64],
    records: Records,
    publisher: Publisher | None,
    request: Request,
) -> tuple[str, str]:
    """The kind of the counts, and the reason for it."""
    seen, says = kind_of_values(values), records.says
    if request.stay is not None:
        return "prevalent", f"each for {request.stay:g} days on average"
    if says.prevalent and request.kind:
        request.note(
            f"Warning: {quote(records.name)} sounds like prevalence, and not new cases. If so, "
            f"this total is wrong: give {option('stay')} in place of --{request.kind}."
        )
    elif says.prevalent:
        raise _prevalence_question(records)
    elif says.may_be_prevalent and not request.kind and seen != "cumulative":
        if says.has(NOW) or is_too_smooth_for_new_counts(values):
            raise _prevalence_question(records)
        request.note(
            f"Warning: {quote(records.name)} may count people currently ill (prevalence), and not "
            f"new cases. If so, this total is wrong: give {option('stay')}."
        )
    if request.kind:
        doubt = f", though {_EVIDENCE[seen]}" if seen and seen != request.kind else ""
        return request.kind, f"as was asked{doubt}"
    name = records.name
    named = says.kind
    # A total across a row, or one that ends far below its peak, may be no running total.
    if named == "total" and not seen and (records.choice.across or values[-1] < 0.5 * values.max()):
        named = None
    subject = quote(name) if name else "the table"
    if named == "daily":
        stated, reason = "daily", "as the name says"
    elif named:
        stated, reason = "cumulative", "as the name says"
    elif records.choice.running:
        return "cumulative", "since their steps are another column"
    elif publisher and publisher.kind:
        stated, reason = publisher.kind, "as this publisher's are"
    elif seen:
        return seen, f"since {_EVIDENCE[seen]}"
    elif not values.any():
        return "cumulative", "though zeros are the same either way"
    else:
        steps = np.diff(values)
        seldom_fall = (steps < 0).sum() < 0.15 * len(values) and steps.sum() > 0.7 * abs(
            steps
        ).sum()
        hint = f", though --{'cumulative' if seldom_fall else 'daily'} is likelier"
        # A short rise is what both kinds show as an outbreak begins.
        is_telling = len(values) >= (14 if seldom_fall else 8)
        raise InputError(
            f"Does {subject} hold daily or cumulative counts? Neither the header nor the values "
            f"settle it{hint * is_telling}. Say which with {KIND_OPTION}."
        )
    if seen in (None, stated):
        return stated, reason
    # Daily counts can rise for long, whereas a total cannot fall like a wave.
    if named == "daily":
        return "daily", f"{reason}, though {_EVIDENCE['cumulative']}"
    if named == "total":
        return "daily", f"since {_EVIDENCE['daily']}, so that the total is over one day"
    raise InputError(
        f"The counts in {subject} should be {stated}, {reason}, but {_EVIDENCE[str(seen)]} as "
        f"{seen} counts do. Say which they are with {KIND_OPTION}."
    )


def _prevalence_question(records: Records) -> InputError:
    is_sure, name = records.says.prevalent, quote(records.name)
    column = f"--column {name} " * bool(records.choice.columns)
    otherwise = "" if is_sure else ' If they are new each time, pass --daily (kind="daily").'
    return InputError(
        f"{name} {'seems to' if is_sure else 'may'} count people currently ill. That is "
        "prevalence, and not new cases: adding it up would count each person again on every day "
        f"of their stay. To estimate new cases from it, give the mean days that a person stays in "
        f"that count, with {column}--stay DAYS (in Python, stay=).{otherwise}"
    )
