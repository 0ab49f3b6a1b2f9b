"""``epinotes report``: what it prints, and which files it writes."""

import json

import numpy as np
import pandas as pd
import pytest

from epinotes.cli import build_parser, main


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    day = np.arange(100)
    mean = 500 * np.exp(0.1 * np.minimum(day - 40, 0) - 0.05 * np.maximum(day - 50, 0))
    new = np.random.default_rng(1).negative_binomial(20, 20 / (20 + mean))
    new[70] += 4000
    dates = pd.date_range("2024-01-01", periods=100)
    pd.DataFrame({"date": dates, "new cases": new}).to_csv(tmp_path / "ward.csv", index=False)
    return tmp_path / "ward.csv"


def test_it_takes_every_option_of_fit():
    (commands,) = (a for a in build_parser(["fit", "report"])._actions if a.dest == "command")
    fit, report = (set(commands.choices[name]._option_string_actions) for name in ("fit", "report"))
    assert fit < report


@pytest.mark.slow
def test_json_alone_writes_no_file_and_progress_is_on_standard_error(file, capsys):
    assert main(["report", str(file), "--json", "--disease", "flu", "--repair"]) == 0
    out, err = capsys.readouterr()
    found = json.loads(out)
    (wave,) = found["waves"]
    assert wave["growth_rate"]["low"] < 0.1 < wave["growth_rate"]["high"]
    assert wave["decay_rate"]["low"] < wave["decay_rate"]["estimate"] < 0
    assert "influenza" in found["rt"]["assumption"] and len(found["forecast"]["values"]) == 4
    assert "Fitting wave 1 of 1" in err and "Spikes" in err and "Repaired" in err
    assert "--repair mends" not in err
    assert list(file.parent.iterdir()) == [file]


@pytest.mark.slow
def test_the_page_is_written_once_and_names_no_folder(file, capsys):
    assert main(["report", str(file), "--plot", "fit.png"]) == 0
    assert "doubled every" in capsys.readouterr().out
    page = file.with_name("report.html")
    first = page.read_text(encoding="utf-8")
    assert "ward.csv" in first and file.parent.name not in first
    assert "No disease was named" in first and file.with_name("fit.png").exists()
    assert main(["report", str(file), "--title", "Ward 7"]) == 2
    assert "--force" in capsys.readouterr().err and page.read_text(encoding="utf-8") == first
    assert main(["report", str(file), "--title", "Ward 7", "--force"]) == 0
    assert "<h1>Ward 7</h1>" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--out", "ward.csv", "--force"], "ends in .html"),
        (["--out", "nowhere/a.html"], "no folder"),
        (["--disease", "plague"], "plague"),
        (["--incomplete", "-1"], "incomplete days"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(file, capsys, words, cause):
    assert main(["report", str(file), *words]) == 2
    out, err = capsys.readouterr()
    assert not out and cause in err.splitlines()[-1]
    assert list(file.parent.iterdir()) == [file]


def test_the_file_that_is_read_is_never_overwritten(file, capsys):
    file = file.rename("ward.html")
    assert main(["report", "ward.html", "--out", "./ward.html", "--force"]) == 2
    assert "is the FILE" in capsys.readouterr().err and file.read_text().startswith("date,")


@pytest.mark.data
@pytest.mark.slow
def test_a_published_place_is_covid_and_is_credited(file, capsys):
    assert main(["report", "--place", "Pakistan", "--to", "2020-09-30"]) == 0
    page = file.with_name("report.html").read_text(encoding="utf-8")
    assert "(COVID-19;" in page and "Johns Hopkins" in page.partition("<h3>Credit")[2]
