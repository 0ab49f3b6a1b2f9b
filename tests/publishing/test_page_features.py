"""What a built page adds to its notebook: answer boxes, definitions, phase planes, play buttons."""

import ast
import datetime as dt
import re

import numpy as np
import pytest
from scipy.optimize import brentq

from docs.draw_wave import first_wave, welcome_explorer
from epinotes.errors import InputError
from epinotes.publishing.classroom import check_call, has_tag
from epinotes.publishing.contents import book_root, find_page, notebooks
from epinotes.publishing.page import answers
from epinotes.publishing.page.phase_planes import PLANES, plane_html
from epinotes.publishing.refresh import read_notebook
from epinotes.views import check
from epinotes.views.exercises.checking import answer_key
from epinotes.views.explorers.store import check_grid

ROOT = book_root()
SUBMIT = """([form, values]) => {
  form.querySelectorAll("input").forEach((field, k) => (field.value = values[k]));
  form.requestSubmit();
  return form.querySelector("[role=status]").textContent;
}"""


@pytest.fixture(scope="module")
def tab(browser):
    page = browser.new_page(viewport={"width": 900, "height": 900}, has_touch=True)
    yield page
    page.close()


@pytest.fixture
def visit(tab, site):
    def open_page(name):
        tab.goto((site / find_page(ROOT, name).relative_to(ROOT).with_suffix(".html")).as_uri())
        tab.evaluate("window.MathJax?.startup?.promise")
        return tab

    yield open_page
    assert tab.errors == [] and tab.outside == []


def exercises(source):
    return [check_call(cell)[0] for cell in read_notebook(source).cells if has_tag(cell, "check")]


def attempts(exercise):
    """The answer, and others at several distances from it."""
    key = answer_key(exercise)
    if isinstance(key["answer"], str | dt.date):
        day, tolerance = dt.date.fromisoformat(str(key["answer"])), key.get("tolerance", 0)
        return [[str(day + dt.timedelta(miss))] for miss in (0, tolerance + 1, 90)]
    exact = np.ravel(key["answer"]).astype(float)
    near = [[float(f"{value:.2g}") for value in exact], exact + 1.5 * np.array(key["tolerance"])]
    return [list(map(float, values)) for values in (exact, *near, 1.04 * exact, 3 * exact + 50)]


@pytest.mark.browser
def test_every_box_judges_as_check_does(tab, site):
    """All the boxes on one bare page, since opening each chapter is slow."""
    forms, ids = [], []
    for source in notebooks(ROOT):
        html = (site / "book" / f"{source.stem}.html").read_text(encoding="utf-8")
        found = re.findall(r'<form class="answer".*?</form>', html, re.DOTALL)
        assert len(found) == len(exercises(source)), source.name
        forms, ids = forms + found, ids + exercises(source)
    tab.goto("about:blank")
    tab.set_content("".join(forms))
    tab.add_script_tag(path=site / "_static" / "answers.js")
    verdicts = set()
    for exercise, form in zip(ids, tab.query_selector_all("form"), strict=True):
        for values in attempts(exercise):
            expected = repr(check(exercise, values if len(values) > 1 else values[0]))
            said = tab.evaluate(SUBMIT, [form, [str(value) for value in values]])
            assert said.split(".", 2)[:2] == expected.split(".", 2)[:2], (exercise, values)
            verdicts.add(said.split(" is ")[1].split(".")[0])
    assert verdicts == {"right", "close", "not right yet"}


def test_each_of_several_numbers_has_a_named_box(monkeypatch):
    pair = ast.Name("pair")
    labels = re.findall("<label><span>(.*?)</span>", answers.answer_box("2.1", pair))
    assert labels == ["Leading eigenvalue", "Other eigenvalue"]
    monkeypatch.setattr(answers, "answer_key", lambda _: {"names": ["Only one"]})
    with pytest.raises(InputError, match="2 `names`"):
        answers.answer_box("2.1", pair)


@pytest.mark.browser
def test_a_box_takes_numbers_as_people_type_them_and_gives_the_hint(visit):
    form = visit("01").locator("form.answer").first
    assert form.evaluate("form => !form.closest('details')")
    exact = answer_key("1.1")["answer"]
    replies = {f" {exact:.2f} ": "is right", f"{exact:.2f}".replace(".", ","): "is right"}
    replies |= {f"{100 * exact:.0f} %": "is right", "9": "Hint: ", "<b>two</b>": "one number"}
    for typed, reply in replies.items():
        form.get_by_label("Your answer").fill(typed)
        form.get_by_label("Your answer").press("Enter")
        assert reply in form.get_by_role("status").inner_text(), typed


@pytest.mark.browser
def test_a_definition_shows_on_hover_and_focus_and_goes_on_escape(visit):
    page = visit("04")
    term, tip = page.locator(".term").first, page.get_by_role("tooltip")
    term.hover()
    assert "(Chapter " in tip.inner_text()
    page.keyboard.press("Escape")
    assert not tip.count()
    page.locator(".term").last.focus()
    assert tip.is_visible()


@pytest.mark.browser
def test_the_typefaces_come_from_the_site_and_the_boxes_differ(visit):
    page = visit("06")
    page.evaluate("document.fonts.ready")
    loaded = "[...document.fonts].filter(f => f.status === 'loaded').map(f => f.family)"
    assert {"Book Serif", "Book Sans"} <= {name.strip('"') for name in page.evaluate(loaded)}
    grounds = {
        page.locator(f"blockquote.{kind}").first.evaluate("e => getComputedStyle(e).background")
        for kind in ("aims", "predict", "caution")
    }
    assert len(grounds) == 3


