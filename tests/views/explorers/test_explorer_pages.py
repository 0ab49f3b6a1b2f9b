"""Explorers in a browser, opened from file:// with no network."""

import json
import re
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from epinotes.views import Band, Choice, Line, Mark, Panel, Picture, Points, Slider
from epinotes.views.explorers.definition import Explorer
from epinotes.views.explorers.explorer import stored_output
from epinotes.views.explorers.grid import pack, unpack
from epinotes.views.explorers.page import STATIC, element
from epinotes.views.explorers.scene import arrowheads
from epinotes.views.explorers.store import compute_grid, explorer_outputs, grid_path

pytestmark = pytest.mark.browser

ROOT = Path(__file__).parents[3]
MARKUP = '</script><img src=x onerror="document.title=1"> $a$ & $b$'

# What each panel shows, in pixels.
READ_PANELS = """root => [...root.querySelectorAll(".explorer-plot")].map(plot => {
    const all = selector => [...plot.querySelectorAll(selector)];
    const ticks = a => all(`.explorer-${a}`).map(t => [t.textContent, +t.getAttribute(a)]);
    const paths = kind => all(`.explorer-${kind}`).map(path => path.getAttribute("d"));
    const area = plot.querySelector("clipPath rect");
    return {
        x: ticks("x"), y: ticks("y"),
        area: ["x", "y", "width", "height"].map(name => +area.getAttribute(name)),
        line: paths("line"), points: paths("points"), band: paths("band"), mark: paths("mark"),
    };
})"""
SET_CONTROLS = """(root, position) => root.querySelectorAll("input, select").forEach((field, k) => {
    field.value = position[k];
    for (const kind of ["input", "change"]) field.dispatchEvent(new Event(kind));
})"""


def curves(rate, length):
    t = np.linspace(0, length, length + 1)
    return t, np.where(t == 7, np.nan, 50 * np.exp(rate * t)), np.exp(rate * t + 0.3j * t)


def picture(rate, length):
    t, cases, spiral = curves(rate, length)
    course = Panel(
        Band(t, cases / 2, cases * 2, label="Range"),
        Line(t, cases, label=MARKUP, colour="data"),
        Mark(x=length / 2, label=MARKUP),
        y_scale="log",
        x_label=MARKUP,
    )
    plane = Panel(Line(spiral.real, spiral.imag), Points(spiral.real[::5], spiral.imag[::5]))
    return Picture(course, plane, readouts={MARKUP: f"{rate * length:.2f}"})


RATE = Slider(-0.1, 0.1, 0.02, value=0.02, label="Growth rate", unit="per day")
LENGTH = Choice({"short": 20, MARKUP: 40}, label=MARKUP)


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    explorer = Explorer(picture, {"rate": RATE, "length": LENGTH}, MARKUP)
    return page_of(explorer, tmp_path_factory.mktemp("explorer"))


def page_of(explorer, folder):
    data, _ = stored_output(explorer, explorer.scene(explorer.start))
    path = folder / "page.html"
    path.write_text(
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>Sample</title>'
        '<meta name="viewport" content="width=device-width">'
        f'<link rel="stylesheet" href="{(STATIC / "explorers.css").as_uri()}">'
        f'<script src="{(STATIC / "explorers.js").as_uri()}"></script>'
        + element("sample", pack(compute_grid(explorer)), data["image/png"], MARKUP),
        encoding="utf-8",
    )
    return path


@contextmanager
def opened(browser, path, width=800, height=900, **options):
    """A page, which must raise no script error and ask for nothing from the network."""
    with browser.new_page(viewport={"width": width, "height": height}, **options) as page:
        page.goto(path.as_uri())
        if options.get("java_script_enabled", True):
            page.wait_for_function("!document.querySelector('.explorer:not(.explorer-ready)')")
        yield page
    assert page.errors + page.outside == []


def vertices(path):
    return np.array(re.findall(r"(-?[\d.]+),(-?[\d.]+)", path), dtype=float).reshape(-1, 2)


