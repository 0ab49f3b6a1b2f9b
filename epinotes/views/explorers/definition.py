"""An explorer: a function, and the controls that set its arguments."""

import hashlib
import inspect
import itertools
import json
import math
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from epinotes.errors import InputError
from epinotes.views.explorers.controls import Control
from epinotes.views.explorers.picture import Picture
from epinotes.views.explorers.ranges import Frames, choose_frames
from epinotes.views.explorers.scene import Scene, lay_out

Position = tuple[int, ...]

_SAMPLE_SIZE = 11
# A drop-down longer than this is for looking things up, so its entries share no axes.
_LOOK_UP = 12


class Explorer:
    """The pictures of a function over its controls. A position has one index for each control."""

    def __init__(
        self, function: Callable[..., Picture], controls: Mapping[str, Control], alt: str
    ) -> None:
        if not controls:
            raise InputError("explore() needs a control, as in beta=Slider(0.1, 1.0, 0.1).")
        for name, control in controls.items():
            if not isinstance(control, Control):
                raise InputError(f"{name} must be a Slider or a Choice, not {control!r}.")
        try:
            inspect.signature(function).bind(**controls)
        except TypeError as error:
            raise InputError(f"The controls do not fit the function: {error}.") from None
        self.function, self.controls, self.alt = function, dict(controls), alt
        self.shape = tuple(len(control.values) for control in controls.values())
        self.size = math.prod(self.shape)
        self.start: Position = tuple(control.start for control in controls.values())
        self.control_table: list[dict[str, Any]] = [
            {"kind": c.kind, "label": c.label or name, "texts": list(c.texts), "start": c.start}
            | ({"play": True} if c.play else {})
            for name, c in controls.items()
        ]

    @cached_property
    def key(self) -> str:
        """A name for this explorer's grid, which changes when its controls do."""
        name = getattr(self.function, "__name__", "")
        name = "-".join(re.findall("[a-z0-9]+", name.lower()))[:40] or "explorer"
        digest = hashlib.sha256(json.dumps([self.control_table, self.alt]).encode())
        return f"{name}-{digest.hexdigest()[:6]}"

    def positions(self) -> Iterator[Position]:
        """Every position, with the last control moving fastest."""
        return itertools.product(*map(range, self.shape))

    def index(self, position: Position) -> int:
        """Where a position comes in `positions`."""
        return int(np.ravel_multi_index(position, self.shape))

    def describe(self, position: Position) -> list[str]:
        """The settings in words, one for each control."""
        pairs = zip(self.control_table, position, strict=True)
        return [f"{control['label']}: {control['texts'][k]}" for control, k in pairs]

    def picture(self, position: Position) -> Picture:
        """Call the function. An error gains a note of the position that caused it."""
        pairs = zip(self.controls.items(), position, strict=True)
        try:
            picture = self.function(**{name: control.values[k] for (name, control), k in pairs})
        except Exception as error:
            error.add_note("The explorer was at " + "; ".join(self.describe(position)))
            raise
        if not isinstance(picture, Picture):
            raise InputError(f"The function must return a Picture, not {type(picture).__name__}.")
        return picture

    def spread(self) -> list[Position]:
        """The start, the corners, where curves tend to be largest, and a few places between."""
        corners = itertools.islice(itertools.product(*((0, n - 1) for n in self.shape)), 8)
        # Multiples of irrational numbers spread evenly, and need no random generator.
        strides = [math.sqrt(prime) for prime in (2, 3, 5, 7, 11, 13)]
        between = (
            tuple(int(n * (k * s % 1)) for n, s in zip(self.shape, itertools.cycle(strides)))
            for k in range(1, 4 * _SAMPLE_SIZE)
        )
        return list(dict.fromkeys([self.start, *corners, *between]))[:_SAMPLE_SIZE]

    @cached_property
    def sample(self) -> dict[Position, Picture]:
        """The pictures of `spread`. One that fails is left out, to fail when it is visited."""
        pictures = {self.start: self.picture(self.start)}
        for position in self.spread()[1:]:
            try:
                pictures[position] = self.picture(position)
            except Exception:
                continue
        return pictures

    def frames_for(self, pictures: list[Picture]) -> Frames:
        """The frames that these pictures share. The start's picture comes first."""
        controls = self.controls.values()
        if any(control.kind == "choice" and len(control.values) > _LOOK_UP for control in controls):
            return {}
        return choose_frames(pictures)

    @cached_property
    def _sampled_frames(self) -> Frames:
        return self.frames_for(list(self.sample.values()))

    def sample_scenes(self) -> list[Scene]:
        """The scenes of the sample."""
        return [lay_out(picture, self._sampled_frames) for picture in self.sample.values()]

    def scene(self, position: Position) -> Scene:
        """The scene at one position, in frames judged from the sample."""
        picture = self.sample[position] if position == self.start else self.picture(position)
        return lay_out(picture, self._sampled_frames)
