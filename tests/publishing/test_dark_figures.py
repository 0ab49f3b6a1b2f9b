"""The copies of the figures that the dark theme shows."""

import io

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from epinotes.publishing.dark_figures import dark_png
from epinotes.views import COLOURS
from epinotes.views.explorers.page import STATIC

PAINTED = """paths => paths.map(path => {
    const canvas = document.createElement("canvas").getContext("2d");
    canvas.fillStyle = getComputedStyle(path).stroke;
    canvas.fillRect(0, 0, 1, 1);
    return [...canvas.getImageData(0, 0, 1, 1).data];
})"""


def darkened(colours):
    buffer = io.BytesIO()
    Image.fromarray(np.rint(255 * np.array([colours])).astype(np.uint8)).save(buffer, format="png")
    return np.array(Image.open(io.BytesIO(dark_png(buffer.getvalue()))).convert("RGBA"), int)[0]


@pytest.mark.browser
def test_each_colour_is_the_explorers(browser):
    inks = sorted(set(COLOURS.values()))
    paths = "".join(f'<path style="--colour:{ink}"/>' for ink in inks)
    with browser.new_page() as page:
        page.set_content(f'<html data-theme="dark"><svg class="explorer">{paths}</svg>')
        page.add_style_tag(path=STATIC / "explorers.css")
        expected = page.locator("path").evaluate_all(PAINTED)
    np.testing.assert_allclose(darkened([to_rgb(ink) for ink in inks]), expected, atol=3)


def test_white_is_clear_and_a_tint_stays_faint():
    red = np.array(to_rgb(COLOURS["I"]))
    white, tint = darkened([np.ones(3), 1 - 0.11 * (1 - red)])
    assert white[3] == 0 and 15 < tint[3] < 60 and tint[0] > tint[1] > tint[2]


def test_a_line_shows_on_overlapping_fills_of_its_colour():
    blue = np.array(to_rgb(COLOURS["model"]))
    fill, line = darkened([1 - 0.55 * (1 - blue), blue])
    assert fill[3] < 0.65 * line[3]
    np.testing.assert_allclose(fill[:3], line[:3], atol=6)


@pytest.mark.parametrize("opacity", [0.1, 0.15, 0.2])
def test_a_grey_band_stands_further_from_a_dark_page_than_from_a_white_one(opacity):
    on_white = 0.5 * opacity
    ((ink, _, _, cover),) = darkened([np.full(3, 1 - on_white)]) / 255
    assert 1.4 * on_white < cover * (ink - 0x12 / 255) < 2.5 * on_white


def test_the_colour_map_is_kept():
    colours = mpl.colormaps["viridis"](np.arange(256))
    greys = np.linspace(0, 1, 50)[:, None].repeat(3, axis=1)  # More than a palette holds
    found = darkened(np.vstack([colours[:, :3], greys]))
    np.testing.assert_allclose(found[:256], 255 * colours, atol=1)