def by_ticks(ticks, values, transform=np.asarray):
    """Where a reader who trusts the tick labels would look for these values."""
    numbers = [float(text.replace(",", "").replace("−", "-")) for text, _ in ticks]
    line = np.polyfit(transform(numbers), [pixel for _, pixel in ticks], 1)
    return np.polyval(line, transform(values))


def test_what_is_drawn_is_what_python_computes(browser, sample):
    with opened(browser, sample) as page:
        root = page.locator(".explorer")
        for position in [(6, 0), (0, 0), (10, 1), (3, 1), (5, 0)]:
            root.evaluate(SET_CONTROLS, position)
            course, plane = root.evaluate(READ_PANELS)
            rate, length = RATE.values[position[0]], LENGTH.values[position[1]]
            t, cases, spiral = curves(rate, length)
            t, cases = t[t != 7], cases[t != 7]
            band = np.r_[0:7, 6:-1:-1, 7:length, length - 1 : 6 : -1]
            factor = np.repeat([0.5, 2, 0.5, 2], [7, 7, length - 7, length - 7])
            for panel, kind, x, y, transform in [
                (course, "line", t, cases, np.log),
                (course, "band", t[band], cases[band] * factor, np.log),
                (plane, "line", spiral.real, spiral.imag, np.asarray),
                (plane, "points", spiral.real[::5], spiral.imag[::5], np.asarray),
            ]:
                expected = np.c_[by_ticks(panel["x"], x), by_ticks(panel["y"], y, transform)]
                np.testing.assert_allclose(vertices(panel[kind][0]), expected, rtol=0, atol=0.35)
            assert course["line"][0].count("M") == 2, "the line breaks at its gap"
            mark = vertices(course["mark"][0])[0, 0]
            assert mark == pytest.approx(by_ticks(course["x"], length / 2), abs=0.2)
            readout = root.locator("[aria-live=polite] b").inner_text()
            assert readout == f"{rate * length:.2f}".replace("-", "−")


def test_labels_stay_text(browser, sample):
    with opened(browser, sample) as page:
        for part in (".explorer-legend", ".explorer-note", ".explorer-title", "option", "label"):
            assert any(MARKUP in text for text in page.locator(part).all_text_contents()), part
        assert MARKUP in page.locator(".explorer-readouts").inner_text()
        assert page.locator("[role=img]").get_attribute("aria-label") == MARKUP
        assert (page.title(), page.locator("img").count()) == ("Sample", 1)


def test_keyboard_touch_and_reset(browser, sample):
    with opened(browser, sample, width=390, has_touch=True, is_mobile=True) as page:
        slider, root = page.get_by_role("slider", name="Growth rate"), page.locator(".explorer")
        first = root.evaluate(READ_PANELS)
        page.keyboard.press("Tab")
        page.keyboard.press("Tab")
        page.keyboard.press("ArrowRight")
        assert slider.get_attribute("aria-valuetext") == "0.04 per day"
        slider.tap(position={"x": 3, "y": 15})
        assert page.locator(".explorer-value").inner_text() == "−0.10 per day"
        page.get_by_role("combobox").select_option(index=1)
        assert root.evaluate(READ_PANELS) != first
        page.get_by_role("button", name="Reset").tap()
        assert root.evaluate(READ_PANELS) == first


