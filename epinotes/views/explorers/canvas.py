"""Scenes drawn by Matplotlib: the stored default picture, and each frame under a live kernel."""

import io
import math
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from matplotlib.transforms import ScaledTranslation
from PIL import Image

from epinotes.views.explorers.scene import Scene, arrowheads, legend_entries
from epinotes.views.figures.drawing import png
from epinotes.views.figures.style import WIDTH, settings

LIVE_DPI = 130

# Lengths are in inches. The layout is computed here, as Matplotlib's own takes longer than a frame.
_FONT = 10
_LETTER, _ROW = 0.082, 0.21
_BAND_OPACITY = 0.22
_LAYERS = {"band": 1.0, "points": 3.0, "line": 3.0, "arrow": 3.5, "few points": 4.0}
_FEW = 12
_ARROWHEAD = np.array([0.08, -0.06 + 0.055j, -0.06 - 0.055j])


def width_of(scene: Scene) -> float:
    """The picture's width in inches, a hundred pixels each on a page."""
    return WIDTH if len(scene["panels"]) == 1 else 1.15 * WIDTH


def still(scene: Scene, notes: list[str]) -> bytes:
    """A PNG like the book's other figures, with `notes` (settings and read-outs) beneath it."""
    kept_whole = "   ·   ".join(note.replace(" ", "\N{NO-BREAK SPACE}") for note in notes)
    lines = textwrap.wrap(kept_whole, int(1.1 * width_of(scene) / _LETTER))
    with _style():
        figure, axes = _backdrop(scene, below=_ROW * len(lines) + 0.05)
        text = "\n".join(line.strip("· ") for line in lines)
        figure.text(0.5, 0.01, text, ha="center", va="bottom", fontsize=9.5, linespacing=1.4)
        for ax, panel in zip(axes, scene["panels"], strict=True):
            list(_plot(ax, panel, [len(series["arrays"][0]) for series in panel["series"]]))
        return png(figure)


class Canvas:
    """Draws scene after scene, and redraws the axes only when they change.

    A series' dots are sized for the most points that it has had, here or in `samples`.
    """

    def __init__(self, samples: Iterable[Scene] = ()) -> None:
        self._fixed: list[Any] = []
        self._most: dict[tuple[Any, ...], int] = {}
        for scene in samples:
            self._most_points(scene)

    def _most_points(self, scene: Scene) -> list[list[int]]:
        """For each series of each panel, told apart as by `namesOf` in explorers.js."""
        counts: list[list[int]] = []
        for k, panel in enumerate(scene["panels"]):
            looks = [(k, s["kind"], s["colour"], s["label"]) for s in panel["series"]]
            names = [(looks[:j].count(look), *look) for j, look in enumerate(looks)]
            for name, series in zip(names, panel["series"], strict=True):
                self._most[name] = max(self._most.get(name, 0), len(series["arrays"][0]))
            counts.append([self._most[name] for name in names])
        return counts

    def draw(self, scene: Scene) -> bytes:
        """The scene as a PNG."""
        fixed = [
            (panel["x"], panel["y"], [{**entry, "arrays": 0} for entry in legend_entries(panel)])
            for panel in scene["panels"]
        ]
        with _style():
            if fixed != self._fixed:
                figure, self._axes = _backdrop(scene)
                self._agg: Any = FigureCanvasAgg(figure)
                self._agg.draw()
                self._blank, self._fixed = self._agg.copy_from_bbox(figure.bbox), fixed
            self._agg.restore_region(self._blank)
            most = self._most_points(scene)
            for ax, panel, counts in zip(self._axes, scene["panels"], most, strict=True):
                for artist in sorted(_plot(ax, panel, counts), key=Artist.get_zorder):
                    ax.draw_artist(artist)
                    artist.remove()
        image, buffer = Image.fromarray(np.asarray(self._agg.buffer_rgba())), io.BytesIO()
        image.convert("RGB").save(buffer, format="png", compress_level=1)
        return buffer.getvalue()


def _style() -> AbstractContextManager[None]:
    sizes = ("font.size", "axes.labelsize", "xtick.labelsize", "ytick.labelsize", "legend.fontsize")
    plain = {"text.parse_math": False, "text.usetex": False, "figure.autolayout": False}
    style: Any = settings() | dict.fromkeys(sizes, _FONT) | plain
    return mpl.rc_context(style | {"figure.constrained_layout.use": False})


