"""What may be added up and what may not, and whether the first suggestion is the right one."""

import re

import numpy as np
import pandas as pd
import pytest

from epinotes import InputError, Stage, read_counts, simulate
from epinotes.data.totals import is_too_smooth_for_new_counts
from epinotes.models.basic import SIR

WAVE = [2, 4, 9, 15, 24, 30, 28, 21, 14, 9, 5, 3]
SIZE = sum(WAVE)


def file(header, *rows):
    """Twelve days. In a row, {d} is the date, {v} the wave, and {w} twice that."""
    days = (
        {"d": f"2023-03-{k + 1:02}", "v": v, "w": 2 * v, "x": 3 * v} for k, v in enumerate(WAVE)
    )
    return "\n".join([header, *(row.format(**day) for day in days for row in rows)]).encode()


def question(source, **options):
    with pytest.raises(InputError) as error:
        read_counts(source, **options)
    return str(error.value)


def first_suggestion(source):
    return re.search(r"--[^(]*", question(source))[0].strip()


PLACES = file("date,region,cases", "{d},A,{v}", "{d},B,{w}", "{d},C,{w}")
COLUMNS = file("date,Oz_cases,Ur_cases,Oz_deaths", "{d},{v},{w},1")


@pytest.mark.parametrize(
    ("source", "options", "times"),
    [
        (PLACES, {"place": "all"}, 5),
        (PLACES, {"place": ["a", "B", "A"]}, 3),
        (COLUMNS, {"place": ["Oz", "Ur"]}, 3),
        (COLUMNS, {"place": "all"}, 3),
        (COLUMNS, {"column": ["Oz_cases", "3", "2"]}, 3),
        (file("date,North,South,National", "{d},{v},{w},{x}"), {"place": "all"}, 3),
        (file("date,region,cases", "{d},A,{v}", "{d},B,{w}", "{d},Total,{x}"), {"place": "all"}, 3),
        (file("date,school,cases", "{d},A,{v}", "{d},B,{w}", "{d},C,1"), {"place": ["A", "B"]}, 3),
        (
            file("date,country,province,cases", "{d},Oz,,{x}", "{d},Ur,N,{v}", "{d},Ur,S,{v}"),
            {"place": "all"},
            5,
        ),
    ],
)
def test_columns_and_places_are_added_and_nobody_twice(source, options, times):
    assert read_counts(source, **options).size == times * SIZE


@pytest.mark.parametrize(
    ("source", "suggestion"),
    [
        (PLACES, '--place "all"'),
        (file("date,location,cases", "{d},Italy,{v}", "{d},World,{w}"), '--place "World"'),
        (file("date,local,imported", "{d},{w},{v}"), '--column "local" --column "imported"'),
        (file("date,0-14,15+", "{d},{w},{v}"), '--column "0-14" --column "15+"'),
        (file("date,tests,P,Q", "{d},{x},{v},{w}"), '--column "Q"'),
        (file("date,Ur,Oz,Both", "{d},{v},{w},{x}"), '--column "Both"'),
        (file("date,cases", "{d},{v}", "{d},{v}"), '--repeats "sum"'),
        (file("sampled,onset,cases", "2023-04-{v:02},{d},{v}"), '--date-column "onset"'),
    ],
)
def test_the_likeliest_answer_comes_first(source, suggestion):
    assert first_suggestion(source) == suggestion


@pytest.mark.parametrize(
    "source",
    [
        file("date,B,C", "{d},{w},{v}"),
        file("date,0-14,0-4", "{d},{w},{v}"),
        file("date,local,male", "{d},{w},{v}"),
        file("date,cases_who,cases_ministry", "{d},{w},{v}"),
        file("date,location,cases", "{d},Italy,{v}", "{d},Europe,{w}"),
    ],
)
def test_no_sum_is_offered_where_people_may_be_counted_twice(source):
    assert "Add" not in question(source)
    assert '"all"' not in question(source)


