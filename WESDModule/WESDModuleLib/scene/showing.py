"""Brings what was loaded into view. Slicer does that by itself only for volumes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import slicer

from wesd.base.arrays import Floats

from ..type_aliases import BrowserNode, Node, ShapeNode
from .geometry import inner_point
from .segments import chosen_segments
from .sequences import browser_of

# A slice shows this many times the width of what it is centred on.
_ROOM = 1.8


def show_loaded(node: ShapeNode) -> None:
    """Centre the slices on a new node, and offer its sequence, if any, in the toolbar."""
    bounds = [0.0] * 6
    node.GetRASBounds(bounds)
    size = float(np.diff(np.reshape(bounds, (3, 2))).max())
    any(centre_slices(inner_point(segment.shape()), size) for segment in chosen_segments(node))
    show_browser(browser_of(node))


def centre_slices(point: Sequence[float] | None, size: float) -> bool:
    """Gives whether there was a point to centre them on."""
    for view in slicer.util.getNodesByClass("vtkMRMLSliceNode") if point else ():
        centre_slice(view, np.array(point), size)
    return bool(point)


def centre_slice(view: Node, point: Floats, size: float) -> None:
    """Put a RAS point in the middle of a slice view, zoomed to suit something ``size`` mm wide."""
    width, height, depth = view.GetFieldOfView()
    zoom = _ROOM * size / min(width, height)
    with slicer.util.NodeModify(view):
        view.SetXYZOrigin(0, 0, 0)
        view.SetFieldOfView(width * zoom, height * zoom, depth)
        view.JumpSliceByCentering(*point)


def show_browser(browser: BrowserNode) -> None:
    if browser is not None and slicer.app.layoutManager() is not None:
        slicer.modules.sequences.showSequenceBrowser(browser)