def _backdrop(scene: Scene, below: float = 0.0) -> tuple[Figure, list[Axes]]:
    """Axes, ticks and legends: two panels to a row, and an odd one across the whole width."""
    panels, width = scene["panels"], width_of(scene)
    rows = [panels[k : k + 2] for k in range(0, len(panels), 2)]
    tall = 2.7 if len(panels) == 1 else 2.3
    boxes, depth = [], 0.0
    for row in rows:
        share = width / len(row)
        legends = max(math.ceil(len(legend_entries(p)) / _legend_shape(p, share)[0]) for p in row)
        depth += 0.15 + _ROW * legends + tall
        for column, panel in enumerate(row):
            letters = max((len(text) for _, text in panel["y"]["ticks"]), default=0)
            left = 0.42 + _LETTER * letters
            boxes.append((column * share + left, depth, share - left - 0.22, share))
        depth += 0.55 + 0.12 * any(p["x"]["scale"] == "date" and p["x"]["label"] for p in row)

    height = depth + below
    figure = Figure(figsize=(width, height), dpi=LIVE_DPI)
    axes = []
    for panel, (left, bottom, wide, share) in zip(panels, boxes, strict=True):
        ax = figure.add_axes((left / width, 1 - bottom / height, wide / width, tall / height))
        for name, axis in (("x", ax.xaxis), ("y", ax.yaxis)):
            ticks = _spaced(panel["x"], wide) if name == "x" else panel["y"]["ticks"]
            axis.set_ticks([at for at, _ in ticks], [text for _, text in ticks])
            room = wide if name == "x" else tall
            fits = min(1, 1.15 * room / (_LETTER * len(panel[name]["label"]) + 1e-9))
            axis.set_label_text(panel[name]["label"], fontsize=_FONT * fits)
        ax.set(xlim=panel["x"]["range"], ylim=panel["y"]["range"])
        if entries := legend_entries(panel):
            columns, length = _legend_shape(panel, share)
            ax.legend(
                [_key(series) for series in entries],
                [series["label"] for series in entries],
                loc="lower left",
                bbox_to_anchor=(min(0, (wide + 0.1 - length) / wide), 1.0),
                ncols=columns,
                frameon=False,
                borderaxespad=0.1,
                handletextpad=0.5,
            )
        axes.append(ax)
    return figure, axes


def _legend_shape(panel: dict[str, Any], room: float) -> tuple[int, float]:
    """The most columns that fit in `room`, and their width."""
    widths = [0.42 + 0.9 * _LETTER * len(series["label"]) for series in legend_entries(panel)]
    for columns in range(len(widths), 1, -1):
        length = sum(part.max() for part in np.array_split(widths, columns))
        if length <= room:
            return columns, length
    return 1, max(widths, default=0.0)


def _spaced(axis: dict[str, Any], room: float) -> list[Any]:
    """The ticks, with every other label blank if they would touch."""
    ticks = axis["ticks"]
    if len(ticks) < 2:
        return ticks
    gap = np.diff([at for at, _ in ticks]).min() / np.ptp(axis["range"]) * room
    widest = max(len(line) for _, text in ticks for line in text.split("\n"))
    stride = math.ceil((_LETTER * widest + 0.04) / gap)
    return [(at, "" if k % stride else text) for k, (at, text) in enumerate(ticks)]


def _key(series: dict[str, Any]) -> Artist:
    if series["kind"] == "band":
        return Patch(color=series["colour"], alpha=_BAND_OPACITY, linewidth=0)
    return _curve(series, [], [], 0)


def _curve(series: dict[str, Any], x: Any, y: Any, count: int) -> Line2D:
    if series["kind"] == "line":
        dashes = (0, (3, 2)) if series["dashed"] else "-"
        return Line2D(x, y, color=series["colour"], lw=2, ls=dashes, zorder=_LAYERS["line"])
    few = 0 < count <= _FEW
    size = 7.5 if few else 4.5 if count <= 60 else 3
    layer = _LAYERS["few points" if few else "points"]
    return Line2D(x, y, color=series["colour"], ls="", marker="o", ms=size, mew=0, zorder=layer)


def _plot(ax: Axes, panel: dict[str, Any], counts: list[int]) -> Iterator[Artist]:
    """Add the panel's series and marks to the axes, and yield each artist. `counts` size dots."""
    (left, right), (bottom, top) = panel["x"]["range"], panel["y"]["range"]
    for series, count in zip(panel["series"], counts, strict=True):
        x, y = series["arrays"][:2]
        if series["kind"] == "band":
            style = {"color": series["colour"], "alpha": _BAND_OPACITY, "zorder": _LAYERS["band"]}
            yield ax.fill_between(*series["arrays"], linewidth=0, **style)
            continue
        curve = _curve(series, x, y, count)
        if series["kind"] == "points":
            # A dot on the edge is drawn whole.
            seen = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
            curve.set(data=(x[seen], y[seen]), clip_on=False)
        yield ax.add_line(curve)
        for (across, up), way in arrowheads(panel, series):
            corners = _ARROWHEAD * np.exp(1j * np.angle(complex(*way * ax.bbox.size)))
            head = Polygon(np.c_[corners.real, corners.imag], color=series["colour"], linewidth=0)
            place = ScaledTranslation(across, up, ax.transAxes)  # type: ignore[arg-type]
            head.set_transform(ax.figure.dpi_scale_trans + place)
            head.set(zorder=_LAYERS["arrow"], clip_on=False)
            yield ax.add_artist(head)
    for mark in panel["marks"]:
        at, upright = mark["at"], mark["axis"] == "x"
        ends = ([at, at], [bottom, top]) if upright else ([left, right], [at, at])
        yield ax.add_line(Line2D(*ends, color=mark["colour"], lw=1.1, ls=(0, (4, 2.5)), zorder=2))
        if not mark["label"]:
            continue
        if upright:
            flipped = at > left + 0.65 * (right - left)
            anchor, offset = (at, top), (-3 if flipped else 3, -2 - 12 * mark["row"])
            align = {"ha": "right" if flipped else "left", "va": "top"}
        else:
            flipped = at > bottom + 0.9 * (top - bottom)
            anchor, offset = (right, at), (-2, -3 if flipped else 2)
            align = {"ha": "right", "va": "top" if flipped else "bottom"}
        label = ax.annotate(mark["label"], anchor, offset, textcoords="offset points", zorder=5)
        label.set(size=9, bbox={"fc": "white", "alpha": 0.7, "lw": 0, "pad": 0.5}, **align)
        yield label