def test_counts_of_different_kinds_are_not_added():
    source = file("date,new cases,cumulative cases", "{d},{v},{w}")
    assert "different kinds" in question(source, column=["2", "3"])


def test_a_file_pasted_twice_is_counted_once():
    once = file("date,cases", "{d},{v}")
    assert read_counts(once + b"\n" + once).size == SIZE


def test_revisions_keep_the_latest_in_whatever_order_they_stand():
    source = file("onset,reported,cases", "{d},2023-05-02,{w}", "{d},2023-05-01,{v}")
    assert read_counts(source, date_column="onset").size == 2 * SIZE


@pytest.mark.parametrize(
    "header",
    [
        *("date,in hospital", "date,active cases", "date,ICU beds occupied"),
        *("date,currently_ill", "date,prevalence", "# B = boys confined to bed\ndate,B"),
    ],
)
def test_prevalence_is_not_added_up(header):
    source = file(header, "{d},{v}")
    assert "--stay DAYS" in question(source)
    assert "--stay DAYS" in question(source, column="2")


@pytest.mark.parametrize("name", ["hospital admissions", "new in hospital", "deaths in hospital"])
def test_arrivals_are_not_prevalence(name):
    assert read_counts(file(f"date,{name}", "{d},{v}")).size == SIZE


@pytest.mark.parametrize("name", ["ill", "Sick", "Ward cases", "hospitalised"])
@pytest.mark.parametrize("seed", range(3))
def test_the_values_settle_a_name_that_may_be_either(name, seed):
    rng = np.random.default_rng(seed)
    new = rng.poisson(5 + 60 * np.exp(-(((np.arange(60) - 25) / 10) ** 2)))
    counts = read_counts(pd.Series(new, name=name))
    assert counts.size == new.sum()
    assert any(note.startswith("Warning") and "--stay" in note for note in counts.notes)
    ill = [0]
    for arrivals in new:
        ill.append(arrivals + rng.binomial(ill[-1], 0.8))
    assert "--stay DAYS" in question(pd.Series(ill, name=name))
    assert "--stay DAYS" in question(pd.Series(new, name=f"currently {name}"))


@pytest.mark.parametrize("name", ["ID", "id_cases", "cases_id"])
def test_counts_that_are_named_like_identifiers_are_not_offered_as_a_line_list(name):
    source = file(f"date,{name}", "{d},{v}")
    assert first_suggestion(source) == f'--column "{name}"'
    assert "--line-list" not in question(source)
    assert read_counts(source, column=name).size == SIZE


@pytest.mark.parametrize("ids", [(1, 2, 2, 3, 4), (3, 1, 2, 2, 4), (104, 101, 103, 101, 102)])
def test_an_id_that_was_typed_twice_is_not_offered_as_a_count(ids):
    rows = [f"{serial},2023-03-0{day}" for serial, day in zip(ids, (1, 3, 4, 8, 9), strict=True)]
    assert first_suggestion("\n".join(["id,date", *rows]).encode()) == "--line-list"


@pytest.mark.parametrize("days", [10, 20, 30, 90])
def test_new_counts_are_seldom_taken_for_a_prevalence(days):
    means = 40 * np.exp(-((4 * np.arange(days) / days - 2) ** 2))
    waves = np.random.default_rng(days).poisson(means, (1000, days))
    assert sum(map(is_too_smooth_for_new_counts, waves)) <= 6


@pytest.mark.parametrize("name", ["ill", "hospitalised"])
def test_a_short_series_that_may_be_either_is_added_up_with_a_warning(name):
    new = [1, 0, 4, 9, 7, 15, 6, 8, 2, 3, 0, 1]
    counts = read_counts(pd.Series(new, name=name))
    assert counts.size == sum(new)
    assert any(note.startswith("Warning") and "--stay" in note for note in counts.notes)


def test_a_short_rise_is_not_said_to_be_a_running_total():
    assert "likelier" not in question(pd.Series(np.arange(3, 19, 2)))
    assert "--cumulative is likelier" in question(pd.Series(np.arange(3, 43, 2)))