def test_panels_stack_on_a_phone_and_their_text_does_not_shrink(browser, sample):
    def boxes():
        return [plot.bounding_box() for plot in page.locator(".explorer-plot").all()]

    with opened(browser, sample) as page:
        left, right = boxes()
        tall = page.locator(".explorer-y").first.bounding_box()["height"]
        assert right["x"] > left["x"] + left["width"]
        page.set_viewport_size({"width": 340, "height": 800})
        page.wait_for_function("document.querySelector('.explorer-plot').viewBox.baseVal.width<330")
        upper, lower = boxes()
        assert lower["y"] > upper["y"] + upper["height"]
        assert page.locator(".explorer-y").first.bounding_box()["height"] == pytest.approx(
            tall, 0.1
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= 340


@pytest.mark.parametrize(("height", "pinned"), [(750, False), (600, True)])
def test_a_phone_shows_the_picture_with_each_control(browser, tmp_path, height, pinned):
    def tall(a, b, c):
        panel = Panel(Line([0, 1, 2], [a, b, c], label="Cases"), x_label="Day", y_label="People")
        return Picture(panel, panel, readouts={"Sum": a + b + c})

    path = page_of(Explorer(tall, {name: Slider(0, 1, 1) for name in "abc"}, "Alt."), tmp_path)
    with opened(browser, path, 390, height, has_touch=True, is_mobile=True) as page:
        page.add_style_tag(content="body { margin-block: 100vh; }")
        page.wait_for_function("document.querySelector('.explorer').style.cssText.includes('pict')")
        assert page.locator(".explorer-pinned").count() == pinned
        for control in page.locator(".explorer-control").all():
            control.evaluate("control => control.scrollIntoView({block: 'end'})")
            panels = page.locator(".explorer-panels").bounding_box()
            assert panels["y"] >= 55, "clear of the book's bar"
            assert panels["y"] + panels["height"] <= control.bounding_box()["y"]


def dots(count):
    days = np.arange(count)
    return Picture(Panel(Points(days, days), Points(1, 2), x_range=(0, 20), y_range=(0, 20)))


def test_a_series_keeps_the_size_of_its_dots(browser, tmp_path):
    explorer = Explorer(dots, {"count": Slider(5, 20, 15)}, "Alt.")
    with opened(browser, page_of(explorer, tmp_path)) as page:
        for position in (0, 1):
            page.locator(".explorer").evaluate(SET_CONTROLS, [position])
            paths = page.locator(".explorer-plot .explorer-points").all()
            assert [path.get_attribute("stroke-width") for path in paths] == ["6", "10"]


def test_stacked_panels_label_a_shared_axis_once(browser, tmp_path):
    def three(a):
        days = Panel(Line([0, 2], [a, 1]), x_label="Day")
        return Picture(days, days, Panel(Line([0, 9], [a, 1]), x_label="Age"))

    with opened(
        browser, page_of(Explorer(three, {"a": Slider(0, 1, 1)}, "A."), tmp_path), 390
    ) as page:
        panels = page.locator(".explorer").evaluate(READ_PANELS)
        assert [bool(panel["x"]) for panel in panels] == [False, True, True]


def orbit(way):
    """Half a circle is on the panel, and the rest runs off it."""
    turn = np.exp(1j * way * np.linspace(-np.pi, np.pi, 201))
    line = Line(turn.real, turn.imag, arrows=True)
    return Picture(Panel(line, x_range=(0, 2.4), y_range=(-1.2, 1.2)))


WAY = Choice({"anticlockwise": 1, "clockwise": -1})


def test_arrows_point_the_way_that_time_runs(browser, tmp_path):
    explorer = Explorer(orbit, {"way": WAY}, "Alt.")
    with opened(browser, page_of(explorer, tmp_path)) as page:
        root = page.locator(".explorer")
        for position, way in enumerate(WAY.values):
            places = np.exp(1j * way * np.pi * np.array([-0.25, 0.25]))
            ways = 1j * way * places
            (panel,) = explorer.scene((position,))["panels"]
            heads = np.array(arrowheads(panel, panel["series"][0])) @ [1, 1j]
            np.testing.assert_allclose(2.4 * heads[:, 0] - 1.2j, places, atol=0.01)
            np.testing.assert_allclose(heads[:, 1] / abs(heads[:, 1]), ways, atol=0.02)

            root.evaluate(SET_CONTROLS, [position])
            (drawn,) = root.evaluate(READ_PANELS)
            moves = [a.get_attribute("transform") for a in page.locator(".explorer-arrow").all()]
            x, y, degrees = np.array([re.findall(r"-?[\d.]+", move) for move in moves], float).T
            np.testing.assert_allclose(x, by_ticks(drawn["x"], places.real), atol=1.5)
            np.testing.assert_allclose(y, by_ticks(drawn["y"], places.imag), atol=1.5)
            wide, tall = drawn["area"][2:]
            expected = np.degrees(np.arctan2(-ways.imag * tall, ways.real * wide))
            np.testing.assert_allclose(degrees, expected, atol=3)


def test_black_curves_turn_light_in_the_dark_theme(browser, sample):
    brightness = """path => {
        const canvas = document.createElement("canvas").getContext("2d");
        canvas.fillStyle = getComputedStyle(path).stroke;
        canvas.fillRect(0, 0, 1, 1);
        return canvas.getImageData(0, 0, 1, 1).data[1];
    }"""
    with opened(browser, sample) as page:
        curve = page.locator(".explorer-plot .explorer-line").first
        assert curve.evaluate(brightness) < 60
        page.evaluate("document.documentElement.dataset.theme = 'dark'")
        assert curve.evaluate(brightness) > 190


@pytest.mark.parametrize("scripts", [True, False])
def test_the_default_picture_shows_in_print_and_without_scripts(browser, sample, scripts):
    with opened(browser, sample, java_script_enabled=scripts) as page:
        if scripts:
            assert not page.locator("img").is_visible()
            page.emulate_media(media="print")
        assert page.locator("img").bounding_box()["height"] > 200
        assert not page.locator("input").is_visible()


def explorers_in(notebook):
    return [key for key, _ in explorer_outputs(json.loads(notebook.read_text(encoding="utf-8")))]


@pytest.mark.parametrize(
    "notebook",
    [path for path in sorted((ROOT / "book").glob("*.ipynb")) if explorers_in(path)],
    ids=lambda path: path.stem,
)
def test_every_control_in_the_book_changes_its_picture(browser, site, notebook):
    with opened(browser, site / "book" / f"{notebook.stem}.html", width=1200) as page:
        page.evaluate(
            "document.querySelectorAll('details:has(.explorer)').forEach(d => d.open = 1)"
        )
        roots = page.locator(".explorer").all()
        for root, key in zip(roots, explorers_in(notebook), strict=True):
            grid = unpack(grid_path(notebook, key).read_bytes())
            start = [control["start"] for control in grid.controls]
            fields = root.locator("input[type=range], select").all()
            for field, control in zip(fields, grid.controls, strict=True):
                root.evaluate(SET_CONTROLS, start)
                before = root.evaluate(READ_PANELS)
                for button in ("End", "Home"):
                    field.press(button)
                    if root.evaluate(READ_PANELS) != before:
                        break
                else:
                    pytest.fail(f"{control['label']} does not change {key}")

            # nbval proves that the grid is what Python computes; this, that the page draws it.
            shape = [len(control["texts"]) for control in grid.controls]
            for index in np.linspace(0, len(grid.scenes) - 1, 3).astype(int):
                root.evaluate(SET_CONTROLS, [int(k) for k in np.unravel_index(index, shape)])
                panels = grid.scenes[index]["panels"]
                for drawn, panel in zip(root.evaluate(READ_PANELS), panels, strict=True):
                    assert_lines_match(drawn, panel)


def assert_lines_match(drawn, panel):
    left, top, width, height = drawn["area"]
    (x0, x1), (y0, y1) = panel["x"]["range"], panel["y"]["range"]
    lines = [series["arrays"] for series in panel["series"] if series["kind"] == "line"]
    for path, (x, y) in zip(drawn["line"], lines, strict=True):
        across, down = (x - x0) / (x1 - x0), (y1 - y) / (y1 - y0)
        expected = np.c_[left + across * width, top + 1 + down * (height - 2)]
        np.testing.assert_allclose(vertices(path), expected[~np.isnan(x + y)], rtol=0, atol=0.06)
