"""The last section of a report: what its numbers rest on, and whose the data are."""

from epinotes.inference.outbreak import Findings
from epinotes.inference.stages import UNLIMITED
from epinotes.views.report.markup import Content, bullets, tag

_LAYOUT = "Layout: that of "


def section(found: Findings, credit: str | None) -> list[Content]:
    doubts = [
        f"Wave {number}. {' '.join(said)}"
        for number, wave in enumerate(found.waves, 1)
        if (said := [*wave.fit.warnings, *filter(is_technical, wave.rates.warnings)])
    ]
    return [
        bullets(_assumptions(found)),
        tag("h3", "Technical notes on the three-stage fits") if doubts else None,
        bullets(doubts, "notes"),
        tag("h3", "Credit"),
        tag("p", f"{_credit(found, credit)} The analysis and the page were made with epinotes."),
    ]


def is_technical(warning: str) -> bool:
    """Whether a warning on the rates compares them with a fit that the page does not show."""
    return warning.startswith("Least squares")


def _assumptions(found: Findings) -> list[str]:
    said = [
        f"Every number describes reported {found.counts.measure}. It describes infections only if "
        "the share that was found stayed the same: more testing looks like faster growth. The "
        "intervals allow for noise, and not for that."
    ]
    if found.waves:
        fit = found.waves[0].fit
        periods = ""
        if fit.infectious_period is not None:
            periods = (
                f", with a latent period of {fit.latent_period:.3g} days and an infectious period "
                f"of {fit.infectious_period:.3g}{' (assumed)' * bool(fit.assumed_periods)}"
            )
        people = found.counts.population
        among = f" The population is {people:,.0f}." if people and people < UNLIMITED else ""
        said.append(
            "Each wave is taken to have three stages: a steady rise, a plateau and a steady decay. "
            "Its rates come from the logarithm of the new counts, allowing for the day of the week "
            "and for noise that lasts from one report to the next. How sharply it can turn comes "
            f"from the {fit.model.name} model{periods}.{among} For a rise that starts from a few "
            "cases, the interval is somewhat too narrow."
        )
    if found.rt:
        said.append(
            "R_t is estimated by the method of Cori et al. (2013), with its interval widened "
            "for the scatter of these counts. It takes every case as infected locally, and the "
            "time from one infection to the next as known. A longer time would put it further "
            "from 1."
        )
    if found.forecast:
        said.append(
            "The forecast tracks the growth rate of the weekly counts, and lets it fade. Its "
            "intervals were learnt from other epidemics. It is seldom right about a turn."
        )
    return said


def _credit(found: Findings, credit: str | None) -> str:
    said = [note for note in found.notes if note.startswith("Data: ")]
    if credit:
        said.append(f"Data: {credit.rstrip('.')}.")
    layouts = [note[len(_LAYOUT) : -1] for note in found.notes if note.startswith(_LAYOUT)]
    if layouts and not said:
        return f"The file has the layout of {layouts[0]}, whose terms apply if the data are theirs."
    return " ".join(said) or "The source of the data was not stated."