@pytest.mark.parametrize(
    ("times", "unit", "days"),
    [([*range(48, 53), *range(1, 8)], "week", 77), (range(1990, 2002), "year", 4018)],
)
def test_weeks_and_years_with_no_header_are_not_taken_for_days(times, unit, days):
    source = "\n".join(f"{time},{count}" for time, count in zip(times, WAVE, strict=True)).encode()
    assert first_suggestion(source) == f'--time-unit "{unit}"'
    counts = read_counts(source, time_unit=unit)
    assert (counts.size, counts.days[-1]) == (SIZE, days)


def test_prevalence_that_is_called_daily_is_read_with_a_warning():
    counts = read_counts(file("date,in hospital", "{d},{v}"), kind="daily")
    assert any(note.startswith("Warning") and "prevalence" in note for note in counts.notes)


def test_a_stay_gives_back_the_cases_behind_a_prevalence():
    run = simulate(SIR, {"S": 9990, "I": 10, "C": 10}, 90, [Stage(20, beta=0.1)])
    counts = read_counts(pd.Series(run["I"].to_numpy(), name="active"), stay=1 / SIR["gamma"])
    assert counts.cumulative.to_numpy() == pytest.approx(run["C"].to_numpy(), rel=0.01)


def test_a_date_is_missing_if_a_large_part_of_it_is_blank():
    rows = file("date,region,cases", "{d},A,{v}00", "{d},B,{v}").decode()
    small, large = (rows.replace(cell, cell[:-3] + ",") for cell in ("03-06,B,30", "03-06,A,30"))
    assert read_counts(small.encode(), place="all").missing == ()
    large = large.replace("03-06,A,00", "03-06,A,")
    assert read_counts(large.encode(), place="all").missing == (pd.Timestamp("2023-03-06"),)


@pytest.mark.parametrize(
    "header",
    ['# cases per day\n"new cases"', '## 12 cases, 3 wards: "A, B\n# date total\ndate new_cases'],
)
def test_a_comment_is_not_the_header(header):
    counts = read_counts(file(header, '"{d}" {v}'))
    assert (counts.size, counts.roles[1][0][:3]) == (SIZE, "new")


@pytest.mark.parametrize(
    "name",
    [
        *("patient_count", "Count of Case ID", "fever", "New cases (current)", "sick calls"),
        *("Cases reported in current week", "Cases in hospital staff", "hospital_onset_cases"),
    ],
)
def test_names_that_only_sound_like_an_id_or_a_prevalence(name):
    assert read_counts(file(f"date,{name}", "{d},{v}")).size == SIZE


@pytest.mark.parametrize(
    "source",
    [
        file("date,Expected cases,Observed", "{d},{w},{v}"),
        file("date,cases_last_year,this_year", "{d},{w},{v}"),
        file("date,class,cases", "{d},Confirmed,1", "{d},Probable,1", "{d},All cases,{v}"),
        file(
            "topic,indicator,date,n", "Measles,Notification rate,{d},{w}", "Measles,Cases,{d},{v}"
        ),
        file("jour;cl_age90;cas", "{d};9;1", "{d};19;{v}", "{d};29;-1", "{d};0;{v}"),
    ],
)
def test_what_stands_beside_the_counts_is_not_taken_for_them(source):
    assert read_counts(source).size == SIZE


@pytest.mark.parametrize(
    "text", ["year,total\n1960,2\n1961,42\n1962,19", "day,f,m,total\n1,1,2,3\n2,2,3,5\n3,4,4,8"]
)
def test_a_total_that_may_not_be_a_running_one_is_a_question(text):
    assert "--daily or --cumulative" in question(text.encode())


def test_totals_for_the_year_to_date_run_on():
    text = b"year,week,cases_ytd\n2020,52,4\n2020,53,9\n2021,1,12\n2021,2,15"
    assert read_counts(text).cumulative.tolist() == [4, 9, 21, 24]
