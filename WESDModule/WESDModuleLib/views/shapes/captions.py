"""Captions over the 3D view or the slice, wrapped to the view so that none is cut off."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import vtk

from ..text import Font, plain
from .models import WHITE, Colour

MARGIN = 8
# Views with fewer points than this on a side get the smaller letters.
_SMALL_VIEW = 480


@dataclass(frozen=True)
class Caption:
    """Captions of one ``place`` are stacked.

    "left" and "right" share a line under the "top", and the "legend" is under those, at the right.
    """

    text: str
    colour: Colour = WHITE
    place: Literal["top", "left", "right", "legend", "bottom"] = "top"
    background: Colour | None = None


@dataclass(frozen=True)
class Room:
    """The part of a view that the captions leave free, in pixels from the bottom left corner."""

    right: float
    bottom: float
    top: float


class Captions:
    def __init__(self, renderer: vtk.vtkRenderer, captions: Sequence[Caption]) -> None:
        self._renderer = renderer
        self._actors = [(caption, vtk.vtkTextActor()) for caption in captions]
        for caption, actor in self._actors:
            style = actor.GetTextProperty()
            style.SetColor(caption.colour)
            style.SetLineSpacing(1.15)
            if caption.background is not None:
                style.SetBackgroundColor(caption.background)
                style.SetBackgroundOpacity(0.8)
            renderer.AddViewProp(actor)

    def remove(self) -> None:
        for _, actor in self._actors:
            self._renderer.RemoveViewProp(actor)

    def arrange(self, corner: float = 0) -> Room:
        """Before each render. The bottom right ``corner`` is kept clear for so many pixels."""
        width, height = self._renderer.GetSize()
        top, bottom, right = float(height - MARGIN), float(MARGIN), float(width)
        for number in self._numbers("top"):
            top -= self._write(number, width - 2 * MARGIN)[1]
            self._actors[number][1].SetPosition(MARGIN, top)
            top -= MARGIN // 2
        lowest = top
        for number in (*self._numbers("left"), *self._numbers("right")):
            (caption, actor), (across, up) = self._actors[number], self._write(number, 0.45 * width)
            middle = width * (0.25 if caption.place == "left" else 0.75)
            actor.SetPosition(middle - across / 2, top - up)
            lowest = min(lowest, top - up - MARGIN // 2)
        top = lowest
        for number in reversed(self._numbers("bottom")):
            self._actors[number][1].SetPosition(MARGIN, bottom)
            bottom += self._write(number, width - 2 * MARGIN - corner)[1] + MARGIN // 2
        sizes = {number: self._write(number, width / 3) for number in self._numbers("legend")}
        if sizes:
            right, below = width - MARGIN - max(across for across, _ in sizes.values()), top
            for number, (_, up) in sizes.items():
                below -= up + MARGIN // 2
                self._actors[number][1].SetPosition(right, below)
        return Room(right, bottom, top)

    def _numbers(self, place: str) -> list[int]:
        return [k for k, (caption, _) in enumerate(self._actors) if caption.place == place]

    def _write(self, number: int, width: float) -> list[float]:
        """Gives the text's width and height."""
        (caption, actor), size = self._actors[number], [0.0, 0.0]
        dpi = self._renderer.GetVTKWindow().GetDPI()
        small = min(self._renderer.GetSize()) * 72 / dpi < _SMALL_VIEW
        font = Font((13 if caption.place == "bottom" else 15) - small, dpi)
        font.apply(actor.GetTextProperty())
        actor.SetInput(plain(font.wrapped(caption.text, width)))
        actor.GetSize(self._renderer, size)
        return size
