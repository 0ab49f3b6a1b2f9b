"""A report: its findings as a summary, a web page and plain values."""

from __future__ import annotations

import base64
import os
import re
import sys
from dataclasses import dataclass
from functools import cached_property
from html import escape
from pathlib import Path
from textwrap import fill
from typing import Any

import pandas as pd

from epinotes._files import write_whole
from epinotes.data.counts import Counts, When
from epinotes.dynamics import Model
from epinotes.errors import InputError
from epinotes.inference.outbreak import LEVEL, Findings, Wave, analyse
from epinotes.inference.stages.fitting import as_counts
from epinotes.views.report import flaws, words
from epinotes.views.tables.text import Text, escape_markdown

_RATES = ("growth_rate", "decay_rate", "doubling_time", "halving_time")
_ENDS = {"estimate": 0.5, "low": 0.05, "high": 0.95}


@dataclass(frozen=True, eq=False, repr=False)
class Report(Findings):
    """What ``report`` returns. It displays as its summary.

    Attributes
    ----------
    waves
        In order of time. Each has its ``fit``, and its ``rates`` with 90 % intervals.
    rt, forecast
        As from ``estimate_rt`` and ``forecast``, or ``None``.
    omitted
        Why any of those three is lacking.
    title, file, credit
        The page's heading, the file's name without its folder, and whose the data are.
    """

    title: str
    file: str | None
    credit: str | None

    def __repr__(self) -> str:
        lines = [*words.summary(self), *(f"Warning: {text}" for text in words.cautions(self))]
        if note := flaws.note(self):
            lines.insert(0, f"Warning: {note}")
        wrapped = (
            fill(n, 70, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)
            for n in lines
        )
        return "\n".join([fill(words.headline(self), 70), *wrapped])

    def _repr_markdown_(self) -> str:
        def plain(text: str) -> str:
            return "&#36;".join(map(escape_markdown, text.split("$"))).replace("R_t", "$R_t$")

        lines = [f"- {plain(text)}" for text in words.summary(self)]
        lines += [f"- *Warning.* {plain(text)}" for text in words.cautions(self)]
        if note := flaws.note(self):
            # As code, or Markdown would set the two hyphens as a dash.
            lines.insert(0, f"- *Warning.* {plain(note).replace('--repair', '`--repair`')}")
        # A quotation has a frame in every front end, which parts it from the prose around it.
        lines = [f"**{plain(words.headline(self))}**", "", *lines]
        return "\n".join(f"> {line}".rstrip() for line in lines)

    @cached_property
    def html(self) -> str:
        """The whole page. It has no script, and loads nothing from elsewhere."""
        from epinotes.views.report.page import page

        return page(self, self.title, self.file, self.credit)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the page. A file that exists is refused, unless ``overwrite`` is true."""
        path = Path(path)
        if not path.parent.is_dir() or path.is_dir():
            raise InputError(f"Cannot write {path}: give a file's name, in a folder that exists.")
        content = self.html.encode()
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path} exists. Choose another name, or pass overwrite=True.")
        write_whole(path, content)

    def preview(self) -> Text:
        """The page inside a notebook, with a link to download it. Leave it last in a cell."""
        content = base64.b64encode(self.html.encode()).decode()
        frame = (
            f'<div><p><a download="report.html" href="data:text/html;base64,{content}">Download '
            f'this report</a></p><iframe title="The report" sandbox srcdoc="{escape(self.html)}" '
            'style="width: 100%; height: 40em; border: 1px solid #ccc"></iframe></div>'
        )
        return Text(repr(self), self._repr_markdown_(), frame)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, for JSON. What was not seen, or could not be computed, is ``None``."""
        counts, rt, ahead = self.counts, self.rt, self.forecast
        return {
            "place": counts.place,
            "measure": counts.measure,
            "from": _moment(counts.cumulative.index[0]),
            "to": _moment(counts.cumulative.index[-1]),
            "complete_to": _moment(self.complete.cumulative.index[-1]),
            "size": counts.size,
            "by_onset": self.by_onset,
            "level": LEVEL,
            "summary": [words.headline(self), *words.summary(self)],
            "warnings": list(filter(None, (*words.cautions(self), flaws.note(self)))),
            "notes": [*self.notes, *self.quality.findings, *self.repairs],
            "waves": [_wave(wave) for wave in self.waves],
            "rt": rt and _series(rt.reliable.dropna(), rt.warnings) | {"assumption": rt.assumption},
            "forecast": ahead
            and _series(
                pd.DataFrame({end: ahead.quantiles[level] for end, level in _ENDS.items()}),
                ahead.warnings,
            ),
            "omitted": dict(self.omitted),
        }


