"""Make a figure in the book's style, and show it with its caption and alternative text."""

import base64
import io
import re
import sys
from typing import Any

import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from PIL import Image

from epinotes.errors import InputError
from epinotes.views.figures.fingerprint import fingerprint
from epinotes.views.figures.style import COLOURS, POINTS, WIDTH, settings

_PIXELS_AN_INCH = 100
_SHARPNESS = 2


def figure(
    rows: int = 1, columns: int = 1, height: float | None = None, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, as from ``pyplot.subplots``, in the book's style.

    The style stays on for the rest of the session, so plain pyplot figures match.

    Parameters
    ----------
    rows, columns
        The grid of panels. Stacked panels read best on a phone.
    height
        In inches. The width is always 6.4.
    options
        Passed to ``pyplot.subplots``: ``sharex=True``, say.

    Examples
    --------
    >>> fig, ax = figure()
    >>> _ = ax.plot([0, 1, 2], [1, 2, 4], color=COLOURS["I"])
    >>> show(fig, caption="Cases double each day.", alt="A curve that bends upwards.")
    Cases double each day.
    """
    plt.rcParams.update(settings())
    if height is None:
        height = (3.8 if columns == 1 else 3.2) if rows == 1 else 0.6 + 2.2 * rows
    fig, axes = plt.subplots(rows, columns, **{"figsize": (WIDTH, height), **options})
    # Only now: the first figure starts the inline backend, which forgets earlier formatters.
    if shell := notebook_shell():
        shell.display_formatter.formatters["text/plain"].for_type(
            Figure, lambda plain, printer, _: printer.text(fingerprint(plain))
        )
    return fig, axes


def show(fig: Figure, *, caption: str, alt: str) -> None:
    """Show a figure in a notebook, and close it. Outside a notebook, print the caption.

    Parameters
    ----------
    caption
        What to see in it. Markdown, with ``$`` mathematics.
    alt
        What is drawn, in plain text, for a reader who cannot see it.
    """
    if not (caption.strip() and alt.strip()):
        raise InputError("A figure needs both a caption and an alternative text (alt).")
    plt.close(fig)
    if notebook_shell():
        from IPython.display import display

        fig.align_ylabels()
        numbers = fingerprint(fig)
        picture = {"image/png": base64.b64encode(png(fig)).decode(), "text/plain": numbers}
        width = round(fig.get_figwidth() * _PIXELS_AN_INCH)
        about = {"image/png": {"width": width, "alt": " ".join(alt.split())}}
        display(picture, metadata=about, raw=True)
    show_caption(caption)


def show_caption(caption: str) -> None:
    """Put a caption under the output before it. The book's build knows it by its metadata."""
    caption = " ".join(caption.split())
    if notebook_shell():
        from IPython.display import display

        text = {"text/markdown": f"<small>{caption}</small>", "text/plain": caption}
        display(text, metadata={"epinotes": {"role": "caption"}}, raw=True)
    else:
        print(caption)


def png(fig: Figure) -> bytes:
    """The figure at twice its size on the page, with no date or version in it."""
    tidy_ticks(fig)
    full, small = io.BytesIO(), io.BytesIO()
    fig.savefig(full, format="tiff", dpi=_PIXELS_AN_INCH * _SHARPNESS, facecolor="white")
    with Image.open(full) as image:
        # A palette would turn a smooth colour map into bands, which read as contours.
        smooth = any(ax.images or ax.findobj(QuadMesh) for ax in fig.axes)
        flat = image.convert("RGB")
        (flat if smooth else _with_palette(flat)).save(small, format="png", compress_level=9)
    return small.getvalue()


def tidy_ticks(fig: Figure) -> None:
    """Write 20,000 for 20000 and for 2×10⁴, on every axis whose labels nobody has chosen."""
    for ax in fig.axes:
        for axis in (ax.xaxis, ax.yaxis):
            formatter = type(axis.get_major_formatter())
            low, high = sorted(axis.get_view_interval())
            if formatter is ticker.ScalarFormatter and max(-low, high) >= 1000:
                axis.set_major_formatter(_Grouped())
                locator = axis.get_major_locator()
                if axis is ax.xaxis and type(locator) is ticker.AutoLocator:
                    locator.set_params(nbins=5 if ax.get_position().width > 0.5 else 3)
            elif (
                formatter is ticker.LogFormatterSciNotation
                and axis.get_scale() == "log"
                and getattr(axis.get_transform(), "base", None) == 10
                and 1e-5 < low < high < 1e10
            ):
                axis.set_major_formatter(_Grouped())
                axis.set_minor_formatter(ticker.NullFormatter())
                if high / low < 30 and type(axis.get_major_locator()) is ticker.LogLocator:
                    steps = ticker.LogLocator(subs=(1, 2, 5))
                    axis.set_major_locator(steps if high / low > 5 else ticker.MaxNLocator(5))


def date_axis(ax: Axes) -> None:
    """Give the x axis a few short dates, with the year where it is needed."""
    locator = _DateTicks(minticks=3, maxticks=8 if ax.get_position().width > 0.5 else 5)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(
        _DateLabels(
            locator,
            formats=["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"],
            zero_formats=["", "%b\n%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"],
            offset_formats=["", "%Y", "%Y", "%Y", "%d %b %Y", "%d %b %Y"],
        )
    )


def shade_stages(ax: Axes, t1: Any, t2: Any, *, labels: bool = True) -> None:
    """Tint the three stages, and name them above the panel. Call it after plotting.

    Parameters
    ----------
    t1, t2
        The boundaries, as days or dates to suit the x axis. If they are equal, stage 2 is empty.
    labels
        Pass ``False`` for the lower panels of a stack.
    """
    left, right = ax.get_xlim()
    first, second = (
        float(np.asarray(ax.convert_xunits(np.datetime64(t) if isinstance(t, str) else t)))
        for t in (t1, t2)
    )
    if not first <= second:
        raise InputError(f"The boundary t1 ({t1}) must not come after t2 ({t2}).")
    edges = np.clip([left, first, second, right], left, right)
    for stage in (1, 2, 3):
        start, end = edges[stage - 1], edges[stage]
        if end == start:
            continue
        ax.axvspan(start, end, color=COLOURS[f"stage{stage}"], alpha=0.11, linewidth=0, zorder=0)
        if labels:
            roomy = (end - start) / (right - left) * ax.get_position().width > 0.11
            ax.annotate(
                f"Stage {stage}" if roomy else str(stage),
                ((start + end) / 2, 1),
                xycoords=("data", "axes fraction"),
                xytext=(0, 3),
                textcoords="offset points",
                ha="center",
                va="bottom",
                fontsize=POINTS,
            )
    ax.set_xlim(left, right)


class _DateTicks(mdates.AutoDateLocator):
    def __call__(self) -> Any:
        # Ticks start afresh each month, which would put 31 January against 1 February.
        ticks = np.asarray(super().__call__())
        gaps = np.diff(ticks)
        return ticks[np.append(gaps > 0.8 * np.median(gaps), True)] if len(gaps) else ticks


class _DateLabels(mdates.ConciseDateFormatter):
    def format_ticks(self, values: Any) -> list[str]:
        return [re.sub(r"^0(?=\d )", "", label) for label in super().format_ticks(values)]


class _Grouped(ticker.Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        low, high = self.axis.get_view_interval() if self.axis else (0, 0)
        millions = max(abs(low), abs(high)) >= 1e7 and abs(x) >= 1e6
        text = f"{x / 1e6:,.6g} M" if millions else f"{round(x, 9) + 0.0:,.10g}"
        return self.fix_minus(text)


def _with_palette(image: Image.Image) -> Image.Image:
    """Keep the commonest colours exact, so that white stays white and a tint keeps its hue."""
    reduced = image.quantize(256, method=Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    indices = np.array(reduced)
    palette = np.zeros((256, 3), dtype=np.uint8)
    found = np.reshape(reduced.getpalette() or [], (-1, 3))
    palette[: len(found)] = found
    packed = np.asarray(image).astype(np.uint32) @ np.array([65536, 256, 1], dtype=np.uint32)
    colours, counts = np.unique(packed[::4, ::4], return_counts=True)
    rarest = np.argsort(np.bincount(indices.ravel(), minlength=256), kind="stable")
    for colour, slot in zip(colours[np.argsort(-counts, kind="stable")[:12]], rarest, strict=False):
        # Free the slot: its few pixels take the nearest other colour.
        distance = np.abs(palette.astype(int) - palette[slot]).sum(axis=1)
        distance[rarest[:12]] = 1000
        indices[indices == slot] = distance.argmin()
        indices[packed == colour] = slot
        palette[slot] = [colour >> 16, colour >> 8 & 255, colour & 255]
    result = Image.fromarray(indices)
    result.putpalette(palette.tobytes())
    return result


def notebook_shell() -> Any:
    """The running kernel's shell, if there is one."""
    ipython = sys.modules.get("IPython")
    shell = ipython.get_ipython() if ipython else None
    return shell if hasattr(shell, "kernel") else None