@pytest.mark.browser
def test_code_wraps_on_a_phone_and_copies_as_it_was_written(browser, site):
    source = find_page(ROOT, "09")
    written = {cell.source for cell in read_notebook(source).cells if cell.cell_type == "code"}
    read = """pres => pres.map(pre => {
      getSelection().selectAllChildren(pre);
      return [pre.textContent, getSelection().toString(), pre.scrollWidth - pre.clientWidth];
    })"""
    with browser.new_page(viewport={"width": 390, "height": 844}) as page:
        page.goto((site / "book" / f"{source.stem}.html").as_uri())
        shown = page.locator(".cell_input pre:visible").evaluate_all(read)
    assert max(len(line) for text, *_ in shown for line in text.splitlines()) > 70
    for text, selected, overflow in shown:
        assert text.rstrip() in written and selected.rstrip() == text.rstrip() and overflow == 0


@pytest.mark.browser
def test_on_a_phone_options_stay_whole_and_a_wide_table_is_stacked(browser, site):
    broken = "parts => parts.filter(part => part.getClientRects().length > 1).length"
    hidden = "boxes => Math.max(...boxes.map(box => box.scrollWidth - box.clientWidth))"
    with browser.new_page(viewport={"width": 390, "height": 844}) as page:
        page.goto((site / "book/appendices/diseases.html").as_uri())
        page.locator("table.stacked .heading", has_text="Standard deviation").first.wait_for()
        assert page.locator(".pst-scrollable-table-container").evaluate_all(hidden) == 0
        options = page.locator("article").get_by_text(re.compile(r"^--[a-z]+$"))
        assert options.count() > 10 and options.evaluate_all(broken) == 0


def test_the_generated_pages_show_no_raw_markup(site):
    api = (site / "book/appendices/api.html").read_text(encoding="utf-8")
    assert "covers: those since the last report" in api and "R<sub>t</sub>" in api
    assert "Alias for field" not in api and r"\(" not in api


def journey(plane):
    text = plane.get_by_role("status").inner_text().replace("−", "-")
    return np.array(re.findall(r"-?\d[\d.]*", text), dtype=float).reshape(2, 2)


@pytest.mark.browser
def test_a_point_flows_by_mouse_touch_and_keyboard(visit):
    page = visit("01")
    address, plane = page.url, page.locator(".phase-plane")
    picture, dot = plane.get_by_role("img", name="A phase plane"), plane.locator(".phase-dot")

    def drag():
        dot.hover()
        page.mouse.down()
        page.mouse.move(dot.bounding_box()["x"] + 90, dot.bounding_box()["y"] + 60)
        page.mouse.up()

    moves = [
        lambda: picture.click(position={"x": 330, "y": 220}),
        lambda: picture.tap(position={"x": 200, "y": 150}),
        drag,
        lambda: dot.press("ArrowRight"),
    ]
    starts = set()
    for move in moves:
        move()
        (s, i), (left, _) = journey(plane)
        starts.add((s, i))
        # The final-size equation, from any state.
        assert left == pytest.approx(
            brentq(lambda x, s=s, i=i: np.log(s / x) - 2.5 * (s + i - x), 1e-6, 0.4), abs=0.003
        )
    assert len(starts) == 4 and page.url == address
    assert plane.locator(".phase-earlier .phase-head").count() >= 3


@pytest.mark.browser
@pytest.mark.parametrize(("name", "ratio"), [("02", 9), ("linear-algebra", 2)])
def test_a_point_joins_the_leading_eigenvector(visit, name, ratio):
    plane = visit(name).locator(".phase-plane")
    _, (exposed, infectious) = journey(plane)
    assert exposed / infectious == pytest.approx(ratio, rel=0.02)


def test_the_planes_have_the_eigenvalues_that_the_text_gives():
    assert PLANES["seir"]().cases[0].eigenvalues == ["+0.20", "−1.00"]
    saddle, *_, spiral = PLANES["linear"]().cases
    assert saddle.eigenvalues == ["+1.00", "−3.00"] and spiral.eigenvectors == []
    with pytest.raises(InputError, match='no phase plane "sis"'):
        plane_html("sis")


@pytest.mark.browser
def test_play_runs_a_slider_to_its_end(visit):
    page = visit("02")
    explorer = page.locator(".explorer-ready:has(.explorer-play)").first
    button = explorer.locator(".explorer-play")
    slider = page.locator(f"#{button.get_attribute('data-plays')}")
    last = slider.get_attribute("max")
    slider.fill(str(int(last) - 3))
    before = explorer.locator(".explorer-panels").inner_html()
    button.click()
    explorer.get_by_role("button", name="Play").wait_for()
    assert slider.input_value() == last
    assert explorer.locator(".explorer-panels").inner_html() != before


@pytest.mark.browser
def test_the_api_is_folded_until_a_link_leads_to_an_entry(visit):
    page = visit("api")
    assert page.locator(".api-more").count() > 50 and not page.locator(".api-more[open]").count()
    page.evaluate("location.hash = 'epinotes.fit_wave'")
    assert "Parameters" in page.locator(".api-more[open]").inner_text()


@pytest.mark.browser
def test_the_welcome_page_is_live(visit):
    explorer = visit("index").locator(".explorer-ready")
    assert "halve" in explorer.inner_text()
    explorer.get_by_role("slider").press("End")
    assert "double" in explorer.inner_text()


@pytest.mark.data
def test_the_welcome_page_shows_the_present_fit():
    check_grid(welcome_explorer(first_wave()), ROOT / "book" / "grids")
