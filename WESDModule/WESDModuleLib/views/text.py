"""Text that VTK draws, measured so that it can be made to fit its view."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass

import slicer
import vtk

_ELLIPSIS = "..."
# A line may end after any of these.
_WORDS = re.compile(r"[^ _/]*[ _/]*")


def plain(text: str) -> str:
    """VTK reads text between dollar signs as a formula, and a bar as the edge of a column."""
    return text.replace("$", "\N{FULLWIDTH DOLLAR SIGN}").replace("|", "\N{BROKEN BAR}")


@dataclass(frozen=True)
class Font:
    """Slicer's own font, which has the letters of every language. Widths are in pixels."""

    size: int
    dpi: int = 72

    @property
    def line_height(self) -> float:
        return 1.15 * self.size * self.dpi / 72

    def apply(self, style: vtk.vtkTextProperty) -> None:
        style.SetFontFamilyToArial()
        if slicer.app.layoutManager() is not None:
            slicer.app.applicationLogic().UseCustomFontFile(style)
        style.SetFontSize(self.size)
        style.BoldOff()
        style.ItalicOff()
        style.ShadowOff()

    def width(self, text: str) -> int:
        return _width(self, text)

    def wrapped(self, text: str, width: float) -> str:
        """In lines that fit. A word that is too long for any line is shortened."""
        lines = []
        for paragraph in text.split("\n"):
            lines.append("")
            for word in _WORDS.findall(paragraph):
                if word and lines[-1] and self.width((lines[-1] + word).rstrip()) > width:
                    lines.append("")
                lines[-1] += word
        return "\n".join(self.shortened(line.rstrip(), width) for line in lines)

    def shortened(self, text: str, width: float) -> str:
        """Both ends are kept, because names often differ only in a closing number."""
        short, kept = text, len(text)
        while kept > 2 and self.width(short) > width:
            kept = max(min(kept - 1, int(kept * width / self.width(short)) + 1), 2)
            short = text[: kept // 2] + _ELLIPSIS + text[kept // 2 - kept :]
        return short


@functools.lru_cache(maxsize=4096)
def _width(font: Font, text: str) -> int:
    style, box = vtk.vtkTextProperty(), [0] * 4
    font.apply(style)
    vtk.vtkTextRenderer.GetInstance().GetBoundingBox(style, plain(text), box, font.dpi)
    return box[1] - box[0] + 1
