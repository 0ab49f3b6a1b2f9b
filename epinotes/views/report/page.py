"""A report's web page, section by section."""

import re
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from epinotes.data.counts import Counts
from epinotes.inference.outbreak import Findings, Wave
from epinotes.inference.steadying import steadied
from epinotes.inference.uncertainty.rates import Interval
from epinotes.views.report import figures, flaws, methods, words
from epinotes.views.report.markup import NARROW, Content, bullets, grid, image, picture, prose, tag
from epinotes.views.tables.text import significant

_BANDS = ((0.25, 0.75), (0.05, 0.95))
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
# The reader's advice on its options is for the analyst, and not for those who get the page.
_ADVICE = re.compile(r" \(in Python, [^)]*\)| (?:If|For) [^.\"]*, (?:pass|give) --.*")


def page(found: Findings, title: str, file: str | None, credit: str | None) -> str:
    style = Element("style")
    style.text = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        Element("meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{title}: outbreak report"),
        style,
    )
    dates = words.period(found.counts)
    header = tag(
        "header",
        tag("p", "Outbreak report", kind="kicker"),
        tag("h1", title),
        prose("p", dates[0].upper() + dates[1:], "dates"),
    )
    sections = {
        "summary": ("Summary", _summary(found)),
        "data": ("The data", _data(found, file)),
        "curve": ("The epidemic curve", _curve(found)),
        "waves": ("How fast each wave rose and decayed", _waves(found)),
        "rt": ("The reproduction number, R_t", _rt(found)),
        "forecast": ("The next four weeks", _forecast(found)),
        "assumptions": ("Assumptions and credit", methods.section(found, credit)),
    }
    parts = (
        tag("section", prose("h2", heading), *content, id=name)
        for name, (heading, content) in sections.items()
    )
    document = tag("html", head, tag("body", tag("main", header, *parts)), lang="en-GB")
    return f"<!DOCTYPE html>\n{tostring(document, encoding='unicode', method='html')}\n"


def _summary(found: Findings) -> list[Content]:
    counts, weeks, latest = found.counts, words.last_weeks(found), words.latest_rt(found)
    name = counts.measure.capitalize()
    basis = f"{len(counts):,} report{'s' * (len(counts) > 1)}"
    if counts.size != counts.cumulative.iloc[-1]:
        basis = f"without the first report's {words.people(counts.cumulative.iloc[0])}"
    tiles = [(f"{name} in this period", words.people(counts.size), basis)]
    if len(weeks):
        ending = f"to {words.date(weeks.index[-1])}"
        state = "Latest week, so far" if words.is_truncated(found) else "Latest week"
        tiles.append((state, words.people(weeks.iloc[-1]), ending))
    if latest and latest[2]:
        rt = latest[1]
        tiles.append(("Latest R_t", f"{rt.estimate:.2f}", f"{rt.low:.2f} to {rt.high:.2f}"))
    if found.forecast:
        low, middle, high = map(words.about, found.forecast.quantiles.iloc[0][[0.05, 0.5, 0.95]])
        tiles.append(("Forecast, week after", middle, f"{low} to {high}"))
    boxes = (
        tag("div", prose("dt", label), tag("dd", tag("b", value), " ", prose("small", detail)))
        for label, value, detail in tiles
    )
    warnings = bullets(_ADVICE.sub("", text) for text in words.cautions(found))
    return [
        prose("p", words.headline(found), "headline"),
        _flaws(found),
        tag("dl", *boxes, kind="tiles") if len(tiles) > 1 else None,
        bullets(words.summary(found)),
        prose("p", "Each range is a 90 % interval, meant to hold nine times in ten.", "aside"),
        tag("div", tag("h3", "Before you quote these numbers"), warnings, kind="warning"),
    ]


def _flaws(found: Findings) -> Content:
    effect, how = flaws.paragraphs(found)
    if not effect:
        return None
    before, option, after = how.partition("--repair")
    # As code, so that no line break parts the option from its hyphens.
    advice = tag("p", before, tag("code", option), after) if how else None
    heading = tag("h3", "These counts have flaws")
    return tag("div", heading, prose("p", effect), advice, kind="warning", id="flaws")


def _data(found: Findings, file: str | None) -> list[Content]:
    counts = found.counts
    source = f"From the file “{file}”: " if file else ""
    read = f"{source}{len(counts):,} report{'s' * (len(counts) > 1)}, {words.period(counts)}."
    odd = found.quality.findings or ("No falls, gaps, repeats, spikes or weekday rhythm.",)
    if blank := len(counts.blank_days):
        odd = (*found.quality.findings, f"Blank counts, which the totals lack: {blank:,}.")
    notes = (words.restyled(_ADVICE.sub("", note)) for note in found.notes)
    return [
        tag("h3", "What was read"),
        tag("ul", *(tag("li", words.unbroken(line)) for line in (read, *notes)), kind="notes"),
        tag("h3", "What looked wrong"),
        bullets((*odd, *found.repairs), "notes"),
    ]


