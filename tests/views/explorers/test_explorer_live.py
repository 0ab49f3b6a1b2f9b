"""Explorers under a kernel."""

import io
import json
import os
import secrets
import subprocess
import sys
import time

import nbformat
import numpy as np
import pytest
from matplotlib import pyplot
from PIL import Image

from epinotes.errors import InputError
from epinotes.views import Choice, Line, Mark, Panel, Picture, Points, Slider
from epinotes.views.explorers.canvas import Canvas
from epinotes.views.explorers.definition import Explorer
from epinotes.views.explorers.live import LiveExplorer

DAYS = np.arange(50)


class Watched:
    """A live explorer, with a record of its function's calls and of the images it sent."""

    def __init__(self):
        self.calls, self.images = [], []
        controls = {"rate": Slider(0, 5, 1, value=2), "shape": Choice(["<b>wave</b>", "ramp"])}
        self.explorer = Explorer(self.picture, controls, "Alt.")
        self.live = LiveExplorer(self.explorer, self.explorer.scene(self.explorer.start))
        self.slider, self.choice = self.live.inputs
        self.first = self.live.image.value
        self.live.image.observe(lambda change: self.images.append(change.new), "value")
        self.calls.clear()

    def picture(self, rate, shape):
        self.calls.append((rate, shape))
        y = (DAYS / 50 if shape == "ramp" else np.sin(DAYS)) * (1 / rate)
        panel = Panel(Line(DAYS, y, label=shape), Mark(x=5 * rate, label="Now"))
        return Picture(panel, readouts={"Shape": shape})


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)))


def arrowed(x, y, arrows):
    def picture(rate):
        return Picture(Panel(Line(x, y, colour="#ff0000", arrows=arrows), y_range=(0, 2)))

    explorer = Explorer(picture, {"rate": Slider(0, 1, 1)}, "Alt.")
    return explorer.scene(explorer.start)


@pytest.mark.parametrize("x", [[0, 1], [1, 0]])
def test_an_arrowhead_is_drawn_and_narrows_the_way_that_the_line_runs(x):
    canvas = Canvas()
    plain, marked = (pixels(canvas.draw(arrowed(x, [1, 1], arrows))) for arrows in (False, [0.5]))
    heights = (plain != marked).any(axis=2).sum(axis=0)
    heights = heights[heights > 0]
    assert 10 < len(heights) < 25
    assert (heights[2] > heights[-3]) == (x[1] > x[0])
    assert np.array_equal(pixels(canvas.draw(arrowed(x, [1, 1], False))), plain)


@pytest.mark.parametrize("y", [[5, 6], [np.nan, 1], [1, 1.01], [1, 1], [1], []])
@pytest.mark.slow
def test_a_line_that_cannot_be_seen_has_no_arrowheads(y):
    plain, marked = (Canvas().draw(arrowed([1] * len(y), y, arrows)) for arrows in (False, True))
    assert plain == marked


def test_the_canvas_keeps_the_size_of_a_series_dots():
    def picture(count):
        x = [0.5, *[9] * count]  # Only the first is in view.
        return Picture(Panel(Points(x, x), x_range=(0, 1), y_range=(0, 1)))

    few, many = Explorer(picture, {"count": Slider(1, 21, 20)}, "Alt.").sample_scenes()
    canvas = Canvas([few, many])
    assert canvas.draw(few) == canvas.draw(many) != Canvas().draw(few)


def test_a_line_without_arrows_stores_nothing_about_them():
    assert "arrows" not in arrowed([0, 1], [0, 1], False)["panels"][0]["series"][0]


@pytest.mark.parametrize("arrows", [2, [1.5], [np.nan], "1", None])
def test_arrows_that_are_not_shares_are_refused(arrows):
    with pytest.raises(InputError, match="shares from 0 to 1"):
        Line([0, 1], [0, 1], arrows=arrows)