def report(
    counts: Counts | pd.Series | Any,
    model: Model | str = "seir",
    *,
    disease: str | None = None,
    latent: float | None = None,
    infectious: float | None = None,
    start: When | None = None,
    end: When | None = None,
    incomplete: float = 0,
    repair: bool = False,
    population: float | None = None,
    removed: float | None = None,
    title: str | None = None,
    file: str | os.PathLike[str] | None = None,
    credit: str | None = None,
    progress: bool = False,
) -> Report:
    """Report on an outbreak: its waves' rates, R_t and a four-week forecast, with 90 % intervals.

    A part that the counts cannot support is explained, and the rest still appears. The result
    displays as a summary; its ``save`` writes the web page, and ``preview`` shows it in a notebook.

    Parameters
    ----------
    counts
        ``Counts``, or anything that ``read_counts`` reads without options.
    model, disease, latent, infectious, population, removed
        As for ``fit_wave``. The disease, or its periods in days, also set R_t's interval.
    start, end
        Use no report outside these dates. With both, what lies between is fitted as one wave.
    incomplete
        How many of the last days still lack late reports. They are drawn, and enter no estimate.
    repair
        Remove falls and spread spikes first. The page says what changed.
    title, file, credit
        The page's heading, the file that was read (only its name is shown), and whose data it has.
    progress
        Name each step on standard error.

    Examples
    --------
    >>> import numpy as np
    >>> day = np.arange(100)
    >>> mean = 500 * np.exp(0.1 * np.minimum(day - 40, 0) - 0.05 * np.maximum(day - 50, 0))
    >>> new = np.random.default_rng(1).negative_binomial(20, 20 / (20 + mean))
    >>> outbreak = report(Counts(pd.Series(new.cumsum())), disease="covid-19")
    >>> round(outbreak.waves[0].rates.doubling_time.estimate)
    7
    >>> outbreak.html[:15]
    '<!DOCTYPE html>'
    """
    if file is None and isinstance(counts, str | os.PathLike):
        file = counts
    findings = analyse(
        as_counts(counts),
        model,
        start=start,
        end=end,
        incomplete=incomplete,
        repair=repair,
        population=population,
        removed=removed,
        disease=disease,
        latent=latent,
        infectious=infectious,
        tell=lambda step: print(f"{step}…", file=sys.stderr, flush=True) if progress else None,
    )
    name = None if file is None else re.split(r"[\\/]", os.fspath(file))[-1]
    title = title or words.subject(findings.counts, disease)
    return Report(**vars(findings), title=title, file=name, credit=credit)


def _wave(wave: Wave) -> dict[str, Any]:
    counts, rates = wave.fit.counts, wave.rates.to_dict()
    first, peak, last = map(_moment, counts.index_at([0, wave.peak, counts.days[-1]]))
    return (
        {"from": first, "to": last, "peak": peak, "size": counts.size}
        | {name: rates[name] or dict.fromkeys(_ENDS) for name in _RATES}
        | {"warnings": [*wave.rates.warnings, *wave.fit.warnings]}
    )


def _series(table: pd.DataFrame, warnings: tuple[str, ...]) -> dict[str, Any]:
    rows = [{"date": _moment(when)} | row for when, row in table.to_dict("index").items()]
    return {"values": rows, "warnings": list(warnings)}


def _moment(when: Any) -> str | float:
    return f"{when:%Y-%m-%d}" if isinstance(when, pd.Timestamp) else float(when)