def _curve(found: Findings) -> list[Content]:
    counts = found.counts
    if len(counts) < 2:
        return [_omitted("A curve needs two reports or more.")]
    name, days = figures.unit(counts)
    caption = (
        f"New {counts.measure} a {name}{', with their seven-day mean' * (days == 1)}. On the "
        "logarithmic scale below, steady growth is a straight line, and small waves show beside "
        "large ones."
        + " The tinted bands are the waves, by number." * (len(found.waves) > 1)
        + " The hatched days are incomplete." * (len(found.complete) < len(counts))
        + " The line leaves out falls and spikes." * _has_flaws(found.complete)
        + " Any triangle marks a count that is negative or off the scale."
        + " The counts are shown as repaired." * bool(found.repairs)
    )
    alt = f"New {counts.measure} from {words.period(counts)}, on a plain and a logarithmic axis."
    return [picture(lambda fig: figures.draw_curve(fig, found), 4.8, alt, caption)]


def _waves(found: Findings) -> list[Content]:
    lacking = _omitted(found.omitted["waves"]) if "waves" in found.omitted else None
    if not found.waves:
        return [lacking]
    rows = (
        (
            _cell(str(number), words.date(wave.fit.counts.cumulative.index[0], short=True)),
            words.people(wave.fit.counts.size),
            _estimate(wave.rates.doubling_time),
            _estimate(wave.rates.halving_time),
        )
        for number, wave in enumerate(found.waves, 1)
    )
    heads = ("Wave, from", found.counts.measure.capitalize(), "Doubling, days", "Halving, days")
    lead = (
        "Each wave is drawn on its own scale, with the curve from which its rates come, scaled to "
        "the counts. A rate is an average over the whole rise or decay, so some weeks may have "
        "been faster. Under each estimate is its 90 % interval."
    )
    cards = (_wave(number, wave) for number, wave in enumerate(found.waves, 1))
    return [prose("p", lead), grid(heads, rows) if len(found.waves) > 2 else None, lacking, *cards]


def _wave(number: int, wave: Wave) -> Element:
    counts, rates = wave.fit.counts, wave.rates
    peak = words.date(counts.index_at(wave.peak)[0])
    size = f"{words.people(counts.size)} {counts.measure}, highest around {peak}"
    size += ", falls and spikes aside." if _has_flaws(counts) else "."
    rows = (
        ("Rise", _estimate(rates.growth_rate), _estimate(rates.doubling_time, "Doubles in ")),
        ("Decay", _estimate(rates.decay_rate), _estimate(rates.halving_time, "Halves in ")),
    )
    drawing = image(lambda fig: figures.draw_wave(fig, wave), NARROW, 2.7, f"Wave {number}: {size}")
    return tag(
        "article",
        prose("h3", f"Wave {number}: {words.period(counts)}"),
        drawing,
        tag("div", prose("p", size), grid(("Stage", "Rate a day", "Time"), rows)),
        bullets((text for text in rates.warnings if not methods.is_technical(text)), "notes"),
        kind="wave",
    )


def _rt(found: Findings) -> list[Content]:
    if found.rt is None:
        return [_omitted(f"There is no estimate. {found.omitted['rt']}")]
    lead = (
        "R_t is the number of people whom each case infects, at the pace of transmission then. An "
        "outbreak grows while it is above 1. It is dated as the counts are, so it shows a change "
        "in transmission only after the delay from infection to that date."
    )
    panels = figures.rt_panels(found)
    caption = (
        "R_t over the week up to each date (longer for sparser reports), with its 90 % interval. "
        "The dot is the latest estimate. The line breaks where counts are too few. Any triangles "
        "mark where the band runs off the scale."
        + " A dotted line marks a spike in the reports." * bool(len(figures.spikes(found)))
        + " The lower panel enlarges the last six months." * (panels > 1)
    )
    alt = "The reproduction number through time, with a band around it and a dashed line at 1."
    return [
        prose("p", lead),
        picture(lambda fig: figures.draw_rt(fig, found), 1.2 + 1.8 * panels, alt, caption),
        bullets((f"It assumes a{found.rt.assumption[1:]}", *found.rt.warnings), "notes"),
    ]


def _forecast(found: Findings) -> list[Content]:
    if found.forecast is None:
        return [_omitted(f"There is no forecast. {found.omitted['forecast']}")]
    rows = (
        (
            words.date(when, short=True),
            words.about(week[0.5]),
            *(f"{words.about(week[a])} to {words.about(week[b])}" for a, b in _BANDS),
        )
        for when, week in found.forecast.quantiles.iterrows()
    )
    caption = (
        f"{'Repaired' if found.repairs else 'Reported'} {found.counts.measure} a week, and the "
        f"forecast{', on a logarithmic scale' * figures.is_logarithmic(found.forecast)}. It "
        "follows the recent trend, and knows nothing of new measures, holidays or variants. Plan "
        "for the whole range."
    )
    alt = "The latest weekly counts, then four weeks of forecast. The table below has its values."
    return [
        picture(lambda fig: figures.draw_forecast(fig, found), 3.6, alt, caption),
        grid(("Week to", "Median", "50\xa0% interval", "90\xa0% interval"), rows),
        bullets(found.forecast.warnings, "notes"),
    ]


def _has_flaws(counts: Counts) -> bool:
    return steadied(counts) is not counts


def _estimate(interval: Interval | None, verb: str = "") -> Content:
    if interval is None:
        return tag("span", "not seen", kind="aside")
    value = significant(interval.estimate, 2)
    return _cell(f"{verb}{value}\xa0days" if verb else value, words.ends(interval))


def _cell(value: str, detail: str) -> Element:
    return tag("span", value, " ", tag("small", detail))


def _omitted(reason: str) -> Element:
    return prose("p", reason, "omitted")
