"""A stored figure recoloured for the dark theme, by the rule that the explorers use.

A CSS filter cannot do this. Inverting lightness turns the blue of S into the sky blue of V, and
the red of I into the orange of E.
"""

import io

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_rgb
from numpy.typing import NDArray
from PIL import Image

from epinotes.views.figures.style import COLOUR_MAP, COLOURS

Array = NDArray[np.float64]

# Each of the book's colours is this far from white in some channel. Anything paler is a tint.
_SOLID = 0.52
_STRONG = 0.85
# Linear sRGB to cone responses, and their cube roots to Oklab.
_CONES = np.array(
    [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ]
)
_LIGHTNESS = np.array([0.2104542553, 0.7936177850, -0.0040720468])


def dark_png(content: bytes) -> bytes:
    """A PNG drawn on white, with a clear ground and inks that show on a dark page."""
    with Image.open(io.BytesIO(content)) as image:
        flat = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    packed, indices = np.unique(np.asarray(flat).view(np.uint32).ravel(), return_inverse=True)
    colours = _recoloured(packed.view(np.uint8).reshape(-1, 4)[:, :3] / 255)
    palette = np.rint(255 * colours).astype(np.uint8)
    indices = indices.reshape(flat.height, flat.width)
    if len(palette) <= 256:
        result = Image.fromarray(indices.astype(np.uint8))
        result.putpalette(palette.tobytes(), "RGBA")
    else:
        result = Image.fromarray(palette[indices])
    buffer = io.BytesIO()
    result.save(buffer, format="png")
    return buffer.getvalue()


def _recoloured(colours: Array) -> Array:
    """RGB on white to RGBA. It is continuous, so smoothed edges stay smooth."""
    depth = 1 - colours.min(axis=1, keepdims=True)
    hue = np.interp(np.ptp(colours, axis=1, keepdims=True) / (depth + 1e-9), [0.1, 0.6], [0, 1])
    # A coloured tint is a little of a strong ink. Much of a pale one would turn to mud on black.
    strength = _SOLID + hue * np.interp(depth, [0.3, _SOLID], [_STRONG - _SOLID, 0])
    # Lifting the dark end of a colour map would give two values the same lightness.
    distance = np.full((len(colours), 1), np.inf)
    for entry in mpl.colormaps[COLOUR_MAP](np.arange(256))[:, :3]:
        distance = np.minimum(distance, np.linalg.norm(colours - entry, axis=1, keepdims=True))
    kept = np.interp(distance, [0.05, 0.08], [1, 0])
    # Fills that overlap make a tint as deep as the paler inks, and only its hue tells it apart.
    for full in sorted({rgb for rgb in map(to_rgb, COLOURS.values()) if min(rgb) == 0}):
        miss = np.linalg.norm(1 - colours - depth * (1 - np.array(full)), axis=1, keepdims=True)
        tint = np.interp(miss, [0.03, 0.08], [1, 0]) * np.interp(depth, [0.25, 0.4], [0, 1])
        strength += (1 - kept) * tint * (1 - strength)
    cover = np.minimum(1, depth / strength)
    ink = 1 - (1 - colours) / np.maximum(cover, 1e-9)
    # Tints show less on black than on white, and a grey one has only its lightness to show by.
    return np.hstack([kept * ink + (1 - kept) * _lifted(ink), cover ** (0.78 + 0.1 * hue)])


def _lifted(colours: Array) -> Array:
    """As in explorers.css: oklch(from colour max(l, 0.68, 1.18 - l) c h)."""
    linear = np.where(colours > 0.04045, ((colours + 0.055) / 1.055) ** 2.4, colours / 12.92)
    roots = np.cbrt(linear @ _CONES.T)
    lightness = roots @ _LIGHTNESS
    lift = np.maximum(0, np.maximum(0.68, 1.18 - lightness) - lightness)
    # Adding the same to each root changes lightness alone.
    linear = ((roots + lift[:, None]) ** 3 @ np.linalg.inv(_CONES).T).clip(0, 1)
    return np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)
