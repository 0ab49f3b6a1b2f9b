"""Falls and spikes are explained beside the headline, and set neither an axis nor a peak."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from epinotes import Counts
from epinotes.inference.outbreak import Wave
from epinotes.inference.renewal import estimate_rt
from epinotes.inference.steadying import steadied
from epinotes.views.report import figures, flaws, report, words

pytestmark = pytest.mark.slow
DAY = np.arange(-45, 60)
MEAN = 1000 * np.exp(0.1 * np.minimum(DAY, 0) - 0.05 * np.maximum(DAY, 0))
NEW = np.random.default_rng(1).negative_binomial(20, 20 / (20 + MEAN))


def counted(new=NEW, mistyped=None, factor=0.1):
    totals = pd.Series(np.cumsum(new), pd.date_range("2021-02-01", periods=len(new)), dtype=float)
    if mistyped is not None:
        totals.iloc[mistyped] *= factor
    return Counts(totals)


def drawn(draw, what):
    draw(fig := Figure((8, 4)), what)
    return fig.axes[0]


def triangles(ax):
    return sum(len(line.get_xdata()) for line in ax.lines if line.get_marker() == "^")


@pytest.fixture(scope="module")
def flawed():
    return report(counted(NEW + 5000 * (DAY == 30), mistyped=55), disease="covid")


@pytest.fixture(scope="module")
def repaired(flawed):
    return report(flawed.counts, disease="covid", repair=True)


def test_the_note_gives_what_a_repair_really_gives(flawed, repaired):
    note, page = flaws.note(flawed), flawed.html
    assert "no clear rise or fall" in words.headline(flawed)
    assert "falls on 28 March 2021 and jumps on 17 April 2021" in note
    assert "were falling" in note and words.headline(repaired) in note
    assert "be {:.2f} ({:.2f} to {:.2f})".format(*repaired.rt.reliable.iloc[-1]) in note
    assert page.index('"headline"') < page.index("<code>--repair") < page.index('"tiles"')
    assert flawed.to_dict()["warnings"][-1] == note and "--repair" in repr(flawed)
    assert flaws.note(repaired) is None


def test_the_estimates_still_use_the_counts_as_reported(flawed):
    given = counted(NEW + 5000 * (DAY == 30), mistyped=55)
    assert flawed.complete.cumulative.equals(given.cumulative)
    wanted = estimate_rt(given, disease="covid", level=0.9, overdispersed=True)
    assert flawed.rt.table.equals(wanted.table)


@pytest.mark.parametrize(
    ("counts", "options", "said"),
    [
        (counted(), {}, None),
        (counted(mistyped=-3), {"incomplete": 7}, None),
        (counted(mistyped=20), {}, "leave the headline as it is|neither the headline"),
        (counted(mistyped=-1), {}, "correct or drop it"),
    ],
    ids=["clean", "set aside", "harmless", "past repair"],
)
def test_the_note_blames_the_flaws_only_for_what_they_do(counts, options, said):
    note = flaws.note(report(counts, disease="covid", **options))
    assert note is None if said is None else any(part in note for part in said.split("|"))


@pytest.mark.parametrize("factor", [0, 0.1, 10])
def test_no_mistyped_report_moves_the_peak(flawed, factor):
    (wave,) = flawed.waves

    def peak(counts):
        return Wave(replace(wave.fit, counts=counts), wave.rates).peak

    true = peak(counted())
    for position in [*range(0, len(NEW), 4), -2]:
        assert abs(peak(counted(mistyped=position, factor=factor)) - true) <= 2, position


def test_steadying_keeps_clean_counts_and_the_days_around_a_revision():
    clean = counted()
    assert steadied(clean) is clean
    kept = steadied(counted(NEW - 9000 * (DAY == 10))).daily() == clean.daily()
    assert (~kept).sum() == 1


def test_axes_follow_the_wave_and_mark_what_is_off_them(flawed, repaired):
    for ax in drawn(figures.draw_curve, flawed), drawn(figures.draw_wave, flawed.waves[0]):
        assert NEW.max() <= ax.get_ylim()[1] < 1.5 * NEW.max()
        assert triangles(ax) == 2
    assert triangles(drawn(figures.draw_rt, flawed)) > 0
    assert triangles(drawn(figures.draw_curve, repaired)) == 0


def test_the_forecast_fills_its_panel_and_names_repaired_counts(repaired):
    ax, table = drawn(figures.draw_forecast, repaired), repaired.forecast.quantiles
    ends = [(0, table[0.05].min()), (0, table[0.95].max())]
    low, high = (ax.transData - ax.transAxes).transform(ends)[:, 1]
    assert 0 <= low < low + 0.5 < high <= 1
    assert ax.lines[0].get_label() == "Repaired"


def test_the_page_reconciles_its_totals_and_has_no_iso_date(flawed):
    assert f"without the first report's {NEW[0]}<" in flawed.html
    assert f"a rise of {NEW[1:].sum() + 5000:,}." in flawed.html
    assert "2021-0" not in flawed.html and "28\xa0March\xa02021 (by" in flawed.html


def test_the_summary_is_one_quotation_in_a_notebook(flawed):
    assert all(line.startswith(">") for line in flawed._repr_markdown_().splitlines())