def test_a_slider_set_twice_redraws_once_each_time_and_stacks_nothing(capsys):
    figures, watched = pyplot.get_fignums(), Watched()
    children = watched.live.widget.children
    watched.slider.index = 3
    watched.slider.index = 4
    assert [rate for rate, _ in watched.calls] == [3, 4]
    assert len(watched.images) == 2
    assert watched.live.widget.children == children
    assert (pyplot.get_fignums(), capsys.readouterr().out) == (figures, "")
    # Nothing of the earlier curves is left on the reused canvas.
    afresh = Canvas().draw(watched.explorer.scene((4, 0)))
    np.testing.assert_array_equal(pixels(watched.images[-1]), pixels(afresh))


def test_reset_returns_every_control_in_one_redraw():
    watched = Watched()
    watched.slider.index, watched.choice.index = 5, 1
    watched.live.reset.click()
    assert watched.live.position == (2, 0)
    assert len(watched.images) == 3
    assert watched.images[-1] == watched.first != watched.images[-2]


def test_an_error_is_shown_in_place_of_the_picture_until_the_slider_moves_on():
    watched = Watched()
    watched.slider.index = 0
    assert "ZeroDivisionError" in watched.live.readouts.value
    assert watched.live.image.layout.visibility == "hidden"
    watched.slider.index = 1
    assert watched.live.readouts.value == "Shape: <b>&lt;b&gt;wave&lt;/b&gt;</b>"
    assert watched.live.image.layout.visibility is None


CELL = """
from epinotes.views import Line, Panel, Picture, Slider, explore
def ramp(slope):
    return Picture(Panel(Line([0, 1, 2], [0, slope, 2 * slope])), readouts={"End": 2 * slope})
explore(ramp, slope=Slider(1, 9, 1, value=3, label="Slope"), caption="A ramp.", alt="A line.")
"""


@pytest.fixture
def lab(tmp_path):
    """The address of a notebook, alone in its folder, in a JupyterLab on loopback."""
    folder, home = tmp_path / "empty", tmp_path / "jupyter"
    folder.mkdir()
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL)], metadata=kernel)
    nbformat.write(notebook, folder / "ramp.ipynb")
    token = secrets.token_hex()
    settings = {f"JUPYTER_{name}_DIR": str(home / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    settings |= {"JUPYTER_TOKEN": token, "EPINOTES_GRIDS": "", "IPYTHONDIR": str(home / "ipython")}
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        "--ServerApp.jpserver_extensions=jupyter_lsp=False",
    ]
    log = tmp_path / "server.log"
    with log.open("w") as stream:
        server = subprocess.Popen(
            [sys.executable, "-m", "jupyterlab", *options],
            cwd=folder,
            env=os.environ | settings,
            stdout=stream,
            stderr=stream,
        )
    try:
        for _ in range(600):
            if "is running at" in log.read_text(errors="replace") or server.poll() is not None:
                break
            time.sleep(0.2)
        records = list(home.glob("RUNTIME/jpserver-*.json"))
        assert records, log.read_text(errors="replace")
        port = json.loads(records[0].read_text())["port"]
        yield f"http://127.0.0.1:{port}/lab/tree/ramp.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait(60)


@pytest.mark.browser
@pytest.mark.slow
def test_a_slider_moves_its_picture_in_jupyterlab(browser, lab):
    with browser.new_page() as page:
        page.goto(lab)
        page.get_by_text("| Idle").wait_for()
        page.locator(".jp-Cell .cm-content").click()
        page.keyboard.press("Control+Enter")
        output = page.locator(".jp-OutputArea")
        output.get_by_text("End: 6").wait_for()
        drawn = """() => {
            const image = document.querySelector(".jp-OutputArea img");
            if (!image?.complete || !image.naturalWidth) return false;
            const canvas = document.createElement("canvas");
            canvas.getContext("2d").drawImage(image, 0, 0, 300, 150);
            return canvas.toDataURL();
        }"""
        seen = [page.wait_for_function(drawn).json_value()]
        for end in (8, 10):
            output.get_by_role("slider").press("ArrowRight")
            output.get_by_text(f"End: {end}").wait_for()
            seen.append(page.wait_for_function(drawn).json_value())
        assert len(set(seen)) == 3
        output.get_by_role("button", name="Reset").click()
        output.get_by_text("End: 6").wait_for()
        assert page.wait_for_function(drawn).json_value() == seen[0]
        assert output.locator("img").count() == 1
