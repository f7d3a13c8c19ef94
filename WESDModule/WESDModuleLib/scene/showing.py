"""Brings what was loaded into view. Slicer does that by itself only for volumes."""

from __future__ import annotations

import numpy as np
import slicer

from wesd.base.arrays import Floats

from ..type_aliases import BrowserNode, Node, ShapeNode
from .geometry import inner_point
from .segments import Segment, chosen_segments
from .sequences import browser_of

# A slice shows this many times the width of what it is centred on.
_ROOM = 1.8


def show_loaded(node: ShapeNode) -> None:
    """Centre the slices on a new node, and offer its sequence, if any, in the toolbar."""
    any(map(centre_slices, chosen_segments(node)))
    show_browser(browser_of(node))


def centre_slices(segment: Segment, point: list[float] | None = None) -> bool:
    """On the point, or else inside the segment. Gives False if that is empty."""
    point, bounds = point or inner_point(segment.shape()), [0.0] * 6
    segment.owner.GetRASBounds(bounds)
    size = float(np.diff(np.reshape(bounds, (3, 2))).max())
    if point is None or size <= 0:
        return False
    for view in slicer.util.getNodesByClass("vtkMRMLSliceNode"):
        centre_slice(view, np.array(point), size)
    return True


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
